#include "integrator/expansions.h"

frame expansions_frame_at(const simulation *sim, const component *c, const substep *now,
                          int64_t tick) {
    const centre_state then =
        centre_during(&c->centre, simulation_elapsed(sim, now, tick), simulation_cycle(sim));
    return centre_frame(&then);
}

ascf_status expansions_create(expansions *self, simulation *sim, stopwatch *watch,
                              ascf_error *error) {
    self->sim = sim;
    self->watch = watch;
    self->projector.digits = simulation_digits(sim);
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        if (!component_has_field(c))
            continue;
        TRY(projector_fit(&self->projector, &c->solver, error));
        TRY(level_series_create(&self->of[i].coefficients, sim->most_levels, component_size(c),
                                error));
        if (simulation_may_have_local_levels(sim))
            TRY(level_slope_create(&self->of[i].slope, component_size(c), error));
    }
    return coupling_create(&self->coupling, sim, error);
}

void expansions_release(expansions *self) {
    for (expansion_state *state = self->of; state < self->of + MAX_COMPONENTS; state++) {
        level_series_release(&state->coefficients);
        level_slope_release(&state->slope);
    }
    coupling_release(&self->coupling);
    projector_release(&self->projector);
    memset(self, 0, sizeof *self);
}

/* Particles that make up one set of a substep's coefficients. */
typedef struct {
    span particles;
    int level;
    step_side side;
    const void *upcoming; /* As in a particle_list. */
} deposit_set;

/* Only the coefficients at the end of a cycle are written out, and so need the fine cells. */
static bool deposit_on(expansions *self, const component *onto, const deposit_set *set,
                       const substep *now, double mass_unit, int64_t *sums) {
    const bool at_end = set->side == STEP_END && substep_is_last_of(now, set->level);
    const frame about =
        expansions_frame_at(self->sim, onto, now, substep_tick_of(now, set->level, set->side));
    const particle_list list = {set->particles.points, (int)set->particles.count, about,
                                at_end ? RESOLUTION_FINE : RESOLUTION_COARSE, set->upcoming};
    const bool finite = projector_add(&self->projector, &onto->solver, &list, mass_unit, sums);
    stopwatch_lap(self->watch, PHASE_DEPOSIT);
    return finite;
}

/* Particles that move from one held level to another change nothing. */
static bool needs_residual(const simulation *sim, const substep *now, int level, step_side side) {
    return coupling_is_due(sim, now) &&
           (side == STEP_END || now->tick == 0 || level <= coupling_first_held_level(sim));
}

/* On the particles' own basis, and on that of each component that theirs is coupled to. */
static void deposit(expansions *self, int index, deposit_set set, const substep *now,
                    reduction *sums) {
    const simulation *sim = self->sim;
    const component *c = &sim->components[index];
    const ptrdiff_t number = substep_set(now, set.level, set.side);
    if (set.particles.count == 0)
        return;
    const ptrdiff_t digits = self->projector.digits;
    int64_t *into =
        (sums->has_slopes ? self->of[index].slope.sets : sums->component[index].coefficients) +
        digits * number * component_size(c);
    const double unit = (sums->has_slopes ? SLOPE_UNIT : 1) * component_mass_unit(c);
    *sums->troubles += !deposit_on(self, c, &set, now, unit, into);
    set.upcoming = NULL;
    if (!needs_residual(sim, now, set.level, set.side))
        return;
    for (int i = 0; i < sim->component_count; i++) {
        const component *other = &sim->components[i];
        if (!coupling_joins(&self->coupling, index, i))
            continue;
        into = sums->component[i].others +
               digits * (number * self->coupling.residual[i].size +
                         (ptrdiff_t)coupling_origin_of(c) * component_size(other));
        *sums->troubles += !deposit_on(self, other, &set, now, self->coupling.mass_unit, into);
    }
}

static bool is_finite(const span *some) {
    double sum = 0;
    for (int64_t i = 0; i < some->count; i++)
        sum += dot(some->points[i].position, some->points[i].position);
    return isfinite(sum);
}

void expansions_deposit_starts(expansions *self, int index, const level_plan *plan,
                               const substep *now, reduction *sums) {
    if (component_has_field(&self->sim->components[index]))
        for (int k = now->first_active + 1; k < now->levels; k++)
            deposit(self, index, (deposit_set){level_plan_crossing(plan, now, k), k, STEP_START},
                    now, sums);
}

