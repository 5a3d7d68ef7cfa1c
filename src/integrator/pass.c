#include "integrator/pass.h"

#include "integrator/measurement.h"

static bool is_local(const pass *p) {
    return p->kind >= PASS_LEAVE;
}

static bool advances(const pass *p) {
    return p->kind != PASS_SYNCHRONISE && p->kind != PASS_REJOIN;
}

/* Whether its particles choose their levels anew. */
static bool begins_steps(const pass *p) {
    return p->kind == PASS_SUBSTEP || p->kind == PASS_LOCAL_SUBSTEP;
}

static double time_of(const simulation *sim, const pass *p) {
    return simulation_time(sim) + simulation_elapsed(sim, &p->now, p->now.tick);
}

/* What is the same for all of a component's blocks in a pass. */
typedef struct {
    force_request forces; /* Less the particles. */
    centre_state centre;  /* About which levels are chosen. */
    bool recoils;
} component_work;

/* One block's active particles in a pass, and what is summed over them. */
typedef struct {
    int component;
    span active;
    block_levels *levels;
    const component_work *all;
    particle_forces forces;
    double measured[COMPONENT_SUMS];
} block_work;

static void choose_levels(integrator *self, const pass *p, const block_work *w, const span *piece,
                          int first, kick_times closing) {
    const step_criterion *criterion = &self->criterion[w->component];
    double raised[PIECE];
    const double *omega_squared = w->forces.omega_squared ? w->forces.omega_squared + first : NULL;
    if (omega_squared && self->sim->adaptive && self->encounters.count > 0) {
        omega_squared = memcpy(raised, omega_squared, (size_t)piece->count * sizeof *raised);
        encounters_raise(&self->encounters, piece, criterion->fraction, raised);
    }
    const level_request request = {piece, w->forces.total + first, omega_squared, closing,
                                   p->now.first_active};
    criterion->kernel->choose(criterion, &w->all->centre, &request, self->plan.level + first);
    level_plan_note(&self->plan, piece, first, closing.level);
}

/* Otherwise one loop gives both kicks, and the choice of levels allows for the first. That rounds
 * differently, so it must not be where a run can pause. */
static bool kicks_apart(const integrator *self, const pass *p, const block_work *w) {
    if (p->measure || w->all->recoils || !advances(p))
        return true;
    return self->sim->most_levels > 1 && begins_steps(p) &&
           (p->now.first_active == 0 || self->encounters.count > 0);
}

/* Kick, kick and drift, for the few particles from `first` on. */
static void move_piece(integrator *self, const pass *p, block_work *w, int first) {
    static const double no_shift[3] = {0}, no_time[MAX_LEVELS] = {0};
    const simulation *sim = self->sim;
    const bool with_levels = sim->most_levels > 1;
    const bool starts_step = p->now.first_active == 0 && sim->cycle_start == 0;
    const component *owner = &sim->components[w->component];
    const span piece = span_part(&w->active, first, PIECE);
    const field_value *total = w->forces.total + first;
    const double *rate = w->forces.potential_rate ? w->forces.potential_rate + first : NULL;
    unsigned char old_level[PIECE];
    levels_list(w->levels, sim->most_levels, first, (int)piece.count, old_level);
    kick_times times[KICKS] = {{old_level, p->kick[CLOSING]}, {old_level, p->kick[OPENING]}};
    kick_times owed = times[CLOSING];

    if (kicks_apart(self, p, w)) {
        leapfrog_kick(&piece, total, owed);
        owed.of_level = no_time;
    }
    if (w->all->recoils && !sim->synchronised)
        centre_kick(&owner->centre, CLOSING, &piece);
    if (p->measure)
        measurement_add(owner, &piece, component_has_field(owner) ? w->forces.own + first : total,
                        w->measured, self->sums.component[w->component].radii);
    if (p->measure && component_has_field(owner))
        measurement_add_exchange(sim, &piece, w->forces.own + first, total, w->measured);
    if (w->all->recoils && advances(p))
        centre_kick(&owner->centre, OPENING, &piece);
    if (begins_steps(p) && with_levels) {
        choose_levels(self, p, w, &piece, first, owed);
        times[OPENING].level = self->plan.level + first;
    }
    reaction_add(&self->reaction, sim, &piece, rate, times);
    if (advances(p))
        leapfrog_move(&piece, total, owed, times[OPENING], p->drift,
                      starts_step ? sim->conserved.velocity_shift : no_shift);
}

/* Local levels move after the pause that an output can make, so all their work counts as opening.
 */
static void submit_sums(integrator *self, const pass *p, block_work *w, bool with_net_forces) {
    if (is_local(p)) {
        self->reaction.work[OPENING] += self->reaction.work[CLOSING];
        self->reaction.work[CLOSING] = 0;
    }
    if (self->sim->most_levels == 1)
        reaction_of_plain_step(&self->reaction, self->sim,
                               (double[KICKS]){p->kick[CLOSING][0], p->kick[OPENING][0]});
    reaction_submit(&self->reaction, self->sim, &self->sums);
    if (with_net_forces)
        expansions_add_net_forces(&self->expansions, w->component, self->net_force, &self->sums);
    if (begins_steps(p))
        *self->sums.particle_steps += w->active.count;
    if (!p->measure)
        return;
    w->measured[SUM_INTERACTION] = w->forces.interaction;
    for (int k = 0; k < component_sum_count(&self->sim->components[w->component]); k++)
        wide_sum_add(&self->sums.component[w->component].measurement[k], w->measured[k]);
    *self->sums.troubles += !isfinite(w->measured[SUM_KINETIC] + w->forces.interaction);
}

