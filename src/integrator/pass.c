#include "integrator/pass.h"

#include "integrator/measurement.h"

static bool advances(const pass *p) {
    return p->kind != PASS_SYNCHRONISE && p->kind != PASS_REJOIN;
}

/* Whether its particles choose their levels anew. */
static bool begins_steps(const pass *p) {
    return p->kind == PASS_SHARED || p->kind == PASS_LOCAL;
}

/* What is the same for all of a component's blocks in a pass. */
typedef struct {
    int component;
    forces *fields;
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
    const step_criterion *criterion = &self->criterion[w->all->forces.own];
    double raised[PIECE];
    const double *omega_squared = w->forces.omega_squared ? w->forces.omega_squared + first : NULL;
    if (omega_squared && self->sim->adaptive && self->work.encounters.count > 0) {
        omega_squared = memcpy(raised, omega_squared, (size_t)piece->count * sizeof *raised);
        encounters_raise(&self->work.encounters, piece, criterion->fraction, raised);
    }
    const level_request request = {piece, w->forces.total + first, omega_squared, closing,
                                   p->now.first_active};
    criterion->kernel->choose(criterion, &w->all->centre, &request, self->work.plan.level + first);
    level_plan_note(&self->work.plan, piece, first, closing.level);
}

/* Otherwise one loop gives both kicks, and the choice of levels allows for the first. That rounds
 * differently, so it must not be where a run can pause. */
static bool kicks_apart(const integrator *self, const pass *p, const block_work *w) {
    if (p->measure || w->all->recoils || !advances(p))
        return true;
    return self->sim->most_levels > 1 && begins_steps(p) &&
           (p->now.first_active == 0 || self->work.encounters.count > 0);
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
        centre_kick(&owner->expansion->centre, CLOSING, &piece);
    if (p->measure)
        measurement_add(owner, &piece, component_has_field(owner) ? w->forces.own + first : total,
                        w->measured, self->sums.component[w->component].radii);
    if (p->measure && component_has_field(owner))
        measurement_add_exchange(sim, &piece, w->forces.own + first, total, w->measured);
    if (w->all->recoils && advances(p))
        centre_kick(&owner->expansion->centre, OPENING, &piece);
    if (begins_steps(p) && with_levels) {
        choose_levels(self, p, w, &piece, first, owed);
        times[OPENING].level = self->work.plan.level + first;
    }
    reaction_add(&self->work.reaction, w->all->fields, &piece, rate, times);
    if (advances(p))
        leapfrog_move(&piece, total, owed, times[OPENING], p->drift,
                      starts_step ? sim->conserved.velocity_shift : no_shift);
}

static void submit_sums(integrator *self, const pass *p, block_work *w) {
    const simulation *sim = self->sim;
    if (sim->most_levels == 1)
        reaction_of_plain_step(&self->work.reaction, sim,
                               (double[KICKS]){p->kick[CLOSING][0], p->kick[OPENING][0]});
    if (substep_is_local(&p->now))
        reaction_submit_local(&self->work.reaction, sim, p->share, &self->sums);
    else
        reaction_submit(&self->work.reaction, sim, &self->sums);
    if (w->all->forces.net_force)
        tracking_add_net_forces(sim, w->all->forces.own, self->work.net_force, &self->sums);
    if (begins_steps(p))
        *self->sums.particle_steps += w->active.count;
    if (!p->measure)
        return;
    w->measured[SUM_INTERACTION] = w->forces.interaction;
    for (int k = 0; k < component_sum_count(&self->sim->components[w->component]); k++)
        wide_sum_add(&self->sums.component[w->component].measurement[k], w->measured[k]);
    *self->sums.failures += !isfinite(w->measured[SUM_KINETIC] + w->forces.interaction);
}

static bool needs_net_forces(const integrator *self, const pass *p) {
    for (int e = 0; p->kind == PASS_SHARED && e < self->sim->expansion_count; e++)
        if (self->sums.expansion[e].net_force)
            return true;
    return false;
}

static component_work prepare_component(integrator *self, const pass *p, int index) {
    const simulation *sim = self->sim;
    const expansion *own = sim->components[index].expansion;
    const centre_state centre = step_criterion_centre(sim, own->index);
    forces *fields = substep_is_local(&p->now) ? &self->work.known : &self->work.forces;
    const force_request request = {.own = own->index,
                                   .time = simulation_time_at(sim, &p->now),
                                   .with_omega = begins_steps(p) && sim->most_levels > 1 &&
                                                 forces_set_omega(fields, own->index),
                                   .net_force =
                                       needs_net_forces(self, p) ? self->work.net_force : NULL,
                                   .on_bodies = self->work.reaction.pull};
    const double elapsed = simulation_elapsed(sim, &p->now, p->now.tick);
    return (component_work){index, fields, request,
                            centre_during(&centre, elapsed, simulation_cycle(sim)),
                            p->now.first_active == 0 && simulation_recoils(sim, own)};
}

