#include "integrator/levels/step_criterion.h"

DECLARE_KERNELS(criterion_kernel, criterion_kernel);

/* At the corners of a tetrahedron, or of a square for a disc. */
static void place_probes(const expansion *owner, const double centre[3], point_mass *probes) {
    static const double corner[PROBES_PER_SHELL][3] = {
        {1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}};
    const int axes = owner->kind->dimensions;
    for (int i = 0; i < PROBES; i++) {
        const double side =
            owner->size * sqrt(ldexp(1, i / PROBES_PER_SHELL - INNER_SHELLS) / axes);
        FOR_AXES (k)
            probes[i].position[k] =
                centre[k] + (k < axes ? side * corner[i % PROBES_PER_SHELL][k] : 0);
    }
}

/* Of equally heavy ones, the nearest. */
static const expansion *heaviest_host(const simulation *sim, const expansion *debris) {
    const expansion *host = NULL;
    const double *here = debris->centre.position;
    for (const expansion *c = sim->expansions; c < sim->expansions + sim->expansion_count; c++) {
        if (c->centre.dissolved || !(c->mass > debris->mass))
            continue;
        if (!host || c->mass > host->mass ||
            (c->mass == host->mass && squared_distance(c->centre.position, here) <
                                          squared_distance(host->centre.position, here)))
            host = c;
    }
    return host;
}

/* Only a formula says where its centre is, so with none this is the origin. A field that cannot be
 * placed is passed over, and its forces then report the error. */
static centre_state strongest_field(const simulation *sim, const double here[3]) {
    centre_state centre = {{0}};
    double strongest = 0;
    for (const external *e = sim->externals; e < sim->externals + sim->external_count; e++) {
        placed_external now;
        if (e->source || e->is_carried ||
            external_place(e, simulation_time(sim), &now, &(ascf_error){""}) != ASCF_OK)
            continue;
        const double offset[3] = {here[0] - now.position[0], here[1] - now.position[1],
                                  here[2] - now.position[2]};
        const field_value field = rigid_field_at_rest(e, offset);
        const double pull = square(now.strength) * dot(field.acceleration, field.acceleration);
        if (pull > strongest) {
            strongest = pull;
            memcpy(centre.position, now.position, sizeof now.position);
            memcpy(centre.velocity, now.velocity, sizeof now.velocity);
        }
    }
    return centre;
}

centre_state step_criterion_centre(const simulation *sim, int index) {
    const expansion *own = &sim->expansions[index];
    if (!own->centre.dissolved)
        return own->centre;
    const expansion *host = heaviest_host(sim, own);
    if (host || sim->external_count == 0)
        return (host ? host : own)->centre;
    return strongest_field(sim, own->centre.position);
}

ascf_status step_criterion_create(step_criterion *self, forces *fields, int index,
                                  ascf_error *error) {
    const simulation *sim = fields->sim;
    const expansion *owner = &sim->expansions[index];
    point_mass probes[PROBES] = {{{0}}};
    double omega_squared[SHELLS + 1] = {0}, power[SHELLS];
    particle_forces found;
    *self = (step_criterion){owner->size,
                             simulation_cycle(sim),
                             sim->limits.step_factor * sim->step_fraction,
                             sim->schedule.levels - 1,
                             sim->schedule.bulk_levels - 1,
                             KERNEL_FOR(criterion_kernel, sim->kernel)};
    place_probes(owner, step_criterion_centre(sim, index).position, probes);
    const force_request request = {index, &(span){PROBES, probes}, simulation_time(sim), true};
    TRY(forces_on_particles(fields, &request, &found, error));
    for (int i = 0; i < PROBES; i++)
        omega_squared[i / PROBES_PER_SHELL] += found.omega_squared[i];
    for (int s = 0; s < SHELLS; s++) /* From a core's to a point mass's. */
        power[s] = clamp(log2(omega_squared[s] / omega_squared[s + 1]), 0, 1.5);
    /* A step in the power would make the energy drift, so it is interpolated between shells. */
    for (int i = 0; i < POWERS; i++) {
        const int whole = i >> POWER_BITS;
        const double mantissa = ldexp(i + 0.5, -POWER_BITS) - whole + 1;
        const double place = clamp(whole + log2(mantissa) - 0.5, 0, SHELLS - 1);
        const int s = MIN((int)place, SHELLS - 2);
        self->power[i] = (float)(power[s] + (place - s) * (power[s + 1] - power[s]));
    }
    return ASCF_OK;
}
