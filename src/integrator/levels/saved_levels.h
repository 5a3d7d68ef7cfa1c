/* The levels across a restart.
 *
 * A cycle starts from each shared level's last deposit. So a snapshot counts how many of each block
 * were on each level, and a restart deposits those again, which gives the same bits.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_SAVED_LEVELS_H
#define ASCF_INTEGRATOR_LEVELS_SAVED_LEVELS_H

#include "integrator/state.h"

/* These are collective, and rank 0 alone has the counts. For each block they tell how many of its
 * particles are on level 1 or deeper, and so on to the last that was shared. The caller frees them.
 */
ascf_status saved_levels_list(const integrator *self, int index, int32_t **counts,
                              ascf_error *error);
ascf_status saved_levels_restore(integrator *self, int index, int last_shared,
                                 const int32_t *counts, ascf_error *error);

#endif
