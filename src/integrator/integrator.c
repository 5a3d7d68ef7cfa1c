#include "integrator/integrator.h"

#include <inttypes.h>

#include "integrator/measurement.h"

/* The most by which an adaptive run lets a component's self-energy change in one cycle. */
#define CHANGE_PER_CYCLE 0.03

/* What one pass over the particles is to do. */
typedef struct {
    substep now;
    double time;
    bool measure;
    bool advance;                        /* Otherwise the pass ends with the closing kick. */
    bool sums_net_forces;                /* It starts a cycle, and needs the force on a centre. */
    double half_step[KICKS][MAX_LEVELS]; /* Zero for a kick that this pass does not give. */
} pass;

/* One block's active particles in a pass, and what is summed over them. */
typedef struct {
    int component;
    span active;
    block_levels *levels;
    centre_state centre;
    bool recoils;
    particle_forces forces;
    double measured[COMPONENT_SUMS];
} block_work;

static void choose_levels(integrator *self, const pass *p, const block_work *w, const span *piece,
                          int first, const unsigned char *old_level) {
    double raised[PIECE];
    const double *omega_squared = w->forces.omega_squared ? w->forces.omega_squared + first : NULL;
    if (omega_squared && self->sim->adaptive && self->encounters.count > 0) {
        omega_squared = memcpy(raised, omega_squared, (size_t)piece->count * sizeof *raised);
        encounters_raise(&self->encounters, piece, self->criterion[w->component].fraction, raised);
    }
    step_criterion_choose(&self->criterion[w->component], &w->centre, piece,
                          w->forces.total + first, omega_squared, p->now.first_active,
                          self->plan.level + first);
    level_plan_note(&self->plan, &p->now, piece, first, old_level);
}

/* Kick, kick and drift, for the few particles from `first` on. */
static void move_piece(integrator *self, const pass *p, block_work *w, int first) {
    static const double no_shift[3] = {0};
    const simulation *sim = self->sim;
    const bool with_levels = sim->most_levels > 1;
    const bool starts_step = p->now.tick == 0 && sim->cycle_start == 0;
    const component *owner = &sim->components[w->component];
    const span piece = span_part(&w->active, first, PIECE);
    const field_value *total = w->forces.total + first;
    const double *rate = w->forces.potential_rate ? w->forces.potential_rate + first : NULL;
    unsigned char old_level[PIECE];
    levels_list(w->levels, sim->most_levels, first, (int)piece.count, old_level);
    kick_times times[KICKS] = {{old_level, p->half_step[CLOSING]},
                               {old_level, p->half_step[OPENING]}};

    /* Unless something looks at the velocities between the kicks, one loop gives both. */
    const bool apart = p->measure || w->recoils || with_levels;
    if (apart)
        leapfrog_kick(&piece, total, times[CLOSING]);
    if (w->recoils && !sim->synchronised)
        centre_kick(&owner->centre, CLOSING, &piece);
    if (p->measure)
        measurement_add(owner, &piece, component_has_field(owner) ? w->forces.own + first : total,
                        w->measured, self->sums.component[w->component].radii);
    if (w->recoils && p->advance)
        centre_kick(&owner->centre, OPENING, &piece);
    if (p->advance && with_levels) {
        choose_levels(self, p, w, &piece, first, old_level);
        times[OPENING].level = self->plan.level + first;
    }
    reaction_add(&self->reaction, sim, &piece, rate, times);
    if (p->advance)
        leapfrog_move(&piece, total, apart ? 0 : p->half_step[CLOSING][0], times[OPENING],
                      starts_step ? sim->conserved.velocity_shift : no_shift);
}

static void submit_sums(integrator *self, const pass *p, block_work *w) {
    reaction_submit(&self->reaction, self->sim, &self->sums);
    if (p->sums_net_forces)
        expansions_add_net_forces(&self->expansions, w->component, self->net_force, &self->sums);
    if (!p->measure)
        return;
    w->measured[SUM_INTERACTION] = w->forces.interaction;
    for (int k = 0; k < component_sum_count(&self->sim->components[w->component]); k++)
        wide_sum_add(&self->sums.component[w->component].measurement[k], w->measured[k]);
    *self->sums.troubles += !isfinite(w->measured[SUM_KINETIC] + w->forces.interaction);
}

