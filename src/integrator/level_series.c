#include "integrator/level_series.h"

ascf_status level_series_create(level_series *self, int levels, int size, ascf_error *error) {
    self->size = size;
    ALLOCATE(self->lines, 2 * levels * size);
    ALLOCATE(self->sets, 2 * levels * size);
    return ASCF_OK;
}

void level_series_release(level_series *self) {
    memory_release(&self->lines);
    memory_release(&self->sets);
}

static double *line_of(const level_series *self, int level, step_side side) {
    return self->lines + (2 * (ptrdiff_t)level + (ptrdiff_t)side) * self->size;
}

void level_series_update(level_series *self, const substep *now, const double *whole) {
    const size_t bytes = (size_t)self->size * sizeof(double);
    for (int k = now->first_active; k < now->levels; k++) {
        double *start = line_of(self, k, STEP_START), *end = line_of(self, k, STEP_END);
        if (now->tick > 0)
            memcpy(start, end, bytes);
        else if (k == 0)
            memcpy(start, whole, bytes);
        else
            memset(start, 0, bytes);
        if (k > now->first_active) {
            const double *gain = self->sets + substep_set(now, k, STEP_START) * self->size;
            double *donor = line_of(self, now->tick > 0 ? k - 1 : 0, STEP_START);
            for (ptrdiff_t i = 0; i < self->size; i++) {
                start[i] += gain[i];
                donor[i] -= gain[i];
            }
        }
        memcpy(end, self->sets + substep_set(now, k, STEP_END) * self->size, bytes);
    }
}

WITH_WIDE_VECTORS void level_series_interpolate(const level_series *self, const substep *then,
                                                const int64_t population[MAX_LEVELS],
                                                double *whole) {
    memset(whole, 0, (size_t)self->size * sizeof(double));
    for (int k = 0; k < then->levels; k++) {
        if (population[k] == 0)
            continue;
        const double *start = line_of(self, k, STEP_START), *end = line_of(self, k, STEP_END);
        const int64_t length = substep_ticks_of(then, k);
        const double share = (double)((then->tick - 1) % length + 1) / (double)length;
        for (ptrdiff_t i = 0; i < self->size; i++)
            whole[i] += (1 - share) * start[i] + share * end[i];
    }
}

void level_series_sum_ends(const level_series *self, const substep *now, int first_level,
                           double *sum) {
    memset(sum, 0, (size_t)self->size * sizeof(double));
    for (int k = first_level; k < now->levels; k++)
        for (ptrdiff_t i = 0; i < self->size; i++)
            sum[i] += line_of(self, k, STEP_END)[i];
}