void expansions_deposit_end(expansions *self, int index, int local_block,
                            const block_levels *levels, int level, const substep *now,
                            reduction *sums) {
    const simulation *sim = self->sim;
    const component *c = &sim->components[index];
    const span block = particles_block(&c->particles, local_block);
    const span group = levels_group(levels, &block, now, level);
    const bool has_next = (local_block + 2) * c->particles.block_size <= c->particles.local.count;
    if (group.count == 0)
        return;
    sums->population[level] += group.count;
    if (c->tracked && substep_is_last_of(now, level))
        centre_add(c, simulation_cycle(sim), simulation_step_of(sim, level) / 2, &group,
                   sums->component[index].centre);
    if (c->tracks_axis && substep_is_last_of(now, level))
        axis_add(c, simulation_cycle(sim), &group, sums->component[index].axis);
    if (component_has_field(c))
        deposit(self, index,
                (deposit_set){group, level, STEP_END, has_next ? group.points + block.count : NULL},
                now, sums);
    else
        *sums->troubles += !is_finite(&group); /* No deposit of theirs would show it. */
}

void expansions_finish_deposits(expansions *self, const substep *now, reduction *sums) {
    for (int i = 0; sums->has_slopes && i < self->sim->component_count; i++)
        if (component_has_field(&self->sim->components[i]))
            level_slope_find(&self->of[i].slope, now, sums->component[i].coefficients);
}

void expansions_add_net_forces(const expansions *self, int index, vector3 *net_force,
                               reduction *sums) {
    for (int i = 0; i < self->sim->component_count; i++) {
        wide_sum *shares = sums->component[i].net_force;
        if (!shares || !(i == index || coupling_joins(&self->coupling, index, i)))
            continue;
        const int share = coupling_share_of(&self->coupling, index, i);
        FOR_AXES (k)
            wide_sum_add(&shares[3 * share + k], net_force[i][k]);
    }
}

/* Moving a centre moves its field, which acts on the particles, and in the term -W(a, b) on the
 * other expansions. The force on the centre is the reaction to both. */
static void find_forces_on_centres(expansions *self, const reduction *sums) {
    simulation *sim = self->sim;
    vector3 on_expansion[MAX_COMPONENTS][FORCE_SHARES];
    coupling_find_forces(&self->coupling, on_expansion);
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        const wide_sum *on_particles = sums->component[i].net_force;
        if (!on_particles)
            continue;
        for (int k = 0; k < c->kind->dimensions; k++) {
            double force[FORCE_SHARES];
            for (int share = 0; share < FORCE_SHARES; share++)
                force[share] =
                    -(wide_sum_value(&on_particles[3 * share + k]) + on_expansion[i][share][k]);
            const double moved = simulation_cycle(sim) * c->centre.velocity[k] + c->centre.shift[k];
            self->of[i].on_centre[k] = force[FORCE_HANDED_ON] / c->mass;
            sim->conserved.work -= force[FORCE_WITHHELD] * moved;
        }
    }
}

static void find_residuals(expansions *self, const substep *now, int level, step_side side) {
    const simulation *sim = self->sim;
    const ptrdiff_t number = substep_set(now, level, side);
    coupled_set sets[MAX_COMPONENTS];
    for (int i = 0; i < sim->component_count; i++) {
        const level_series *own = &self->of[i].coefficients,
                           *residual = &self->coupling.residual[i];
        if (component_has_field(&sim->components[i]))
            sets[i] = (coupled_set){expansions_frame_at(sim, &sim->components[i], now,
                                                        substep_tick_of(now, level, side)),
                                    own->sets + number * own->size,
                                    residual->sets + number * residual->size};
    }
    coupling_subtract(&self->coupling, sets);
}

/* Each component's own sets must have been read already. */
static void update_residuals(expansions *self, const reduction *sums, const substep *now,
                             const int64_t population[MAX_LEVELS]) {
    const simulation *sim = self->sim;
    level_series *series = self->coupling.residual;
    for (int i = 0; i < sim->component_count; i++)
        projection_read(sums->component[i].others, self->projector.digits,
                        substep_set_count(now) * series[i].size, self->coupling.mass_unit,
                        series[i].sets);
    for (int k = now->first_active; k < now->levels; k++) {
        if (population[k] > 0)
            find_residuals(self, now, k, STEP_END);
        if (k > now->first_active && needs_residual(sim, now, k, STEP_START))
            find_residuals(self, now, k, STEP_START);
    }
    for (int i = 0; i < sim->component_count; i++) {
        if (!component_has_field(&sim->components[i]))
            continue;
        level_series_update(&series[i], now,
                            component_coupling(&sim->components[i], COUPLING_RESIDUAL, FROM_LIVE));
        level_series_sum_ends(&series[i], now, coupling_first_held_level(sim),
                              self->coupling.held[i]);
    }
}

