#include "files/particles/summary.h"

#include <inttypes.h>

#include "integrator/centre.h"

ascf_status summary_make(particle_summary *self, const particles *all, const scaling *scale,
                         bool has_masses, const communicator *ranks, ascf_error *error) {
    component c = {.particles = *all};
    TRY(particles_mass(all, ranks, &c.mass, error));
    TRY(centre_find(&c, ranks, error));
    TRY(centre_start(&c, ranks, NAN, units_G(&scale->units), error));
    memcpy(self->centre, c.centre.position, sizeof self->centre);
    self->half_mass_radius = c.size;

    FORMAT(self->text, "%" PRId64 " particle%s", all->total, all->total == 1 ? "" : "s");
    if (has_masses)
        APPEND(self->text, ", mass %.6g", c.mass);
    else
        APPEND(self->text, ", no masses");
    if (all->total > 1)
        APPEND(self->text, ", half-mass radius %.4g about (%.6g, %.6g, %.6g)", c.size,
               self->centre[0], self->centre[1], self->centre[2]);
    if (scale->has_time)
        APPEND(self->text, ", time %.6g", scale->time);
    else
        APPEND(self->text, ", no time");
    if (scale->comoving)
        APPEND(self->text, " (a = %.6g)", scale->scale_factor);
    char units[160];
    units_describe(&scale->units, units, sizeof units);
    APPEND(self->text, "; units: %s; G = %.6g", units, units_G(&scale->units));
    return ASCF_OK;
}

ascf_status summary_is_split(const particle_summary *self, const particles *all,
                             const double box[3], const communicator *ranks, bool *is_split,
                             ascf_error *error) {
    enum { OUTSIDE, ACROSS };
    int64_t count[2] = {0};
    for (int64_t i = 0; i < all->local.count; i++) {
        const double *x = all->local.points[i].position;
        bool across = false;
        FOR_AXES (k) {
            count[OUTSIDE] += x[k] < -0.501 * box[k] || x[k] > 1.001 * box[k];
            across |= fabs(x[k] - self->centre[k]) > 0.5 * box[k];
        }
        count[ACROSS] += across;
    }
    TRY(comm_sum(ranks, count, sizeof count, error));
    *is_split = count[OUTSIDE] == 0 && count[ACROSS] > all->total / 100;
    return ASCF_OK;
}
