#include "integrator/levels/local_levels.h"

#include "integrator/bodies.h"
#include "integrator/pass.h"

/* The mean field is over this many dynamical times of the fastest particles, or eight orbits. */
#define AVERAGING_TIME 50.0

static void drop_weak_high_terms(const expansion *c, double *mean) {
    const int size = expansion_size(c), terms = solver_terms(&c->solver);
    const int first = basis_first_term(&c->solver.basis, LOW_L + 1);
    double high = 0, change = 0;
    for (int row = 0; row < size; row += terms)
        for (int j = 0; j < terms; j++) {
            change += square(c->coefficients[row + j] - mean[row + j]);
            high += j >= first ? square(mean[row + j]) : 0;
        }
    for (int row = 0; high <= change && row < size; row += terms)
        for (int j = first; j < terms; j++)
            mean[row + j] = 0;
}

void local_levels_begin_cycle(integrator *self, int index) {
    const simulation *sim = self->sim;
    expansion *c = &sim->expansions[index];
    if (!expansion_has_field(c))
        return;
    if (sim->schedule.local_levels > 0) {
        double *mean = memcpy(self->work.known.own_coefficients, c->mean,
                              (size_t)expansion_size(c) * sizeof(double));
        if (c->kind->geometry == SPHERE)
            drop_weak_high_terms(c, mean);
        forces_load(&self->work.known, index, mean, centre_frame(&c->centre));
    }
    const double dynamical_times = ldexp(sim->step_fraction, sim->schedule.bulk_levels - 1);
    const double weight = self->holds_schedule ? 0 : MIN(dynamical_times / AVERAGING_TIME, 1);
    for (int i = 0, size = expansion_size(c); i < size; i++)
        c->mean[i] += weight * (c->coefficients[i] - c->mean[i]);
}

/* Puts the centres and the bodies where they are at a local substep. */
static ascf_status place_sources(integrator *self, const pass *p, ascf_error *error) {
    const simulation *sim = self->sim;
    const double step = simulation_step_of(sim, p->now.last_shared);
    const double elapsed = simulation_elapsed(sim, &p->now, p->now.tick);
    for (int c = 0; c < sim->expansion_count; c++)
        self->work.known.expansions[c].frame =
            centre_frame_during(&sim->expansions[c].centre, elapsed, simulation_cycle(sim));
    for (int b = 0; b < sim->body_count; b++) {
        self->work.predicted[b] = sim->bodies[b];
        body_predict(&sim->bodies[b], &self->on_bodies[b], p->share * step, step,
                     self->work.predicted[b].position);
    }
    return encounters_at(&self->work.encounters, sim, self->work.predicted,
                         simulation_time_at(sim, &p->now), error);
}

static ascf_status take(integrator *self, int index, pass_kind kind, const substep *shared,
                        int64_t tick, int first_active, ascf_error *error) {
    const simulation *sim = self->sim;
    const int last = shared->last_shared;
    const double taken_back = kind == PASS_LOCAL ? 0 : simulation_step_of(sim, last) / 2;
    pass p = {kind, {shared->levels, last, tick, first_active}};
    p.share = (double)(tick - shared->tick) / (double)substep_ticks_of(shared, last);
    for (int k = last + 1; k < shared->levels; k++) {
        p.drift[k] = simulation_step_of(sim, k);
        p.kick[CLOSING][k] = kind == PASS_LEAVE ? 0 : p.drift[k] / 2 - taken_back;
        p.kick[OPENING][k] = kind == PASS_REJOIN ? 0 : p.drift[k] / 2 - taken_back;
    }
    TRY(place_sources(self, &p, error));
    return pass_take_in_pool(self, &p, index, error);
}

/* It skips the substeps in which none of the pool's particles is active. */
static ascf_status move_pool(integrator *self, int index, const substep *shared,
                             ascf_error *error) {
    const int last = shared->last_shared;
    if (pool_deepest(&self->work.pool, last) == last)
        return ASCF_OK;
    TRY(take(self, index, PASS_LEAVE, shared, shared->tick, last + 1, error));
    substep now = *shared;
    while ((now = substep_after(&now, pool_deepest(&self->work.pool, last))).first_active > last)
        TRY(take(self, index, PASS_LOCAL, shared, now.tick, now.first_active, error));
    return take(self, index, PASS_REJOIN, shared, now.tick, last + 1, error);
}

/* They are deposited with the last shared level, whose end has waited for them. */
static void empty_pool(integrator *self, int index, const substep *shared) {
    const pool *from = &self->work.pool;
    for (const pool_part *part = from->parts; part < from->parts + from->part_count; part++) {
        pool_return(part, &self->sim->components[index].particles);
        *self->sums.local_particles += part->particles.count;
        stopwatch_lap(&self->watch, PHASE_SORT);
        for (int b = part->first_block; b < part->end_block; b++)
            pass_deposit_end(self, index, b, shared->last_shared, shared);
    }
}

ascf_status local_levels_advance(integrator *self, const substep *shared, ascf_error *error) {
    const simulation *sim = self->sim;
    for (int c = 0; c < sim->component_count; c++) {
        const particles *own = &sim->components[c].particles;
        const double began = self->watch.last;
        for (int b = 0; b < own->local_blocks;) {
            b = pool_fill(&self->work.pool, own, self->levels[c], b, shared);
            stopwatch_lap(&self->watch, PHASE_SORT);
            TRY(move_pool(self, c, shared, error));
            empty_pool(self, c, shared);
        }
        self->watch.of_component[c] += self->watch.last - began;
    }
    return ASCF_OK;
}
