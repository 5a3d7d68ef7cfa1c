#include "analysis/dynamical_times.h"

/* Particles in bins of log2(omega^2), over all that a double can hold. */
enum { OCTAVES = 2048, BINS_PER_OCTAVE = 8, BINS = OCTAVES * BINS_PER_OCTAVE };

/* The bins count from the highest omega^2 at any component's half-mass radius, so that they are
 * the same in all units. */
static ascf_status find_bin_unit(forces *fields, double time, double *unit, ascf_error *error) {
    double highest = 0;
    for (int c = 0; c < fields->sim->component_count; c++) {
        const component *owner = &fields->sim->components[c];
        point_mass probe = {{0}};
        particle_forces found;
        memcpy(probe.position, owner->expansion->centre.position, sizeof probe.position);
        probe.position[0] += owner->expansion->size;
        const force_request request = {owner->expansion->index, &(span){1, &probe}, time, true};
        TRY(forces_on_particles(fields, &request, &found, error));
        highest = fmax(highest, found.omega_squared[0]);
    }
    *unit = isnormal(highest) ? highest : 1;
    return ASCF_OK;
}

static ascf_status bin_own_particles(forces *fields, int index, double time, double unit,
                                     int64_t counts[BINS], ascf_error *error) {
    const component *owner = &fields->sim->components[index];
    const particles *all = &owner->particles;
    for (int b = 0; b < all->local_blocks; b++) {
        const span block = particles_block(all, b);
        const force_request request = {owner->expansion->index, &block, time, true};
        particle_forces found;
        TRY(forces_on_particles(fields, &request, &found, error));
        for (int i = 0; i < block.count; i++) {
            const double octave = log2(found.omega_squared[i] / unit) + (double)OCTAVES / 2;
            counts[(int)clamp(octave * (double)BINS_PER_OCTAVE, 0, BINS - 1)]++;
        }
    }
    return ASCF_OK;
}

static double time_below(const int64_t counts[BINS], double unit, double wanted) {
    int64_t faster = 0;
    for (int bin = BINS - 1; bin > 0; bin--) {
        faster += counts[bin];
        if ((double)faster > wanted)
            return exp2(((double)OCTAVES / 2 - (bin + 0.5) / (double)BINS_PER_OCTAVE) / 2) /
                   sqrt(unit);
    }
    return INFINITY;
}

ascf_status dynamical_times_at(forces *fields, double time, dynamical_times *times,
                               ascf_error *error) {
    const simulation *sim = fields->sim;
    int64_t all[BINS] = {0};
    double unit = 1;
    ON_ROOT(&sim->ranks, find_bin_unit(fields, time, &unit, error));
    TRY(comm_broadcast(&sim->ranks, 0, &unit, sizeof unit, error));
    for (int c = 0; c < sim->component_count; c++) {
        const double total = (double)sim->components[c].particles.total;
        int64_t counts[BINS] = {0};
        TOGETHER(&sim->ranks, bin_own_particles(fields, c, time, unit, counts, error));
        TRY(comm_sum(&sim->ranks, counts, sizeof counts, error));
        times->thousandth_of[c] = time_below(counts, unit, 1e-3 * total);
        times->hundredth_of[c] = time_below(counts, unit, 1e-2 * total);
        for (int bin = 0; bin < BINS; bin++)
            all[bin] += counts[bin];
    }
    times->thousandth = time_below(all, unit, 1e-3 * simulation_particle_count(sim));
    times->median = time_below(all, unit, 0.5 * simulation_particle_count(sim));
    times->of_bodies = INFINITY;
    for (int b = 0; b < sim->body_count; b++) {
        body_forces found;
        TOGETHER(&sim->ranks, forces_on_body(fields, b, time, &found, error));
        times->of_bodies = fmin(times->of_bodies, 1 / sqrt(found.omega_squared));
    }
    return ASCF_OK;
}

static ascf_status place_grown(forces *fields, double time, ascf_error *error) {
    for (placed_external *p = fields->placed; p < fields->placed + fields->rigid.external_count;
         p++) {
        TRY(external_place(p->field, time, p, error));
        external_deepen(p, time);
    }
    fields->placed_time = time;
    return ASCF_OK;
}

ascf_status dynamical_times_when_grown(forces *fields, double time, dynamical_times *times,
                                       ascf_error *error) {
    TOGETHER(&fields->sim->ranks, place_grown(fields, time, error));
    const ascf_status status = dynamical_times_at(fields, time, times, error);
    fields->placed_time = NAN;
    return status;
}
