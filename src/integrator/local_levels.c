#include "integrator/local_levels.h"

#include "integrator/pass.h"

/* Noise changes as fast as the deepest particles move, so local levels make the energy drift in
 * proportion to 1 / count. A run with fewer live particles than this has no need of them. */
enum { LEAST_COUNT = 300000 };

/* They may hold this share of a component. They may hold none of one whose field has changed in the
 * cycle by more than this share of its rms, as when a nucleus collapses or the particles are few.
 */
#define SPARSE 0.1
#define CALM 0.01

static double squared_change(const component *c) {
    double change = 0;
    for (int i = 0, size = component_size(c); i < size; i++)
        change += square(c->coefficients[i] - c->earlier[i]);
    return change;
}

static bool is_calm(const component *c) {
    double whole = 0;
    for (int i = 0, size = component_size(c); i < size; i++)
        whole += square(c->coefficients[i]);
    return squared_change(c) <= square(CALM) * whole;
}

int local_levels_allowed(const integrator *self) {
    const simulation *sim = self->sim;
    int allowed = DEEP_LEVELS;
    int64_t live = 0;
    if (!simulation_may_have_local_levels(sim))
        return 0;
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        const double most = is_calm(c) ? SPARSE * (double)c->particles.total : 0;
        while (allowed > 0 && (double)self->deep[i][allowed - 1] > most)
            allowed--;
        live += component_has_field(c) ? c->particles.total : 0;
    }
    /* With a longer shortest step, the deepest levels are one level less sparse. */
    return live < LEAST_COUNT ? 0 : MAX(allowed - (self->crowding == WISH_LONGER), 0);
}

static void drop_weak_high_terms(component *c) {
    const basis *functions = &c->solver.basis;
    const int terms = basis_terms(functions), first = basis_first_term(functions, LOW_L + 1);
    double high = 0;
    for (ptrdiff_t n = 0; n <= functions->nmax; n++)
        for (int j = first; j < terms; j++)
            high += square(c->earlier[n * terms + j]);
    if (high > squared_change(c))
        return;
    for (ptrdiff_t n = 0; n <= functions->nmax; n++)
        for (int j = first; j < terms; j++)
            c->earlier[n * terms + j] = 0;
}

void local_levels_begin_cycle(integrator *self, int index) {
    component *c = &self->sim->components[index];
    if (!component_has_field(c))
        return;
    if (self->sim->schedule.local_levels > 0) {
        if (c->kind->geometry == SPHERE)
            drop_weak_high_terms(c);
        forces_load(&self->earlier, index, c->earlier, centre_frame(&c->centre));
    }
    if (self->sim->adaptive && !self->holds_schedule)
        memcpy(c->earlier, c->coefficients, (size_t)component_size(c) * sizeof(double));
}

static ascf_status take(integrator *self, int index, pass_kind kind, substep now,
                        ascf_error *error) {
    const simulation *sim = self->sim;
    const int last = schedule_last_shared(sim->schedule);
    const double taken_back = kind == PASS_LOCAL_SUBSTEP ? 0 : simulation_step_of(sim, last) / 2;
    pass p = {kind, now};
    for (int k = last + 1; k < now.levels; k++) {
        p.drift[k] = simulation_step_of(sim, k);
        p.kick[CLOSING][k] = kind == PASS_LEAVE ? 0 : p.drift[k] / 2 - taken_back;
        p.kick[OPENING][k] = kind == PASS_REJOIN ? 0 : p.drift[k] / 2 - taken_back;
    }
    for (int c = 0; c < sim->component_count; c++)
        self->earlier.expansions[c].frame =
            expansions_frame_at(sim, &sim->components[c], &now, now.tick);
    return pass_take_in_pool(self, &p, index, error);
}

/* It skips the substeps in which none of the pool's particles is active. */
static ascf_status move_pool(integrator *self, int index, substep now, ascf_error *error) {
    const int last = schedule_last_shared(self->sim->schedule);
    TRY(take(self, index, PASS_LEAVE, now, error));
    while ((now = substep_after(&now, pool_deepest(&self->pool, last))).first_active > last)
        TRY(take(self, index, PASS_LOCAL_SUBSTEP, now, error));
    now.first_active = last + 1;
    return take(self, index, PASS_REJOIN, now, error);
}

/* They are deposited with the last shared level, whose end has waited for them. */
static void empty_pool(integrator *self, int index, const substep *began) {
    const pool *from = &self->pool;
    for (const pool_part *part = from->parts; part < from->parts + from->part_count; part++) {
        pool_return(part, &self->sim->components[index].particles);
        stopwatch_lap(&self->watch, PHASE_SORT);
        for (int b = part->first_block; b < part->end_block; b++)
            expansions_deposit_end(&self->expansions, index, b, &self->levels[index][b],
                                   began->levels - 1, began, &self->sums);
    }
}

ascf_status local_levels_advance(integrator *self, const substep *from, ascf_error *error) {
    const simulation *sim = self->sim;
    const substep shared = substep_shared(from, sim->schedule.local_levels);
    const substep local = {from->levels, from->tick, shared.levels};
    for (int c = 0; c < sim->component_count; c++) {
        const particles *own = &sim->components[c].particles;
        const double began = self->watch.last;
        for (int b = 0; b < own->local_blocks;) {
            b = pool_fill(&self->pool, own, self->levels[c], b, &local);
            stopwatch_lap(&self->watch, PHASE_SORT);
            TRY(move_pool(self, c, local, error));
            empty_pool(self, c, &shared);
        }
        self->watch.of_component[c] += self->watch.last - began;
    }
    return ASCF_OK;
}
