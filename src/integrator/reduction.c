#include "integrator/reduction.h"
#include "integrator/coupling.h"
#include "integrator/level_slope.h"

/* Before there are words to hand out, this only counts them. */
static void *take(reduction *self, size_t count, size_t size) {
    int64_t *entry = self->words && count ? self->words + self->used : NULL;
    self->used += count * size / sizeof(int64_t);
    return entry;
}

#define TAKE(pointer, count) ((pointer) = take(self, (size_t)(count), sizeof *(pointer)))

static void lay_out(reduction *self, const simulation *sim, const substep *advancing,
                    bool measure) {
    const int sets = advancing ? substep_set_count(advancing) : 0;
    const int coupled_sets = advancing && coupling_is_due(sim, advancing) ? sets : 0;
    const bool starts_step = advancing && advancing->tick == 0;
    const int digits = simulation_digits(sim);
    self->used = 0;
    TAKE(self->votes, VOTES);
    TAKE(self->troubles, 1);
    TAKE(self->particle_steps, 1);
    TAKE(self->population, sim->most_levels);
    for (int kick = 0; kick < KICKS; kick++) {
        TAKE(self->work[kick], sim->external_count > 0);
        TAKE(self->body_kick[kick], 3 * sim->body_count);
    }
    for (int c = 0; c < sim->component_count; c++) {
        component_sums *sums = &self->component[c];
        const int size = component_size(&sim->components[c]);
        TAKE(sums->coefficients, digits * (self->has_slopes ? 1 : sets) * size);
        TAKE(sums->others, digits * coupled_sets * coupling_width(sim, &sim->components[c]));
        const bool pulled =
            sim->components[c].tracked && size > 0 &&
            (simulation_is_coupled(sim) || simulation_recoils(sim, &sim->components[c]));
        TAKE(sums->net_force, starts_step && pulled ? 3 * FORCE_SHARES : 0);
        TAKE(sums->deep, sim->adaptive ? DEEP_LEVELS : 0);
        TAKE(sums->botched, sim->external_count + sim->body_count > 0);
        TAKE(sums->centre, sets > 0 && sim->components[c].tracked ? CENTRE_SUMS : 0);
        TAKE(sums->axis, sets > 0 && sim->components[c].tracks_axis ? AXIS_SUMS : 0);
        TAKE(sums->measurement, measure ? component_sum_count(&sim->components[c]) : 0);
        TAKE(sums->radii, measure && sim->with_profiles);
        TAKE(sums->variance, measure && sim->with_variance ? size : 0);
    }
}

ascf_status reduction_create(reduction *self, const simulation *sim, ascf_error *error) {
    self->has_slopes = false;
    lay_out(self, sim, &(substep){sim->most_levels, 0, 0}, true);
    ALLOCATE(self->words, self->used);
    return ASCF_OK;
}

void reduction_release(reduction *self) {
    memory_release(&self->words);
}

/* The coupling needs each set by itself. Slopes allow no substep to be skipped, and with local
 * levels hardly any could be. */
static bool can_send_slopes(const simulation *sim) {
    return sim->schedule.local_levels > 0 && !simulation_is_coupled(sim) &&
           simulation_digits(sim) == 1 && schedule_last_shared(sim->schedule) < SLOPE_MOST_LEVELS;
}

void reduction_begin(reduction *self, const simulation *sim, const substep *advancing,
                     bool measure) {
    self->has_slopes = advancing && can_send_slopes(sim);
    lay_out(self, sim, advancing, measure);
    memset(self->words, 0, self->used * sizeof(int64_t));
}

ascf_status reduction_sum(reduction *self, const communicator *ranks, ascf_error *error) {
    return comm_sum(ranks, self->words, self->used * sizeof(int64_t), error);
}
