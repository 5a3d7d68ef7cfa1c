/* The coefficients between deposits.
 *
 * A level's particles are deposited where their step ends. So its share of the coefficients is
 * known at both ends of that step, and the whole at any tick is a sum of straight lines. A line
 * starts at the level's last end, corrected for the few particles that have changed level.
 *
 * Up to the next substep only the slope of that sum matters. Each rank keeps the lines of its own
 * particles, in the integers of exact_sum.h. A level's slope, for a whole cycle, is its change
 * times a power of two, so the ranks' slopes add up exactly. A message thus holds one set of
 * numbers, however many levels there are. With one level that set is the new coefficients.
 */
#ifndef ASCF_INTEGRATOR_MESSAGE_LEVEL_LINES_H
#define ASCF_INTEGRATOR_MESSAGE_LEVEL_LINES_H

#include "system/substep.h"

typedef struct {
    ptrdiff_t count; /* Of the coefficients. */
    int digits;      /* Of each sum. */
    /* These are [level][coefficient][digit]. The gain is what has come from a shallower level to
     * this or a deeper one, less what has gone the other way. */
    int64_t *end, *gain, *change;
    double *first;    /* The whole as the cycle began. The caller sets it. */
    double *integral; /* The slopes, summed over the cycle so far. */
} level_lines;

ascf_status level_lines_create(level_lines *self, int levels, ptrdiff_t count, int digits,
                               ascf_error *error);
void level_lines_release(level_lines *self);

static inline ptrdiff_t level_lines_words(const level_lines *self) {
    return self->count * self->digits;
}

/* Clears the active levels for their deposits. The last substep had the shared levels up to
 * `last_deposited`. */
void level_lines_begin(level_lines *self, const substep *now, int last_deposited);

/* Takes in the deposits, and writes this rank's part of the slope. */
void level_lines_find_slope(level_lines *self, const substep *now, int64_t *slope);

/* Goes on to the next substep, by the sum of the ranks' parts. */
void level_lines_follow(level_lines *self, const substep *now, const substep *next,
                        const int64_t *slope);

static inline double level_lines_value(const level_lines *self, const substep *now, ptrdiff_t i) {
    return (1 - substep_fraction(now, now->tick)) * self->first[i] + self->integral[i];
}

#endif