/* Tracers add nothing to the energy, so that would not show one that a cusp has thrown out. */
static int64_t count_unresolved(const integrator *self, const pass *p, const block_work *w) {
    const simulation *sim = self->sim;
    int64_t count = encounters_unresolved(&self->work.encounters, &w->active,
                                          simulation_step_of(sim, p->now.levels - 1),
                                          simulation_field_count(sim) == 0);
    if (sim->adaptive && w->forces.omega_squared &&
        !component_has_field(&sim->components[w->component]))
        for (int i = 0; i < w->levels->deeper[p->now.levels - 1]; i++)
            count += simulation_outruns_steps(sim, w->forces.omega_squared[i]);
    return count;
}

static ascf_status move_block(integrator *self, const pass *p, const component_work *all,
                              span block, block_levels *levels, ascf_error *error) {
    const simulation *sim = self->sim;
    const int index = all->component;
    const component *owner = &sim->components[index];
    const span active = levels_active(levels, &block, &p->now);
    self->work.plan.change_count = 0;
    if (active.count == 0)
        return ASCF_OK;
    reaction_clear(&self->work.reaction, sim);
    memset(self->work.net_force, 0, (size_t)sim->expansion_count * sizeof *self->work.net_force);
    block_work w = {index, active, levels, all};
    force_request request = all->forces;
    request.particles = &w.active;
    TRY(forces_on_particles(all->fields, &request, &w.forces, error));
    stopwatch_lap(&self->watch, PHASE_FORCE);

    if (begins_steps(p) && self->sums.component[index].unresolved)
        *self->sums.component[index].unresolved += count_unresolved(self, p, &w);
    narrow_sum *variance = self->sums.component[index].variance;
    if (p->measure && variance)
        projector_add_squares(&self->work.projector, owner, &block, variance);
    for (int first = 0; first < w.active.count; first += PIECE)
        move_piece(self, p, &w, first);
    submit_sums(self, p, &w);
    stopwatch_lap(&self->watch, p->measure ? PHASE_MEASURE : PHASE_KICK);
    if (begins_steps(p))
        levels_regroup(levels, &w.active, &p->now, &self->work.plan);
    stopwatch_lap(&self->watch, PHASE_SORT);
    return ASCF_OK;
}

void pass_deposit_end(integrator *self, int index, int local_block, int level, const substep *now) {
    const simulation *sim = self->sim;
    const component *owner = &sim->components[index];
    const particles *all = &owner->particles;
    const span block = particles_block(all, local_block);
    const span group =
        levels_group(&self->levels[index][local_block], &block, level, now->last_shared);
    const bool has_next = (local_block + 2) * all->block_size <= all->local.count;
    if (group.count == 0)
        return;
    if (substep_is_last_of(now, level))
        tracking_add(sim, owner, &group, simulation_step_of(sim, level), &self->sums);
    deposits_add_end(&self->deposits, &self->work.projector, owner->expansion->index, &group, level,
                     now, has_next ? group.points + block.count : NULL);
    stopwatch_lap(&self->watch, PHASE_DEPOSIT);
}

/* Local levels are deposited with the last shared one, so its end must wait for theirs. */
static void deposit_block(integrator *self, const substep *now, int index, int b) {
    const bool waits = now->last_shared + 1 < now->levels;
    int64_t *deep = self->sums.component[index].deep;
    for (int j = 0; deep && j < DEEP_LEVELS; j++)
        deep[j] += self->levels[index][b].deeper[MAX(self->sim->schedule.bulk_levels - 1 - j, 0)];
    deposits_add_changes(&self->deposits, &self->work.projector,
                         self->sim->components[index].expansion->index, &self->work.plan, now);
    stopwatch_lap(&self->watch, PHASE_DEPOSIT);
    for (int k = now->first_active; k <= now->last_shared - waits; k++)
        pass_deposit_end(self, index, b, k, now);
}

ascf_status pass_take(integrator *self, const pass *p, ascf_error *error) {
    const simulation *sim = self->sim;
    for (int c = 0; c < sim->component_count; c++) {
        stopwatch_lap(&self->watch, PHASE_FORCE);
        const double began = self->watch.last;
        const component_work all = prepare_component(self, p, c);
        const particles *own = &sim->components[c].particles;
        for (int b = 0; b < own->local_blocks; b++) {
            /* What was local was deposited with the last shared level, and must come from there. */
            if (p->now.last_shared > self->deposits.last_level)
                levels_merge(&self->levels[c][b], self->deposits.last_level);
            TRY(move_block(self, p, &all, particles_block(own, b), &self->levels[c][b], error));
            if (p->kind == PASS_SHARED)
                deposit_block(self, &p->now, c, b);
        }
        self->watch.of_component[c] += self->watch.last - began;
    }
    return ASCF_OK;
}

ascf_status pass_take_in_pool(integrator *self, const pass *p, int index, ascf_error *error) {
    const component_work all = prepare_component(self, p, index);
    for (pool_part *part = self->work.pool.parts;
         part < self->work.pool.parts + self->work.pool.part_count; part++)
        TRY(move_block(self, p, &all, part->particles, &part->levels, error));
    return ASCF_OK;
}
