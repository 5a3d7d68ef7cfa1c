#include "integrator/message/level_lines.h"

#include "numerics/exact_sum.h"

ascf_status level_lines_create(level_lines *self, int levels, ptrdiff_t count, int digits,
                               ascf_error *error) {
    *self = (level_lines){count, digits};
    ALLOCATE(self->end, levels * level_lines_words(self));
    ALLOCATE(self->gain, (levels + 1) * level_lines_words(self));
    ALLOCATE(self->change, levels * level_lines_words(self));
    ALLOCATE(self->first, count);
    ALLOCATE(self->integral, count);
    return ASCF_OK;
}

void level_lines_release(level_lines *self) {
    void *arrays[] = {self->end, self->gain, self->change, self->first, self->integral};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    *self = (level_lines){0};
}

/* A level that has become local is merged with the last shared one. Level 0 starts from the whole
 * less the other levels. The whole is in `first`, which leaves each rank only the others. */
static void begin_cycle(level_lines *self, int last_shared, int last_deposited) {
    const ptrdiff_t words = level_lines_words(self);
    int64_t *end = self->end;
    for (int k = last_deposited; k > last_shared; k--)
        for (ptrdiff_t i = k * words; i < (k + 1) * words; i++) {
            end[i - words] += end[i];
            end[i] = 0;
        }
    memset(end, 0, (size_t)words * sizeof *end);
    for (int k = 1; k <= last_shared; k++)
        for (ptrdiff_t i = 0; i < words; i++)
            end[i] -= end[k * words + i];
    memset(self->integral, 0, (size_t)self->count * sizeof *self->integral);
}

WITH_WIDE_VECTORS void level_lines_begin(level_lines *self, const substep *now,
                                         int last_deposited) {
    const ptrdiff_t words = level_lines_words(self), last = (now->last_shared + 1) * words;
    int64_t *end = self->end, *change = self->change;
    if (now->tick == 0)
        begin_cycle(self, now->last_shared, last_deposited);
    for (ptrdiff_t i = now->first_active * words; i < last; i++) {
        change[i] = -end[i];
        end[i] = 0;
    }
}

WITH_WIDE_VECTORS void level_lines_find_slope(level_lines *self, const substep *now,
                                              int64_t *restrict slope) {
    const ptrdiff_t words = level_lines_words(self), last = (now->last_shared + 1) * words;
    const ptrdiff_t first = now->first_active * words;
    int64_t *restrict change = self->change;
    for (ptrdiff_t i = first; i < last; i++)
        change[i] += self->end[i] - self->gain[i] + self->gain[i + words];
    memset(self->gain + first, 0, (size_t)(last - first) * sizeof *self->gain);
    memcpy(slope, change, (size_t)words * sizeof *slope);
    for (int k = 1; k <= now->last_shared; k++)
        for (ptrdiff_t i = 0; i < words; i++)
            slope[i] = (int64_t)((uint64_t)slope[i] + ((uint64_t)change[k * words + i] << k));
}

void level_lines_follow(level_lines *self, const substep *now, const substep *next,
                        const int64_t *slope) {
    const double share = substep_fraction(now, next->tick - now->tick);
    for (ptrdiff_t i = 0; i < self->count; i++)
        self->integral[i] += share * fixed_sum_value(slope + i * self->digits, self->digits);
}
