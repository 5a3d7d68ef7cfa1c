/* The shared levels, kept from one cycle to the next.
 *
 * As a cycle begins, each level's share of the coefficients is needed. Depositing the levels afresh
 * takes half of the particles. So where the ranks send slopes, and the cycle before had as many
 * shared levels, each starts from its last end, and only those that come or go are deposited.
 *
 * A restart then needs to know how many of each block were on each level. It finds the ends again
 * by depositing those, which gives the same bits.
 */
#ifndef ASCF_INTEGRATOR_KEPT_LEVELS_H
#define ASCF_INTEGRATOR_KEPT_LEVELS_H

#include "integrator/state.h"

void kept_levels_begin_cycle(integrator *self);
void kept_levels_end_cycle(integrator *self);

/* These are collective, and rank 0 alone has the counts. For each block they tell how many of its
 * particles are on level 1 or deeper, and so on to the last kept level. The caller frees them. */
ascf_status kept_levels_list(const integrator *self, int index, int32_t **counts,
                             ascf_error *error);
/* Set the integrator's `kept_levels` first. */
ascf_status kept_levels_restore(integrator *self, int index, const int32_t *counts,
                                ascf_error *error);

#endif
