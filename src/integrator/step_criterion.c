#include "integrator/step_criterion.h"

DECLARE_KERNELS(criterion_kernel, criterion_kernel);

/* At the corners of a tetrahedron, or of a square for a disc. */
static void place_probes(const component *owner, const double centre[3], point_mass *probes) {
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

centre_state step_criterion_centre(const simulation *sim, int index) {
    const component *own = &sim->components[index], *host = NULL;
    if (!own->centre.dissolved)
        return own->centre;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (!c->centre.dissolved && c->mass > (host ? host->mass : own->mass))
            host = c;
    if (host || sim->external_count == 0)
        return (host ? host : own)->centre;
    centre_state field = {{0}};
    memcpy(field.position, sim->externals[0].spec.position, sizeof field.position);
    return field;
}

ascf_status step_criterion_create(step_criterion *self, forces *fields, int index,
                                  ascf_error *error) {
    const simulation *sim = fields->sim;
    const component *owner = &sim->components[index];
    point_mass probes[PROBES] = {{{0}}};
    double omega_squared[SHELLS + 1] = {0}, power[SHELLS];
    particle_forces found;
    *self = (step_criterion){owner->size,
                             simulation_cycle(sim),
                             sim->pace.caution * sim->step_fraction,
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

/* Particles in bins of log2(omega^2), over all that a double can hold. */
enum { OCTAVES = 2048, BINS_PER_OCTAVE = 8, BINS = OCTAVES * BINS_PER_OCTAVE };

static ascf_status bin_own_particles(forces *fields, int index, double time, int64_t counts[BINS],
                                     ascf_error *error) {
    const particles *all = &fields->sim->components[index].particles;
    for (int b = 0; b < all->local_blocks; b++) {
        const span block = particles_block(all, b);
        const force_request request = {index, &block, time, true};
        particle_forces found;
        TRY(forces_on_particles(fields, &request, &found, error));
        for (int i = 0; i < block.count; i++) {
            const double octave = log2(found.omega_squared[i]) + OCTAVES / 2.0;
            counts[(int)clamp(octave * BINS_PER_OCTAVE, 0, BINS - 1)]++;
        }
    }
    return ASCF_OK;
}

static double time_below(const int64_t counts[BINS], double wanted) {
    int64_t faster = 0;
    for (int bin = BINS - 1; bin > 0; bin--) {
        faster += counts[bin];
        if ((double)faster > wanted)
            return exp2((OCTAVES / 2.0 - (bin + 0.5) / BINS_PER_OCTAVE) / 2);
    }
    return INFINITY;
}

ascf_status dynamical_times_at(forces *fields, double time, dynamical_times *times,
                               ascf_error *error) {
    const simulation *sim = fields->sim;
    int64_t all[BINS] = {0};
    for (int c = 0; c < sim->component_count; c++) {
        const double total = (double)sim->components[c].particles.total;
        int64_t counts[BINS] = {0};
        TOGETHER(&sim->ranks, bin_own_particles(fields, c, time, counts, error));
        TRY(comm_sum(&sim->ranks, counts, sizeof counts, error));
        times->thousandth_of[c] = time_below(counts, 1e-3 * total);
        times->hundredth_of[c] = time_below(counts, 1e-2 * total);
        for (int bin = 0; bin < BINS; bin++)
            all[bin] += counts[bin];
    }
    times->thousandth = time_below(all, 1e-3 * simulation_particle_count(sim));
    times->median = time_below(all, 0.5 * simulation_particle_count(sim));
    times->of_bodies = INFINITY;
    for (int b = 0; b < sim->body_count; b++) {
        body_forces found;
        TOGETHER(&sim->ranks, forces_on_body(fields, b, time, &found, error));
        times->of_bodies = fmin(times->of_bodies, 1 / sqrt(found.omega_squared));
    }
    return ASCF_OK;
}