/* Force, kick; kick, drift, deposit. */
static ascf_status move_block(integrator *self, const pass *p, int index, int b,
                              ascf_error *error) {
    const simulation *sim = self->sim;
    const component *owner = &sim->components[index];
    const span block = particles_block(&owner->particles, b);
    block_levels *levels = &self->levels[index][b];
    const span active = levels_active(levels, &block, &p->now);
    if (active.count == 0)
        return ASCF_OK;
    memset(self->reaction.work, 0, sizeof self->reaction.work);
    memset(self->reaction.body_kick, 0, (size_t)sim->body_count * sizeof *self->reaction.body_kick);
    memset(self->net_force, 0, (size_t)sim->component_count * sizeof *self->net_force);
    block_work w = {index, active, levels};
    const centre_state centre = step_criterion_centre(sim, index);
    w.centre = centre_during(&centre, simulation_elapsed(sim, &p->now, p->now.tick),
                             simulation_cycle(sim));

    w.recoils = p->now.tick == 0 && simulation_recoils(sim, owner);

    const force_request request = {index, &w.active, p->time,
                                   p->advance && sim->most_levels > 1 &&
                                       forces_set_omega(&self->forces, index),
                                   p->sums_net_forces ? self->net_force : NULL};
    TRY(forces_on_particles(&self->forces, &request, &w.forces, error));
    stopwatch_lap(&self->watch, PHASE_FORCE);

    if (p->advance && self->encounters.count > 0)
        *self->sums.component[index].botched += encounters_botched(
            &self->encounters, &w.active, simulation_step_of(sim, p->now.levels - 1),
            simulation_field_count(sim) == 0);
    narrow_sum *variance = self->sums.component[index].variance;
    if (variance)
        projector_add_squares(&self->expansions.projector, owner, &block, variance);
    self->plan.change_count = 0;
    for (int first = 0; first < w.active.count; first += PIECE)
        move_piece(self, p, &w, first);
    submit_sums(self, p, &w);
    stopwatch_lap(&self->watch, p->measure ? PHASE_MEASURE : PHASE_KICK);
    if (!p->advance)
        return ASCF_OK;

    levels_regroup(levels, &w.active, &p->now, &self->plan);
    stopwatch_lap(&self->watch, PHASE_SORT);
    expansions_deposit(&self->expansions, index, b, levels, &self->plan, &p->now, &self->sums);
    return ASCF_OK;
}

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
    }
    return coupling_choose_pairs(&self->expansions.coupling, error);
}

/* All of a pass that this rank does alone, and that can therefore fail on it alone. */
static ascf_status do_own_share(integrator *self, const pass *p, ascf_error *error) {
    const simulation *sim = self->sim;
    if (p->advance && p->now.tick == 0)
        TRY(begin_cycle(self, error));
    TRY(encounters_at(&self->encounters, sim, p->time, error));
    for (int b = 0; b < sim->body_count; b++)
        TRY(forces_on_body(&self->forces, b, p->time, &self->on_bodies[b], error));
    for (int c = 0; c < sim->component_count; c++) {
        stopwatch_lap(&self->watch, PHASE_FORCE);
        const double began = self->watch.last;
        for (int b = 0; b < sim->components[c].particles.local_blocks; b++)
            TRY(move_block(self, p, c, b, error));
        self->watch.of_component[c] += self->watch.last - began;
    }
    return ASCF_OK;
}

