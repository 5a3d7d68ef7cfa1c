#include "integrator/simulation.h"

#include <inttypes.h>

ascf_status simulation_create(simulation *self, const communicator *ranks, int components,
                              int externals, ascf_error *error) {
    memset(self, 0, sizeof *self);
    self->ranks = *ranks;
    self->G = self->step = self->pace.caution = 1;
    self->most_levels = 1;
    self->schedule = (schedule){0, 1, 1};
    self->synchronised = true;
    self->conserved.first_energy = NAN;
    ALLOCATE(self->components, components);
    self->component_count = components;
    ALLOCATE(self->externals, externals);
    self->external_count = externals;
    return ASCF_OK;
}

void simulation_release(simulation *self) {
    for (int c = 0; c < self->component_count; c++)
        component_release(&self->components[c]);
    for (int e = 0; e < self->external_count; e++)
        external_release(&self->externals[e]);
    free(self->components);
    free(self->externals);
    memset(self, 0, sizeof *self);
}

/* Among tracers alone a level costs nothing, so all are kept. */
void simulation_plan_cycle(simulation *self, int depth, int local_bulk, double longest,
                           double shortest_time) {
    for (const component *c = self->components; c < self->components + self->component_count; c++)
        if (c->tracked && component_has_field(c) && !c->centre.dissolved && !self->plain_tracking)
            longest = fmin(longest, c->centre.longest_cycle);
    int least_split = 0;
    while (fmod(ldexp(self->cycle_start, least_split), 1) != 0)
        least_split++;
    const int spare = simulation_field_count(self) == 0
                          ? MAX_LEVELS
                          : MAX(schedule_depth_for(self->step, self->step_fraction * shortest_time),
                                self->pace.body_depth);
    self->schedule = schedule_for(
        self->step, (schedule_needs){depth, spare, self->most_levels, longest, least_split});
    if (local_bulk > 0)
        self->schedule.local_levels =
            self->schedule.levels - MAX(self->schedule.bulk_levels - local_bulk, 1);
}

bool simulation_may_have_local_levels(const simulation *self) {
    return self->adaptive && !self->shares_all_levels && self->body_count == 0 &&
           simulation_field_count(self) > 0;
}

double simulation_mass(const simulation *self) {
    double mass = 0;
    for (int c = 0; c < self->component_count; c++)
        mass += self->components[c].mass;
    for (int b = 0; b < self->body_count; b++)
        mass += self->bodies[b].mass;
    return mass;
}

int simulation_field_count(const simulation *self) {
    int count = 0;
    for (int c = 0; c < self->component_count; c++)
        count += component_has_field(&self->components[c]);
    return count;
}

int simulation_digits(const simulation *self) {
    for (const component *c = self->components; c < self->components + self->component_count; c++)
        if (component_has_field(c) && !solver_options_use_floats(&c->solver.options, INT32_MAX))
            return FIXED_DIGITS;
    return 1;
}

bool simulation_is_coupled(const simulation *self) {
    return self->coupling == COUPLING_MUTUAL && simulation_field_count(self) > 1;
}

bool simulation_recoils(const simulation *self, const component *c) {
    const bool with_levels = self->most_levels > 1 && !self->plain_tracking;
    return (simulation_is_coupled(self) || with_levels) && c->tracked && component_has_field(c) &&
           !component_is_restricted(c);
}

double simulation_particle_count(const simulation *self) {
    double count = 0;
    for (int c = 0; c < self->component_count; c++)
        count += (double)self->components[c].particles.total;
    return count;
}

int64_t simulation_largest_block(const simulation *self) {
    int64_t largest = 0;
    for (int c = 0; c < self->component_count; c++)
        largest = MAX(largest, self->components[c].particles.block_size);
    return largest;
}

ascf_status simulation_check_finite(const simulation *self, ascf_error *error) {
    for (const component *c = self->components; c < self->components + self->component_count; c++)
        for (int64_t i = 0; i < c->particles.local.count; i++) {
            const double *x = c->particles.local.points[i].position;
            const double *v = c->particles.local.velocity[i];
            if (!isfinite(dot(x, x) + dot(v, v)))
                return FAIL("particle %" PRIu64 " of %s is not finite: position (%g, %g, %g), "
                            "velocity (%g, %g, %g)",
                            c->particles.local.id[i], c->name, x[0], x[1], x[2], v[0], v[1], v[2]);
        }
    return ASCF_OK;
}
