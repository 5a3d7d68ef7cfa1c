#include "integrator/integrator.h"

#include <inttypes.h>

#include "integrator/energy.h"
#include "integrator/kept_levels.h"
#include "integrator/local_levels.h"
#include "integrator/measurement.h"
#include "integrator/pass.h"

/* The most by which an adaptive run lets a component's self-energy change in one cycle. */
#define CHANGE_PER_CYCLE 0.03

/* The centres' paths, the criterion for levels and the coupled pairs are set once for a cycle. A
 * centre's acceleration is a mean about it, since the particles that it follows do not feel a cusp
 * or a body at the centre itself as the centre would. */
static ascf_status begin_cycle(integrator *self, ascf_error *error) {
    simulation *sim = self->sim;
    for (int c = 0; c < sim->component_count; c++) {
        centre_state *centre = &sim->components[c].centre;
        if (sim->components[c].tracked) {
            outside_forces outside;
            TRY(forces_about_centre(&self->forces, c, simulation_time(sim), centre->radius / 2,
                                    &outside, error));
            centre_accelerate(centre, outside.acceleration);
        }
        if (sim->most_levels > 1)
            TRY(step_criterion_create(&self->criterion[c], &self->forces, c, error));
        local_levels_begin_cycle(self, c);
    }
    kept_levels_begin_cycle(self);
    return coupling_choose_pairs(&self->expansions.coupling, error);
}

static void count_deep_particles(integrator *self) {
    const simulation *sim = self->sim;
    for (int c = 0; c < sim->component_count; c++)
        for (int b = 0; b < sim->components[c].particles.local_blocks; b++)
            for (int j = 0; j < DEEP_LEVELS; j++)
                self->sums.component[c].deep[j] +=
                    self->levels[c][b].deeper[MAX(sim->schedule.bulk_levels - 1 - j, 0)];
}

/* All of a substep that this rank does alone, and that can therefore fail on it alone. */
static ascf_status do_own_share(integrator *self, const pass *p, ascf_error *error) {
    const simulation *sim = self->sim;
    if (p->kind == PASS_SYNCHRONISE)
        return pass_take(self, p, error);
    if (p->now.tick == 0)
        TRY(begin_cycle(self, error));
    TRY(pass_take(self, p, error));
    if (sim->adaptive)
        count_deep_particles(self);
    if (sim->schedule.local_levels > 0)
        TRY(local_levels_advance(self, &p->now, error));
    const substep shared = substep_shared(&p->now, sim->schedule.local_levels);
    expansions_finish_deposits(&self->expansions, &shared, &self->sums);
    return ASCF_OK;
}

/* A rank that has failed still joins the Allreduce, and all then agree on the message. */
static ascf_status reduce(integrator *self, ascf_status own, ascf_error *error) {
    const simulation *sim = self->sim;
    *self->sums.troubles += own != ASCF_OK;
    memcpy(self->sums.votes, self->votes, sizeof self->votes);
    if (self->watch.is_running) {
        TRY(comm_barrier(&sim->ranks, error));
        stopwatch_lap(&self->watch, PHASE_WAITING);
    }
    TRY(reduction_sum(&self->sums, &sim->ranks, &self->watch, error));
    stopwatch_lap(&self->watch, PHASE_ALLREDUCE);
    for (int i = 0; i < VOTES; i++)
        self->votes[i] = self->sums.votes[i] > 0;
    if (*self->sums.troubles == 0)
        return own;
    ascf_status status =
        comm_agree(&sim->ranks, own != ASCF_OK ? own : simulation_check_finite(sim, error), error);
    if (status == ASCF_OK)
        status = FAIL("the field or the energy is not finite");
    error_prefix(error, "the run failed in step %" PRId64 ", from t = %.10g", sim->step_count + 1,
                 simulation_time(sim));
    return status;
}

/* Here local levels are kicked as the last shared one is, and do not drift. */
static pass pass_at(const integrator *self, const substep *now, bool measure, bool advance) {
    const simulation *sim = self->sim;
    const int last = schedule_last_shared(sim->schedule);
    const int last_closing = schedule_last_shared(self->closing);
    pass p = {advance ? PASS_SUBSTEP : PASS_SYNCHRONISE,
              {sim->schedule.levels, now->tick << sim->schedule.local_levels, now->first_active},
              measure};
    for (int k = 0; k < sim->most_levels; k++) {
        if (!sim->synchronised)
            p.kick[CLOSING][k] = schedule_step(self->closing, sim->step, MIN(k, last_closing)) / 2;
        if (advance)
            p.kick[OPENING][k] = simulation_step_of(sim, MIN(k, last)) / 2;
        if (k <= last)
            p.drift[k] = simulation_step_of(sim, k);
    }
    return p;
}

