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

static double squared_distance(const double a[3], const double b[3]) {
    return square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]);
}

/* Of equally heavy ones, the nearest. */
static const component *heaviest_host(const simulation *sim, const component *debris) {
    const component *host = NULL;
    const double *here = debris->centre.position;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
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
        if (e->source ||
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
    const component *own = &sim->components[index];
    if (!own->centre.dissolved)
        return own->centre;
    const component *host = heaviest_host(sim, own);
    if (host || sim->external_count == 0)
        return (host ? host : own)->centre;
    return strongest_field(sim, own->centre.position);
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

/* The bins count from the highest omega^2 at any component's half-mass radius, so that they are
 * the same in all units. */
static ascf_status find_bin_unit(forces *fields, double time, double *unit, ascf_error *error) {
    double highest = 0;
    for (int c = 0; c < fields->sim->component_count; c++) {
        const component *owner = &fields->sim->components[c];
        point_mass probe = {{0}};
        particle_forces found;
        memcpy(probe.position, owner->centre.position, sizeof probe.position);
        probe.position[0] += owner->size;
        const force_request request = {c, &(span){1, &probe}, time, true};
        TRY(forces_on_particles(fields, &request, &found, error));
        highest = fmax(highest, found.omega_squared[0]);
    }
    *unit = isnormal(highest) ? highest : 1;
    return ASCF_OK;
}

static ascf_status bin_own_particles(forces *fields, int index, double time, double unit,
                                     int64_t counts[BINS], ascf_error *error) {
    const particles *all = &fields->sim->components[index].particles;
    for (int b = 0; b < all->local_blocks; b++) {
        const span block = particles_block(all, b);
        const force_request request = {index, &block, time, true};
        particle_forces found;
        TRY(forces_on_particles(fields, &request, &found, error));
        for (int i = 0; i < block.count; i++) {
            const double octave = log2(found.omega_squared[i] / unit) + OCTAVES / 2.0;
            counts[(int)clamp(octave * BINS_PER_OCTAVE, 0, BINS - 1)]++;
        }
    }
    return ASCF_OK;
}

static double time_below(const int64_t counts[BINS], double unit, double wanted) {
    int64_t faster = 0;
    for (int bin = BINS - 1; bin > 0; bin--) {
        faster += counts[bin];
        if ((double)faster > wanted)
            return exp2((OCTAVES / 2.0 - (bin + 0.5) / BINS_PER_OCTAVE) / 2) / sqrt(unit);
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
        if (p->field->spec.grow[1] > time)
            p->strength = 1;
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