/* A rank that has failed still joins the Allreduce, and all then agree on the message. */
static ascf_status reduce(integrator *self, ascf_status own, ascf_error *error) {
    const simulation *sim = self->sim;
    *self->sums.troubles += own != ASCF_OK;
    memcpy(self->sums.votes, self->votes, sizeof self->votes);
    if (self->watch.is_running) {
        TRY_MPI(MPI_Barrier(sim->ranks.comm));
        stopwatch_lap(&self->watch, PHASE_WAITING);
    }
    TRY(reduction_sum(&self->sums, &sim->ranks, error));
    stopwatch_lap(&self->watch, PHASE_ALLREDUCE);
    self->watch.messages++;
    self->watch.bytes += (double)(self->sums.used * sizeof(int64_t));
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

/* The particles move, the ranks add up their sums, and the bodies' kicks are closed. */
static ascf_status take_pass(integrator *self, const substep *now, bool measure, bool advance,
                             ascf_error *error) {
    simulation *sim = self->sim;
    pass p = {*now, simulation_time(sim) + simulation_elapsed(sim, now, now->tick), measure,
              advance};
    const schedule closing = self->closing;
    for (int k = 0; k < sim->most_levels; k++) {
        p.half_step[CLOSING][k] = sim->synchronised ? 0 : schedule_step(closing, sim->step, k) / 2;
        p.half_step[OPENING][k] = advance ? simulation_step_of(sim, k) / 2 : 0;
    }
    reduction_begin(&self->sums, sim, advance ? now : NULL, measure);
    for (int c = 0; c < sim->component_count; c++)
        p.sums_net_forces |= self->sums.component[c].net_force != NULL;
    TRY(reduce(self, do_own_share(self, &p, error), error));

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
    for (int k = now->first_active; k < now->levels; k++) {
        self->population[k] = self->sums.population[k];
        self->particle_steps += (double)self->population[k];
    }
    const schedule *plan = &self->sim->schedule;
    const int of_bodies = self->sim->body_count > 0
                              ? MAX(plan->bulk_levels, self->sim->pace.body_depth - plan->split) - 1
                              : 0;
    while (deepest > of_bodies && self->population[deepest] == 0)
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
        const int64_t *deepest = self->sums.component[c].deepest;
        const double total = (double)sim->components[c].particles.total / square(sim->pace.caution);
        const step_wish wish =
            schedule_wish_of((double)deepest[0] / total, (double)deepest[1] / total);
        self->crowding = MAX(self->crowding, wish);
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
    substep now = {sim->schedule.levels, 0, 0};
    while (!substep_is_past_end(&now)) {
        TRY(take_pass(self, &now, measure && now.tick == 0, true, error));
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
    simulation_plan_cycle(sim, depth, longest, encounters_shortest_time(sim));
}

ascf_status integrator_cycle(integrator *self, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    const bool starts_step = sim->cycle_start == 0;
    double compactness[MAX_COMPONENTS];
    for (int c = 0; c < sim->component_count; c++)
        compactness[c] = component_compactness(&sim->components[c]);
    self->watch.last = wall_clock();
    TRY(take_substeps(self, starts_step && (measure || sim->conserve_momentum || sim->adaptive),
                      error));
    if (starts_step && sim->adaptive && simulation_field_count(sim) > 0)
        adjust_caution(sim);
    if (starts_step && sim->conserve_momentum)
        correct_momentum(sim);
    sim->cycle_start = fmod(sim->cycle_start + ldexp(1, -sim->schedule.split), 1);
    sim->step_count += sim->cycle_start == 0;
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
    return take_pass(self, &(substep){self->sim->schedule.levels, 0, 0}, true, false, error);
}

void integrator_release(integrator *self) {
    forces_release(&self->forces);
    expansions_release(&self->expansions);
    reduction_release(&self->sums);
    level_plan_release(&self->plan);
    for (int c = 0; c < MAX_COMPONENTS; c++)
        memory_release(&self->levels[c]);
}

static ascf_status make_parts(integrator *self, simulation *sim, ascf_error *error) {
    const int64_t largest = simulation_largest_block(sim);
    TRY(forces_create(&self->forces, sim, MAX(largest, PROBES), error));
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
        }
    return coupling_measure(&self->expansions.coupling, error);
}

ascf_status integrator_prepare(integrator *self, simulation *sim, field_origin fields,
                               ascf_error *error) {
    integrator_release(self);
    self->sim = sim;
    self->closing = sim->schedule;
    TOGETHER(&sim->ranks, make_parts(self, sim, error));
    if (fields == FIELDS_FROM_PARTICLES)
        TRY(measure_fields(self, error));
    for (int c = 0; c < sim->component_count; c++)
        if (component_has_field(&sim->components[c]))
            forces_load(&self->forces, c, centre_frame(&sim->components[c].centre));
    return ASCF_OK;
}
