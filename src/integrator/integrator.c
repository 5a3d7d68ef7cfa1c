#include "integrator/integrator.h"

#include <inttypes.h>

#include "base/checksum.h"
#include "integrator/bodies.h"
#include "integrator/levels/local_levels.h"
#include "integrator/measurement.h"
#include "integrator/pass.h"

/* A centre's acceleration is a mean about it, since the particles that it follows do not feel a
 * cusp or a body at the centre itself as the centre would. */
static ascf_status accelerate_centre(integrator *self, int index, ascf_error *error) {
    centre_state *centre = &self->sim->expansions[index].centre;
    outside_forces outside;
    TRY(forces_about_centre(&self->work.forces, index, simulation_time(self->sim),
                            centre->radius / 2, &outside, error));
    centre_accelerate(centre, outside.acceleration);
    return ASCF_OK;
}

/* The centres' paths and the criterion for levels are set once for a cycle. */
static ascf_status begin_cycle(integrator *self, ascf_error *error) {
    simulation *sim = self->sim;
    for (int c = 0; c < sim->expansion_count; c++) {
        if (sim->expansions[c].tracked)
            TRY(accelerate_centre(self, c, error));
        if (sim->most_levels > 1) {
            TRY(step_criterion_create(&self->criterion[c], &self->work.forces, c, error));
            local_levels_begin_cycle(self, c);
        }
    }
    return ASCF_OK;
}

static ascf_status find_forces_on_bodies(integrator *self, const substep *now, ascf_error *error) {
    const simulation *sim = self->sim;
    const double time = simulation_time_at(sim, now);
    for (int b = 0; b < sim->body_count; b++)
        TRY(forces_on_body(&self->work.forces, b, time, &self->on_bodies[b], error));
    return encounters_at(&self->work.encounters, sim, sim->bodies, time, error);
}

/* Local levels are kicked here as the last shared one is, and do not drift. */
static pass shared_pass(const integrator *self, pass_kind kind, const substep *now, bool measure) {
    const simulation *sim = self->sim;
    const int last_closing = self->deposits.last_level;
    pass p = {kind, *now, measure};
    for (int k = 0; k < sim->most_levels; k++) {
        if (!sim->synchronised)
            p.kick[CLOSING][k] = schedule_step(self->closing, sim->step, MIN(k, last_closing)) / 2;
        if (kind == PASS_SHARED)
            p.kick[OPENING][k] = simulation_step_of(sim, MIN(k, now->last_shared)) / 2;
        if (k <= now->last_shared)
            p.drift[k] = simulation_step_of(sim, k);
    }
    return p;
}

/* All of a shared substep that this rank does alone, and that can therefore fail on it alone. */
static ascf_status do_own_share(integrator *self, substep *now, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    if (now->tick == 0)
        TRY(begin_cycle(self, error));
    TRY(find_forces_on_bodies(self, now, error));
    const int of_bodies =
        step_control_body_level(&self->control, sim, self->on_bodies, &self->work.encounters);
    now->last_shared = MAX(now->last_shared, of_bodies);
    const pass p = shared_pass(self, PASS_SHARED, now, measure);
    deposits_begin(&self->deposits, now);
    TRY(pass_take(self, &p, error));
    if (now->last_shared + 1 < now->levels)
        TRY(local_levels_advance(self, now, error));
    deposits_finish(&self->deposits, now);
    return ASCF_OK;
}

/* Of what every rank works out for itself. Nodes may round differently, so positions count only to
 * this share of an expansion's size. */
static int64_t fingerprint(const simulation *sim, const substep *now) {
    const double resolution = 1e-3;
    const int64_t clock[] = {sim->step_count,
                             sim->schedule.split,
                             now->levels,
                             sim->schedule.bulk_levels,
                             now->last_shared,
                             now->tick,
                             sim->limits.body_depth,
                             lround(sim->limits.step_factor / resolution)};
    uint64_t sum = checksum_words(clock, COUNT_OF(clock), checksum_words(&sim->step, 1, 0));
    for (int i = 0; i < sim->expansion_count + sim->body_count; i++) {
        const int b = i - sim->expansion_count;
        const expansion *c = &sim->expansions[b < 0 ? i : 0];
        const double *position = b < 0 ? c->centre.position : sim->bodies[b].position;
        FOR_AXES (k)
            sum = checksum_mix(sum + (uint64_t)llround(position[k] / (resolution * c->size)));
    }
    return (int64_t)sum;
}

