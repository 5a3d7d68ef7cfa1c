#include "files/particles/summary.h"

#include <inttypes.h>

#include "analysis/centre_search.h"

ascf_status summary_make(particle_summary *self, const particles *all, const scaling *scale,
                         bool has_masses, const communicator *ranks, ascf_error *error) {
    component c = {.particles = *all, .expansion = &(expansion){0}};
    TRY(component_weigh(&c, ranks, error));
    TRY(centre_find(&c, ranks, error));
    TRY(centre_start(&c, ranks, NAN, units_G(&scale->units), error));
    memcpy(self->centre, c.expansion->centre.position, sizeof self->centre);
    self->half_mass_radius = c.expansion->size;

    FORMAT(self->text, "%" PRId64 " particle%s", all->total, all->total == 1 ? "" : "s");
    if (has_masses)
        APPEND(self->text, ", mass %.6g", c.mass);
    else
        APPEND(self->text, ", no masses");
    if (all->total > 1)
        APPEND(self->text, ", half-mass radius %.4g about (%.6g, %.6g, %.6g)", c.expansion->size,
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

/* The bins reach from -box/2 to box, since files put the box's corner or its middle at 0. */
enum { BINS_PER_BOX = 128, BINS = 3 * BINS_PER_BOX / 2 };

static double bin_middle(int bin) {
    return (bin + 0.5) / (double)BINS_PER_BOX - 0.5;
}

static int64_t count_beyond_half_a_box(const int64_t counts[BINS], double middle) {
    int64_t beyond = 0;
    for (int bin = 0; bin < BINS; bin++)
        beyond += fabs(bin_middle(bin) - middle) > 0.5 ? counts[bin] : 0;
    return beyond;
}

/* In boxes. The mean on a circle does not depend on where the faces are. Of its two images, this is
 * the one that has more of the particles about it. */
static double periodic_mean(const int64_t counts[BINS]) {
    double cosines = 0, sines = 0;
    for (int bin = 0; bin < BINS; bin++) {
        cosines += (double)counts[bin] * cos(2 * M_PI * bin_middle(bin));
        sines += (double)counts[bin] * sin(2 * M_PI * bin_middle(bin));
    }
    const double mean = atan2(sines, cosines) / (2 * M_PI);
    return count_beyond_half_a_box(counts, mean + 1) < count_beyond_half_a_box(counts, mean)
               ? mean + 1
               : mean;
}

ascf_status summary_is_split(const particles *all, const double box[3], const communicator *ranks,
                             double middle[3], bool *is_split, ascf_error *error) {
    struct {
        int64_t inside[3][BINS], outside;
    } counts = {0};
    for (int64_t i = 0; i < all->local.count; i++)
        FOR_AXES (k) {
            const double x = all->local.points[i].position[k] / box[k];
            if (x >= -0.501 && x <= 1.001)
                counts.inside[k][(int)clamp((x + 0.5) * (double)BINS_PER_BOX, 0, BINS - 1)]++;
            else
                counts.outside++;
        }
    TRY(comm_sum(ranks, &counts, sizeof counts, error));
    int64_t across = 0;
    FOR_AXES (k) {
        const double mean = periodic_mean(counts.inside[k]);
        middle[k] = mean * box[k];
        across += count_beyond_half_a_box(counts.inside[k], mean);
    }
    *is_split = across > all->total / 100 && counts.outside <= across / 100;
    return ASCF_OK;
}