static void interpolate_residuals(expansions *self, const substep *next,
                                  const int64_t population[MAX_LEVELS]) {
    const simulation *sim = self->sim;
    int64_t not_held[MAX_LEVELS] = {0};
    memcpy(not_held, population, (size_t)coupling_first_held_level(sim) * sizeof *not_held);
    for (int i = 0; i < sim->component_count; i++) {
        if (!component_has_field(&sim->components[i]))
            continue;
        double *residual = component_coupling(&sim->components[i], COUPLING_RESIDUAL, FROM_LIVE);
        level_series_interpolate(&self->coupling.residual[i], next, not_held, residual);
        for (ptrdiff_t j = 0; j < self->coupling.residual[i].size; j++)
            residual[j] += self->coupling.held[i][j];
    }
}

static void update_fields(expansions *self, const reduction *sums, const substep *now,
                          const substep *next, const int64_t population[MAX_LEVELS],
                          forces *fields) {
    simulation *sim = self->sim;
    const bool coupled = simulation_is_coupled(sim);
    frame frames[MAX_COMPONENTS];
    if (coupled)
        coupling_remember(&self->coupling);
    for (int i = 0; i < sim->component_count; i++) {
        component *c = &sim->components[i];
        level_series *series = &self->of[i].coefficients;
        frames[i] = expansions_frame_at(sim, c, next, next->tick);
        if (!component_has_field(c))
            continue;
        if (sums->has_slopes) {
            level_slope_follow(&self->of[i].slope, now, sums->component[i].coefficients,
                               SLOPE_UNIT * component_mass_unit(c), c->measured);
        } else {
            projection_read(sums->component[i].coefficients, self->projector.digits,
                            substep_set_count(now) * series->size, component_mass_unit(c),
                            series->sets);
            level_series_update(series, now, c->measured);
            level_series_interpolate(series, next, population, c->measured);
        }
        component_apply(c, false);
    }
    if (coupled) {
        if (coupling_is_due(sim, now))
            update_residuals(self, sums, now, population);
        interpolate_residuals(self, next, population);
        coupling_correct(&self->coupling, frames);
    }
    for (int i = 0; i < sim->component_count; i++)
        if (component_has_field(&sim->components[i]))
            forces_load(fields, i, sim->components[i].coefficients, frames[i]);
}

/* A tracked centre has taken its axis along already. */
static void update_axis(expansions *self, int index, const wide_sum *sums, bool ends_cycle) {
    component *c = &self->sim->components[index];
    double *totals = self->of[index].about_axis;
    for (int k = 0; k < AXIS_SUMS; k++)
        totals[k] += wide_sum_value(&sums[k]);
    if (!ends_cycle)
        return;
    if (!c->tracked)
        c->centre =
            centre_during(&c->centre, simulation_cycle(self->sim), simulation_cycle(self->sim));
    axis_steer(&c->centre, totals);
    memset(totals, 0, sizeof self->of[index].about_axis);
}

void expansions_update(expansions *self, const reduction *sums, const substep *now,
                       const substep *next, const int64_t population[MAX_LEVELS], forces *fields) {
    simulation *sim = self->sim;
    if (now->tick == 0)
        find_forces_on_centres(self, sums);
    update_fields(self, sums, now, next, population, fields);
    for (int i = 0; i < sim->component_count; i++) {
        component *c = &sim->components[i];
        double *about_centre = self->of[i].about_centre;
        if (c->tracked)
            centre_gather(sums->component[i].centre, about_centre);
        if (c->tracked && substep_is_past_end(next)) {
            centre_update(&c->centre, about_centre,
                          simulation_recoils(sim, c) ? self->of[i].on_centre : NULL,
                          simulation_cycle(sim), sim->plain_tracking);
            memset(about_centre, 0, sizeof self->of[i].about_centre);
        }
        if (c->tracks_axis)
            update_axis(self, i, sums->component[i].axis, substep_is_past_end(next));
    }
}