static bool needs_net_forces(const integrator *self, const pass *p) {
    for (int c = 0; p->kind == PASS_SUBSTEP && c < self->sim->component_count; c++)
        if (self->sums.component[c].net_force)
            return true;
    return false;
}

static component_work prepare_component(integrator *self, const pass *p, bool with_net_forces,
                                        int index) {
    const simulation *sim = self->sim;
    const centre_state centre = step_criterion_centre(sim, index);
    const bool with_omega =
        begins_steps(p) && sim->most_levels > 1 && forces_set_omega(&self->forces, index);
    return (component_work){{index, NULL, time_of(sim, p), with_omega,
                             with_net_forces ? self->net_force : NULL, self->reaction.pull},
                            centre_during(&centre, simulation_elapsed(sim, &p->now, p->now.tick),
                                          simulation_cycle(sim)),
                            p->now.first_active == 0 &&
                                simulation_recoils(sim, &sim->components[index])};
}

static ascf_status move_block(integrator *self, const pass *p, const component_work *all,
                              span block, block_levels *levels, ascf_error *error) {
    const simulation *sim = self->sim;
    const int index = all->forces.component;
    const component *owner = &sim->components[index];
    const span active = levels_active(levels, &block, &p->now);
    self->plan.change_count = 0;
    self->plan.afresh = p->now.tick == 0 && self->kept_levels == 0;
    if (active.count == 0)
        return ASCF_OK;
    memset(self->reaction.work, 0, sizeof self->reaction.work);
    memset(self->reaction.body_kick, 0, (size_t)sim->body_count * sizeof *self->reaction.body_kick);
    memset(self->net_force, 0, (size_t)sim->component_count * sizeof *self->net_force);
    block_work w = {index, active, levels, all};
    force_request request = all->forces;
    request.particles = &w.active;
    TRY(forces_on_particles(is_local(p) ? &self->earlier : &self->forces, &request, &w.forces,
                            error));
    stopwatch_lap(&self->watch, PHASE_FORCE);

    if (begins_steps(p) && self->encounters.count > 0)
        *self->sums.component[index].botched += encounters_botched(
            &self->encounters, &w.active, simulation_step_of(sim, p->now.levels - 1),
            simulation_field_count(sim) == 0);
    narrow_sum *variance = self->sums.component[index].variance;
    if (p->measure && variance)
        projector_add_squares(&self->expansions.projector, owner, &block, variance);
    for (int first = 0; first < w.active.count; first += PIECE)
        move_piece(self, p, &w, first);
    submit_sums(self, p, &w, request.net_force);
    stopwatch_lap(&self->watch, p->measure ? PHASE_MEASURE : PHASE_KICK);
    if (begins_steps(p))
        levels_regroup(levels, &w.active, &p->now, &self->plan);
    stopwatch_lap(&self->watch, PHASE_SORT);
    return ASCF_OK;
}

/* Local levels are deposited with the level above them, so its end must wait for theirs. */
static void deposit_block(integrator *self, const pass *p, int index, int b) {
    const schedule plan = self->sim->schedule;
    const substep now = substep_shared(&p->now, plan.local_levels);
    expansions_deposit_starts(&self->expansions, index, &self->plan, &now, &self->sums);
    for (int k = now.first_active; k < now.levels - (plan.local_levels > 0); k++)
        expansions_deposit_end(&self->expansions, index, b, &self->levels[index][b], k, &now,
                               &self->sums);
}

ascf_status pass_take(integrator *self, const pass *p, ascf_error *error) {
    const simulation *sim = self->sim;
    const bool with_net_forces = needs_net_forces(self, p);
    TRY(encounters_at(&self->encounters, sim, time_of(sim, p), error));
    for (int b = 0; b < sim->body_count; b++)
        TRY(forces_on_body(&self->forces, b, time_of(sim, p), &self->on_bodies[b], error));
    for (int c = 0; c < sim->component_count; c++) {
        stopwatch_lap(&self->watch, PHASE_FORCE);
        const double began = self->watch.last;
        const component_work all = prepare_component(self, p, with_net_forces, c);
        const particles *own = &sim->components[c].particles;
        for (int b = 0; b < own->local_blocks; b++) {
            TRY(move_block(self, p, &all, particles_block(own, b), &self->levels[c][b], error));
            if (p->kind == PASS_SUBSTEP)
                deposit_block(self, p, c, b);
        }
        self->watch.of_component[c] += self->watch.last - began;
    }
    return ASCF_OK;
}

ascf_status pass_take_in_pool(integrator *self, const pass *p, int index, ascf_error *error) {
    const component_work all = prepare_component(self, p, false, index);
    TRY(encounters_at(&self->encounters, self->sim, time_of(self->sim, p), error));
    for (pool_part *part = self->pool.parts; part < self->pool.parts + self->pool.part_count;
         part++)
        TRY(move_block(self, p, &all, part->particles, &part->levels, error));
    return ASCF_OK;
}
