#include "system/simulation.h"

#include <inttypes.h>

ascf_status simulation_create(simulation *self, const communicator *ranks, int components,
                              int externals, ascf_error *error) {
    memset(self, 0, sizeof *self);
    self->ranks = *ranks;
    self->G = self->step = self->limits.step_factor = 1;
    self->most_levels = 1;
    self->schedule = (schedule){0, 1, 1};
    self->synchronised = true;
    self->conserved.first_energy = NAN;
    ALLOCATE(self->components, components);
    ALLOCATE(self->expansions, components);
    self->component_count = self->expansion_count = components;
    for (int i = 0; i < components; i++) {
        self->components[i].expansion = &self->expansions[i];
        self->expansions[i].index = i;
    }
    ALLOCATE(self->externals, externals);
    self->external_count = externals;
    return ASCF_OK;
}

void simulation_release(simulation *self) {
    for (int c = 0; c < self->component_count; c++)
        component_release(&self->components[c]);
    for (int e = 0; e < self->expansion_count; e++)
        expansion_release(&self->expansions[e]);
    for (int e = 0; e < self->external_count; e++)
        external_release(&self->externals[e]);
    free(self->components);
    free(self->expansions);
    free(self->externals);
    memset(self, 0, sizeof *self);
}

void simulation_frames(const simulation *self, double elapsed, frame *frames) {
    for (int c = 0; c < self->expansion_count; c++)
        frames[c] =
            centre_frame_during(&self->expansions[c].centre, elapsed, simulation_cycle(self));
}

double simulation_live_mass(const simulation *self) {
    double mass = 0;
    for (int c = 0; c < self->component_count; c++)
        mass += self->components[c].mass;
    return mass;
}

double simulation_mass(const simulation *self) {
    double mass = simulation_live_mass(self);
    for (int b = 0; b < self->body_count; b++)
        mass += self->bodies[b].mass;
    return mass;
}

int simulation_field_count(const simulation *self) {
    int count = 0;
    for (int c = 0; c < self->expansion_count; c++)
        count += expansion_has_field(&self->expansions[c]);
    return count;
}

int simulation_digits(const simulation *self) {
    for (const expansion *c = self->expansions; c < self->expansions + self->expansion_count; c++)
        if (expansion_has_field(c) && !solver_options_use_floats(&c->solver.options, INT32_MAX))
            return FIXED_DIGITS;
    return 1;
}

bool simulation_is_coupled(const simulation *self) {
    return self->coupling == COUPLING_MUTUAL && simulation_field_count(self) > 1;
}

bool simulation_recoils(const simulation *self, const expansion *c) {
    const bool with_levels = self->most_levels > 1 && !self->plain_tracking;
    return (simulation_is_coupled(self) || with_levels || self->carrier_count > 0) && c->tracked &&
           expansion_has_field(c) && !expansion_is_restricted(c);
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
