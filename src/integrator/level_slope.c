#include "integrator/level_slope.h"

#include "numerics/exact_sum.h"

ascf_status level_slope_create(level_slope *self, int size, ascf_error *error) {
    self->size = size;
    ALLOCATE(self->sets, 2 * SLOPE_MOST_LEVELS * size);
    ALLOCATE(self->end, SLOPE_MOST_LEVELS * size);
    ALLOCATE(self->change, SLOPE_MOST_LEVELS * size);
    ALLOCATE(self->first, size);
    return ASCF_OK;
}

void level_slope_release(level_slope *self) {
    memory_release(&self->sets);
    memory_release(&self->end);
    memory_release(&self->change);
    memory_release(&self->first);
}

void level_slope_start_from_ends(level_slope *self, int levels) {
    for (int k = 1; k < levels; k++)
        memcpy(self->sets + substep_set(&(substep){levels}, k, STEP_START) * self->size,
               level_slope_end(self, k), (size_t)self->size * sizeof *self->sets);
}

WITH_WIDE_VECTORS void level_slope_find(level_slope *self, const substep *now, int64_t *slope) {
    const ptrdiff_t size = self->size;
    for (int k = now->first_active; k < now->levels; k++) {
        const int64_t *new_end = self->sets + substep_set(now, k, STEP_END) * size;
        int64_t *end = level_slope_end(self, k), *change = self->change + k * size;
        for (ptrdiff_t i = 0; i < size; i++) {
            change[i] = new_end[i] - (now->tick > 0 ? end[i] : 0);
            end[i] = new_end[i];
        }
        if (k == now->first_active)
            continue;
        const int64_t *gain = self->sets + substep_set(now, k, STEP_START) * size;
        int64_t *donor = now->tick > 0 ? change - size : self->change;
        for (ptrdiff_t i = 0; i < size; i++) {
            change[i] -= gain[i];
            donor[i] += gain[i];
        }
    }
    memset(self->sets, 0, (size_t)(substep_set_count(now) * size) * sizeof *self->sets);
    for (int k = 0; k < now->levels; k++)
        for (ptrdiff_t i = 0; i < size; i++)
            slope[i] = (int64_t)((uint64_t)slope[i] + ((uint64_t)self->change[k * size + i] << k));
}

/* No rank knows its own part of the whole as a cycle begins, so level 0 gives that up here. */
void level_slope_follow(level_slope *self, const substep *now, const int64_t *slope,
                        double mass_unit, double *whole) {
    if (now->tick == 0)
        memcpy(self->first, whole, (size_t)self->size * sizeof *whole);
    const double share = substep_fraction(now, 1);
    for (ptrdiff_t i = 0; i < self->size; i++)
        whole[i] += share * (mass_unit * fixed_sum_value(&slope[i], 1) - self->first[i]);
}