/* A rank that has failed still joins the Allreduce, and all then agree on the message. */
static ascf_status reduce(integrator *self, const substep *now, ascf_status own,
                          ascf_error *error) {
    const simulation *sim = self->sim;
    const int64_t mine = *self->sums.fingerprint = fingerprint(sim, now);
    *self->sums.failures += own != ASCF_OK;
    memcpy(self->sums.votes, self->votes, sizeof self->votes);
    if (self->watch.is_running) {
        TRY(comm_barrier(&sim->ranks, error));
        stopwatch_lap(&self->watch, PHASE_WAITING);
    }
    TRY(reduction_sum(&self->sums, &sim->ranks, &self->watch, error));
    stopwatch_lap(&self->watch, PHASE_ALLREDUCE);
    for (int i = 0; i < VOTES; i++)
        self->votes[i] = self->sums.votes[i] > 0;
    const bool alike =
        (uint64_t)*self->sums.fingerprint == (uint64_t)mine * (uint64_t)sim->ranks.size;
    if (*self->sums.failures == 0 && alike)
        return own;
    ascf_status status =
        comm_agree(&sim->ranks, own != ASCF_OK ? own : simulation_check_finite(sim, error), error);
    if (status == ASCF_OK)
        status = alike ? FAIL("the field or the energy is not finite")
                       : FAIL("the ranks have come to differ about the time steps, the centres or "
                              "the bodies; give all nodes the same build and the same libraries");
    error_prefix(error, "the run failed in step %" PRId64, sim->step_count + 1);
    return status;
}

/* After the message: the bodies' velocities come level with their positions too. */
static void close_kicks(integrator *self, bool measure) {
    simulation *sim = self->sim;
    bodies_kick(sim, &self->sums, self->on_bodies, CLOSING,
                sim->synchronised ? 0 : self->body_step);
    for (int c = 0; c < sim->component_count; c++)
        if (self->sums.component[c].unresolved)
            sim->components[c].unresolved_passages += *self->sums.component[c].unresolved;
    if (measure)
        measurement_report(sim, &self->sums, self->on_bodies);
}

/* Substeps of empty levels are skipped, but bodies take those of the whole bulk. */
static substep next_substep(integrator *self, const substep *now) {
    const simulation *sim = self->sim;
    const int of_bodies =
        MAX(sim->schedule.bulk_levels, sim->limits.body_depth - sim->schedule.split);
    int deepest = now->last_shared;
    for (int k = now->first_active; k <= now->last_shared; k++)
        self->is_busy[k] = self->sums.is_busy[k] > 0 || (sim->body_count > 0 && k < of_bodies);
    while (deepest > 0 && !self->is_busy[deepest])
        deepest--;
    return substep_after(now, deepest);
}

static void load_fields(integrator *self, const frame *frames) {
    const simulation *sim = self->sim;
    for (int c = 0; c < sim->expansion_count; c++)
        if (expansion_has_field(&sim->expansions[c]))
            forces_load(&self->work.forces, c, sim->expansions[c].coefficients, frames[c]);
}

/* From the message to the fields of the next substep. */
static void update_fields(integrator *self, const substep *now, const substep *next) {
    simulation *sim = self->sim;
    frame frames[MAX_EXPANSIONS];
    if (now->tick == 0)
        tracking_find_forces(self->tracking, sim, &self->coupling, &self->sums);
    simulation_frames(sim, simulation_elapsed(sim, next, next->tick), frames);
    deposits_follow(&self->deposits, now, next);
    coupling_update(&self->coupling, frames);
    load_fields(self, frames);
    tracking_update(self->tracking, sim, &self->sums, substep_is_past_end(next));
}

/* Takes a shared substep and the local ones that follow it, and makes `now` the next shared one. */
static ascf_status take_substep(integrator *self, substep *now, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    reduction_begin(&self->sums, sim, now, measure);
    const ascf_status own = do_own_share(self, now, measure, error);
    TRY(reduce(self, now, own, error));
    close_kicks(self, measure);

    const substep next = next_substep(self, now);
    self->body_step = simulation_elapsed(sim, now, next.tick - now->tick);
    bodies_kick(sim, &self->sums, self->on_bodies, OPENING, self->body_step);
    bodies_drift(sim, &self->sums, self->on_bodies, self->body_step);
    TRY(bodies_weigh(sim, simulation_time_at(sim, &next), error));
    sim->synchronised = false;
    self->closing = sim->schedule;
    self->particle_steps += (double)*self->sums.particle_steps;
    if (sim->most_levels > 1)
        step_control_note(&self->control, sim, now, &self->sums);
    update_fields(self, now, &next);
    stopwatch_lap(&self->watch, PHASE_FORCE);
    *now = next;
    return ASCF_OK;
}

/* An expansion about a centre does not conserve momentum exactly. The next kick will give every
 * particle the velocity that makes up the loss, less what the last kick gave since it was measured.
 */
static void correct_momentum(simulation *sim) {
    conservation *kept = &sim->conserved;
    const double mass = simulation_live_mass(sim);
    if (mass > 0)
        FOR_AXES (k)
            kept->velocity_shift[k] =
                (sim->report.expected_momentum[k] - sim->report.momentum[k]) / mass -
                kept->velocity_shift[k];
}

