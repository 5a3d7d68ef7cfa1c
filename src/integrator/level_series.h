/* Coefficients between the ends of the levels' steps.
 *
 * Each level's share is known at both ends of its step, and the whole at any tick is the sum of
 * straight lines between them. An end is deposited. A start is the level's last end, corrected for
 * the particles that have changed level. As a cycle begins the levels are deposited afresh, so a
 * restart needs none of this.
 *
 * So the set for a level's start holds, at tick 0, its own particles. Later it holds those that
 * have come from a shallower level to this or a deeper one, less those that have gone the other
 * way. The first active level needs no set, since its share follows from the total.
 */
#ifndef ASCF_INTEGRATOR_LEVEL_SERIES_H
#define ASCF_INTEGRATOR_LEVEL_SERIES_H

#include "integrator/substep.h"

typedef struct {
    ptrdiff_t size;
    double *lines; /* [level][start or end][size] */
    double *sets;  /* [set][size]: where the caller puts a substep's deposits. */
} level_series;

ascf_status level_series_create(level_series *self, int levels, int size, ascf_error *error);
void level_series_release(level_series *self);

/* Takes in the sets. `whole` is the sum over all levels at this substep. */
void level_series_update(level_series *self, const substep *now, const double *whole);

/* The sum at a later substep, which no level's step has passed. */
void level_series_interpolate(const level_series *self, const substep *then,
                              const int64_t population[MAX_LEVELS], double *whole);

/* The levels from `first_level` on together, each at the end of its step. */
void level_series_sum_ends(const level_series *self, const substep *now, int first_level,
                           double *sum);

#endif
