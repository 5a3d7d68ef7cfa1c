#include "run/change.h"

#include <inttypes.h>

#include "run/health.h"
#include "system/energy.h"
#include "system/moments/moments.h"

static double new_mass(const particle_change *change, const span *own, int64_t i) {
    return change->masses ? change->masses[i] : own->points[i].mass;
}

static const double *new_velocity(const particle_change *change, const span *own, int64_t i) {
    return change->velocities ? change->velocities + 3 * i : own->velocity[i];
}

static ascf_status check_own(const component *c, const particle_change *change, double *mass,
                             ascf_error *error) {
    const span *own = &c->particles.local;
    for (int64_t i = 0; i < own->count; i++) {
        if (!change->ids || change->ids[i] != own->id[i])
            return REFUSE("the IDs are not those of its particles, in their present order");
        const point_mass point = {{0}, new_mass(change, own, i)};
        const double *velocity = new_velocity(change, own, i);
        const char *fault = particle_fault(&point, velocity);
        if (!fault && point.mass > 0 && !component_has_field(c))
            fault = "a mass, but it is a tracer";
        if (!fault && velocity[2] != 0 && c->expansion->kind->dimensions == 2)
            fault = "a velocity along z, but it moves in the plane of a razor-thin disc";
        if (fault)
            return REFUSE("particle %" PRIu64 " would have %s", own->id[i], fault);
        *mass += point.mass;
    }
    return ASCF_OK;
}

ascf_status run_check_change(const run *self, const particle_change *change, ascf_error *error) {
    const component *c = &self->sim.components[change->component];
    double mass = 0;
    TRY_IN(comm_agree(self->ranks, check_own(c, change, &mass, error), error), "%s", c->name);
    TRY(comm_maximum(self->ranks, &mass, 1, error));
    if (component_has_field(c) && !(mass > 0 && isfinite(mass)))
        return REFUSE("%s: its total mass must stay above zero, and finite", c->name);
    return ASCF_OK;
}

typedef struct {
    int64_t velocities, masses;
} change_counts;

static change_counts put_in_place(const particle_change *change, const span *own) {
    change_counts changed = {0};
    for (int64_t i = 0; i < own->count; i++) {
        const double mass = new_mass(change, own, i), *velocity = new_velocity(change, own, i);
        changed.masses += mass != own->points[i].mass;
        own->points[i].mass = mass;
        FOR_AXES (k) {
            changed.velocities += velocity[k] != own->velocity[i][k];
            own->velocity[i][k] = velocity[k];
        }
    }
    return changed;
}

/* A dissolved centre moves with all of its debris. */
static void add_neighbours(const span *block, const void *context, double *sums) {
    const component *c = context;
    const centre_state *centre = &c->expansion->centre;
    const window about = {centre->position, centre->velocity,
                          centre->dissolved ? INFINITY : centre->radius};
    moments_kernel_for(c->kernel)->add_window(c, &about, block, sums);
}

/* The mean velocity of the particles that a centre follows. NAN if it follows none. */
static ascf_status neighbours_velocity(const component *c, const communicator *ranks,
                                       double velocity[3], ascf_error *error) {
    double sums[CENTRE_SUMS] = {0};
    if (c->expansion->tracked)
        TRY(particles_sum(&c->particles, ranks, add_neighbours, c, sums, CENTRE_SUMS, error));
    FOR_AXES (k)
        velocity[k] = sums[WEIGHT] > 0 ? sums[VELOCITY_SUM + k] / sums[WEIGHT] : NAN;
    return ASCF_OK;
}

/* The sums are kept in units of the mass, so the integrator is made anew. A self-energy that has
 * only followed the mass is no sign of a new shape, nor of stripping. */
static ascf_status follow_masses(run *self, int index, ascf_error *error) {
    component *c = &self->sim.components[index];
    const double before = c->mass;
    TRY_IN(component_weigh(c, self->ranks, error), "%s", c->name);
    self->fit[index].fitted_energy *= square(c->mass / before);
    self->fit[index].judged_energy *= square(c->mass / before);
    TRY(integrator_prepare(&self->integrator, &self->sim, FIELDS_FROM_PARTICLES, error));
    if (!(self->health.doubts & DOUBT_FRICTION)) {
        health_check_grainy_hosts(self);
        health_check_sinking_bodies(self);
    }
    return ASCF_OK;
}

/* The change in a component's inner energy that tides do not explain, over its binding energy. */
static double inner_error(const run *self, int index) {
    const component *c = &self->sim.components[index];
    const inner_budget budget = energy_follow_inner(&self->sim, c, self->health.budget_of[index]);
    return energy_inner_change(c, &budget) / energy_binding(c);
}

static ascf_status measure_and_book(run *self, const energy_standing *before,
                                    const double *inner_errors, ascf_error *error) {
    simulation *sim = &self->sim;
    TRY(energy_find_outliers(sim, error));
    TRY(integrator_synchronise(&self->integrator, error));
    energy_book_change(sim, before);
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        if (!component_has_field(c))
            continue;
        self->health.budget_of[i] = energy_follow_inner(sim, c, (inner_budget){0});
        self->health.budget_of[i].energy -= inner_errors[i] * energy_binding(c);
    }
    return ASCF_OK;
}

ascf_status run_change(run *self, const particle_change *change, ascf_error *error) {
    simulation *sim = &self->sim;
    component *c = &sim->components[change->component];
    const energy_standing before = energy_standing_of(sim);
    double inner_errors[MAX_COMPONENTS] = {0}, was[3], is[3];
    for (int i = 0; i < sim->component_count; i++)
        if (component_has_field(&sim->components[i]))
            inner_errors[i] = inner_error(self, i);
    TRY(neighbours_velocity(c, self->ranks, was, error));

    change_counts changed = put_in_place(change, &c->particles.local);
    TRY(comm_sum(self->ranks, &changed, sizeof changed, error));
    if (changed.velocities + changed.masses == 0)
        return ASCF_OK;
    sim->conserved.was_changed = true;
    if (changed.masses > 0)
        TRY(follow_masses(self, change->component, error));
    TRY(neighbours_velocity(c, self->ranks, is, error));
    FOR_AXES (k)
        c->expansion->centre.velocity[k] += isnan(is[k] - was[k]) ? 0 : is[k] - was[k];

    return component_has_field(c) ? measure_and_book(self, &before, inner_errors, error)
                                  : integrator_synchronise(&self->integrator, error);
}