ascf_status integrator_cycle(integrator *self, bool measure, ascf_error *error) {
    simulation *sim = self->sim;
    const bool starts_step = sim->cycle_start == 0;
    measure = starts_step && (measure || sim->conserve_momentum || sim->adaptive);
    self->watch.last = wall_clock();
    step_control_begin_cycle(&self->control, sim);
    for (substep now = schedule_first_substep(sim->schedule); !substep_is_past_end(&now);)
        TRY(take_substep(self, &now, measure && now.tick == 0, error));
    if (starts_step && sim->conserve_momentum)
        correct_momentum(sim);
    sim->cycle_start = fmod(sim->cycle_start + ldexp(1, -sim->schedule.split), 1);
    sim->step_count += sim->cycle_start == 0;
    if (self->holds_schedule || sim->most_levels == 1)
        return ASCF_OK;
    if (starts_step)
        step_control_answer_energy(sim);
    for (int c = 0; c < sim->expansion_count; c++)
        self->control.squared_change[c] = deposits_squared_change(&self->deposits, c);
    step_control_plan(&self->control, sim);
    return ASCF_OK;
}

ascf_status integrator_step(integrator *self, bool measure, ascf_error *error) {
    do
        TRY(integrator_cycle(self, measure, error));
    while (self->sim->cycle_start > 0);
    return ASCF_OK;
}

static ascf_status synchronise_own_share(integrator *self, const substep *now, ascf_error *error) {
    const pass p = shared_pass(self, PASS_SYNCHRONISE, now, true);
    for (int c = 0; c < self->sim->expansion_count; c++)
        if (self->sim->expansions[c].centre.dissolved)
            TRY(accelerate_centre(self, c, error));
    TRY(find_forces_on_bodies(self, now, error));
    return pass_take(self, &p, error);
}

/* A step measures a dissolved centre with its kick closed. So that is closed here too, but only for
 * the measurement. */
ascf_status integrator_synchronise(integrator *self, ascf_error *error) {
    simulation *sim = self->sim;
    const substep now = schedule_first_substep(sim->schedule);
    centre_state centres[MAX_EXPANSIONS];
    for (int c = 0; c < sim->expansion_count; c++)
        centres[c] = sim->expansions[c].centre;
    self->watch.last = wall_clock();
    reduction_begin(&self->sums, sim, NULL, true);
    TRY(reduce(self, &now, synchronise_own_share(self, &now, error), error));
    close_kicks(self, true);
    for (int c = 0; c < sim->expansion_count; c++)
        if (centres[c].dissolved)
            sim->expansions[c].centre = centres[c];
    sim->synchronised = true;
    return ASCF_OK;
}

/* Puts every particle on level 0, and loads the fields as they stand. */
static void start_afresh(integrator *self) {
    const simulation *sim = self->sim;
    frame frames[MAX_EXPANSIONS];
    for (int c = 0; c < sim->component_count; c++) {
        const particles *own = &sim->components[c].particles;
        for (int b = 0; b < own->local_blocks; b++)
            self->levels[c][b] = (block_levels){{(int)particles_block(own, b).count}};
    }
    deposits_reset(&self->deposits);
    simulation_frames(sim, 0, frames);
    load_fields(self, frames);
}

ascf_status integrator_review_pairs(integrator *self, ascf_error *error) {
    simulation *sim = self->sim;
    bool is_due = false;
    for (int c = 0; c < sim->expansion_count; c++)
        is_due |= coupling_partners_due(sim, c) != sim->expansions[c].partners;
    if (!is_due)
        return ASCF_OK;
    TRY(integrator_synchronise(self, error));
    const double before = sim->report.kinetic + sim->report.potential;
    TRY(coupling_measure(&self->coupling, error));
    start_afresh(self);
    TRY(integrator_synchronise(self, error));
    sim->conserved.refit_energy += sim->report.kinetic + sim->report.potential - before;
    return ASCF_OK;
}

void integrator_release(integrator *self) {
    workspace_release(&self->work);
    coupling_release(&self->coupling);
    level_lines_release(&self->deposits.lines);
    reduction_release(&self->sums);
    for (int c = 0; c < MAX_COMPONENTS; c++)
        memory_release(&self->levels[c]);
}

static ascf_status make_parts(integrator *self, simulation *sim, ascf_error *error) {
    TRY(workspace_create(&self->work, sim, error));
    for (int c = 0; c < sim->component_count; c++)
        ALLOCATE(self->levels[c], sim->components[c].particles.local_blocks);
    TRY(coupling_create(&self->coupling, sim, error));
    TRY(deposits_create(&self->deposits, sim, &self->coupling, &self->sums, error));
    return reduction_create(&self->sums, sim, (size_t)level_lines_words(&self->deposits.lines),
                            error);
}

static ascf_status measure_fields(simulation *sim, ascf_error *error) {
    for (component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c)) {
            TRY(component_measure(c, &sim->ranks, error));
            expansion_apply(c->expansion, sim->step_count == 0);
            memcpy(c->expansion->mean, c->expansion->coefficients,
                   (size_t)expansion_size(c->expansion) * sizeof(double));
        }
    return ASCF_OK;
}

ascf_status integrator_prepare(integrator *self, simulation *sim, field_origin fields,
                               ascf_error *error) {
    integrator_release(self);
    self->sim = sim;
    TOGETHER(&sim->ranks, make_parts(self, sim, error));
    if (fields == FIELDS_FROM_PARTICLES)
        TRY(measure_fields(sim, error));
    if (fields != FIELDS_AS_GIVEN)
        TRY(coupling_measure(&self->coupling, error));
    start_afresh(self);
    return ASCF_OK;
}