/* The particles move, the ranks add up their sums, and the bodies' kicks are closed. */
static ascf_status take_substep(integrator *self, const substep *now, bool measure, bool advance,
                                ascf_error *error) {
    simulation *sim = self->sim;
    const pass p = pass_at(self, now, measure, advance);
    reduction_begin(&self->sums, sim, advance ? now : NULL, measure);
    TRY(reduce(self, do_own_share(self, &p, error), error));
    self->particle_steps += (double)*self->sums.particle_steps;

    reaction_kick(sim, &self->sums, self->on_bodies, CLOSING,
                  sim->synchronised ? 0 : self->body_step / 2);
    for (int c = 0; c < sim->component_count; c++)
        if (self->sums.component[c].botched)
            sim->components[c].botched_steps += *self->sums.component[c].botched;
    if (measure)
        measurement_report(sim, &self->sums, self->on_bodies);
    sim->synchronised = !advance;
    self->closing = sim->schedule;
    return ASCF_OK;
}

/* Bodies are on the bulk's deepest level, or as far below as their own orbits need. They hold to
 * that depth for a while, since a binary whose step went up and down in each orbit would widen. */
static void note_bodies_need(integrator *self) {
    simulation *sim = self->sim;
    for (int b = 0; b < sim->body_count; b++) {
        const double omega_squared =
            MAX(self->on_bodies[b].omega_squared, encounters_of_body(&self->encounters, sim, b));
        const int depth = schedule_depth_for(sim->step, sim->step_fraction / sqrt(omega_squared));
        self->body_need = MAX(self->body_need, depth);
    }
    sim->pace.body_depth = MAX(sim->pace.body_depth, self->body_need);
}

static void relax_bodies(integrator *self) {
    enum { CALM_CYCLES = 30 };
    pacing *pace = &self->sim->pace;
    pace->calm_cycles = self->body_need < pace->body_depth - 1 ? pace->calm_cycles + 1 : 0;
    if (pace->calm_cycles == CALM_CYCLES) {
        pace->body_depth--;
        pace->calm_cycles = 0;
    }
    self->body_need = 0;
}

/* They take every substep, whoever else it is for. */
static void move_bodies(integrator *self, const substep *now, const substep *next) {
    simulation *sim = self->sim;
    self->body_step = simulation_elapsed(sim, now, next->tick - now->tick);
    reaction_kick(sim, &self->sums, self->on_bodies, OPENING, self->body_step / 2);
    bodies_drift(sim, self->body_step);
}

/* Notes how many are on each active level, and gives the deepest level that anything is on. */
static int count_levels(integrator *self, const substep *now) {
    int deepest = now->levels - 1;
    for (int k = now->first_active; k < now->levels; k++)
        self->population[k] = self->sums.population[k];
    const schedule *plan = &self->sim->schedule;
    const int of_bodies = self->sim->body_count > 0
                              ? MAX(plan->bulk_levels, self->sim->pace.body_depth - plan->split) - 1
                              : 0;
    while (!self->sums.has_slopes && deepest > of_bodies && self->population[deepest] == 0)
        deepest--;
    return deepest;
}

/* The deepest level alone is judged only with the one before, since particles can leave it only
 * when both are active. Caution is meant for the many, so it does not shorten the shortest step. */
static void note_wishes(integrator *self, const substep *now) {
    const simulation *sim = self->sim;
    if (now->tick > 0 && now->first_active >= sim->schedule.bulk_levels - 1)
        return;
    self->crowding = WISH_LONGER;
    for (int c = 0; c < sim->component_count; c++) {
        const int64_t *deep = self->sums.component[c].deep;
        const double many = (double)sim->components[c].particles.total / square(sim->pace.caution);
        const step_wish wish =
            schedule_wish_of((double)deep[0] / many, (double)(deep[1] - deep[0]) / many);
        self->crowding = MAX(self->crowding, wish);
        memcpy(self->deep[c], deep, sizeof self->deep[c]);
    }
}

/* An expansion about a centre does not conserve momentum exactly. The next kick will give every
 * particle the velocity that makes up the loss, less what the last kick gave since it was measured.
 */
static void correct_momentum(simulation *sim) {
    conservation *kept = &sim->conserved;
    double mass = 0;
    for (int c = 0; c < sim->component_count; c++)
        mass += sim->components[c].mass;
    if (mass > 0)
        FOR_AXES (k)
            kept->velocity_shift[k] = (kept->first_momentum[k] - sim->report.momentum[k]) / mass -
                                      kept->velocity_shift[k];
}

static ascf_status take_substeps(integrator *self, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    substep now = {schedule_last_shared(sim->schedule) + 1, 0, 0};
    while (!substep_is_past_end(&now)) {
        TRY(take_substep(self, &now, measure && now.tick == 0, true, error));
        if (sim->adaptive)
            note_bodies_need(self);
        const substep next = substep_after(&now, count_levels(self, &now));
        move_bodies(self, &now, &next);
        if (sim->adaptive)
            note_wishes(self, &now);
        expansions_update(&self->expansions, &self->sums, &now, &next, self->population,
                          &self->forces);
        stopwatch_lap(&self->watch, PHASE_FORCE);
        now = next;
    }
    kept_levels_end_cycle(self);
    return ASCF_OK;
}

