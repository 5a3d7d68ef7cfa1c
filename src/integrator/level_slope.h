/* The sum of the lines of level_series.h, sent as one set of numbers.
 *
 * Up to the next substep only the slope of that sum matters. Each rank keeps the lines of its own
 * particles, in the integers of exact_sum.h. A level's slope, for a whole cycle, is its change
 * times a power of two, so the ranks' slopes add up exactly.
 */
#ifndef ASCF_INTEGRATOR_LEVEL_SLOPE_H
#define ASCF_INTEGRATOR_LEVEL_SLOPE_H

#include "integrator/substep.h"

/* The integers then have room for coefficients of 4,000 of their units. */
enum { SLOPE_MOST_LEVELS = 9 };

/* That unit is this many of the component's. So a block is rounded to 1e-11 of the mass, which is
 * still far finer than its floats. A slope may then change by 3% of the mass in its lower half. */
#define SLOPE_UNIT 64.0

typedef struct {
    ptrdiff_t size;
    int64_t *sets;         /* [set][size]: where the caller adds this rank's deposits. */
    int64_t *end, *change; /* [level][size] */
    double *first;         /* The whole as the cycle began. */
} level_slope;

ascf_status level_slope_create(level_slope *self, int size, ascf_error *error);
void level_slope_release(level_slope *self);

static inline int64_t *level_slope_end(const level_slope *self, int level) {
    return self->end + level * self->size;
}

/* As a cycle begins, puts each level's last end in the set for its start. */
void level_slope_start_from_ends(level_slope *self, int levels);

/* Takes in the sets and empties them, and gives this rank's part of the slope. */
void level_slope_find(level_slope *self, const substep *now, int64_t *slope);

/* Takes `whole` one tick on, by the sum of the ranks' parts. */
void level_slope_follow(level_slope *self, const substep *now, const int64_t *slope,
                        double mass_unit, double *whole);

#endif