static void adjust_caution(simulation *sim) {
    const double change = simulation_energy_change(sim), scale = simulation_energy_scale(sim);
    if (scale > 0)
        sim->pace.caution = schedule_caution_after(sim->pace.caution, change / scale,
                                                   (change - sim->pace.last_change) / scale);
    sim->pace.last_change = change;
}

static void plan_next_cycle(integrator *self, const double compactness_before[MAX_COMPONENTS]) {
    simulation *sim = self->sim;
    int depth = schedule_depth(sim->schedule);
    double longest = INFINITY;
    if (sim->adaptive) {
        depth += self->crowding;
        relax_bodies(self);
        longest = 1.5 * sim->pace.caution * sim->step; /* To the nearest power of two. */
        for (int c = 0; c < sim->component_count; c++) {
            const double change =
                component_change_since(&sim->components[c], compactness_before[c]);
            longest = fmin(longest, simulation_cycle(sim) * CHANGE_PER_CYCLE / change);
        }
    }
    simulation_plan_cycle(sim, depth, local_levels_allowed(self), longest,
                          encounters_shortest_time(sim));
}

ascf_status integrator_cycle(integrator *self, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    const bool starts_step = sim->cycle_start == 0;
    double compactness[MAX_COMPONENTS] = {0};
    for (int c = 0; c < sim->component_count; c++)
        compactness[c] = component_compactness(&sim->components[c]);
    self->watch.last = wall_clock();
    TRY(take_substeps(self, starts_step && (measure || sim->conserve_momentum || sim->adaptive),
                      error));
    if (starts_step && sim->adaptive && simulation_field_count(sim) > 0 && !self->holds_schedule)
        adjust_caution(sim);
    if (starts_step && sim->conserve_momentum)
        correct_momentum(sim);
    sim->cycle_start = fmod(sim->cycle_start + ldexp(1, -sim->schedule.split), 1);
    sim->step_count += sim->cycle_start == 0;
    if (!self->holds_schedule)
        plan_next_cycle(self, compactness);
    return ASCF_OK;
}

ascf_status integrator_step(integrator *self, bool measure, ascf_error *error) {
    do
        TRY(integrator_cycle(self, measure, error));
    while (self->sim->cycle_start > 0);
    return ASCF_OK;
}

ascf_status integrator_synchronise(integrator *self, ascf_error *error) {
    self->watch.last = wall_clock();
    return take_substep(self, &(substep){self->sim->schedule.levels, 0, 0}, true, false, error);
}

void integrator_release(integrator *self) {
    forces_release(&self->forces);
    forces_release(&self->earlier);
    pool_release(&self->pool);
    expansions_release(&self->expansions);
    reduction_release(&self->sums);
    level_plan_release(&self->plan);
    for (int c = 0; c < MAX_COMPONENTS; c++)
        memory_release(&self->levels[c]);
}

static ascf_status make_parts(integrator *self, simulation *sim, ascf_error *error) {
    const int64_t largest = simulation_largest_block(sim);
    TRY(forces_create(&self->forces, sim, MAX(largest, PROBES), RESOLUTION_FINE, error));
    if (simulation_may_have_local_levels(sim)) {
        TRY(forces_create(&self->earlier, sim, largest, RESOLUTION_COARSE, error));
        TRY(pool_create(&self->pool, sim, self->earlier.do_work, error));
    }
    TRY(expansions_create(&self->expansions, sim, &self->watch, error));
    TRY(reduction_create(&self->sums, sim, error));
    if (sim->most_levels > 1)
        TRY(level_plan_create(&self->plan, largest, error));
    for (int c = 0; c < sim->component_count; c++)
        ALLOCATE(self->levels[c], sim->components[c].particles.local_blocks);
    return ASCF_OK;
}

static ascf_status measure_fields(integrator *self, ascf_error *error) {
    simulation *sim = self->sim;
    for (component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c)) {
            TRY(component_measure(c, &sim->ranks, error));
            component_apply(c, sim->step_count == 0);
            memcpy(c->earlier, c->coefficients, (size_t)component_size(c) * sizeof(double));
        }
    return coupling_measure(&self->expansions.coupling, error);
}

ascf_status integrator_prepare(integrator *self, simulation *sim, field_origin fields,
                               ascf_error *error) {
    integrator_release(self);
    self->sim = sim;
    self->closing = sim->schedule;
    self->kept_levels = 0;
    TOGETHER(&sim->ranks, make_parts(self, sim, error));
    if (fields == FIELDS_FROM_PARTICLES)
        TRY(measure_fields(self, error));
    for (int c = 0; c < sim->component_count; c++)
        if (component_has_field(&sim->components[c]))
            forces_load(&self->forces, c, sim->components[c].coefficients,
                        centre_frame(&sim->components[c].centre));
    return ASCF_OK;
}
