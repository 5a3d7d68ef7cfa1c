/* A place where the few local particles of many blocks lie together, and so fill the vectors.
 *
 * Which blocks share a part depends on the number of ranks. That changes no bit, since a particle's
 * force and level do not depend on those beside it, and each goes back to the place that it came
 * from. But the work of external fields and the pull on bodies are rounded sums over a part, so a
 * run that has either keeps its blocks apart.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_POOL_H
#define ASCF_INTEGRATOR_LEVELS_POOL_H

#include "integrator/levels/block_levels.h"
#include "system/simulation.h"

/* It is sorted as a block is, and is no larger than one. */
typedef struct {
    span particles; /* The ID of each is its place among the rank's own. */
    block_levels levels;
    int first_block, end_block; /* The blocks that they come from. */
} pool_part;

typedef struct {
    span room;
    pool_part *parts;
    int part_count;
    bool keeps_blocks_apart;
} pool;

ascf_status pool_create(pool *self, const simulation *sim, bool keeps_blocks_apart,
                        ascf_error *error);
void pool_release(pool *self);

/* Copies in the local particles of as many blocks as it has room for, from `first_block` on. Gives
 * the first block that it has not taken. */
int pool_fill(pool *self, const particles *all, const block_levels *levels, int first_block,
              const substep *now);

/* Copies a part's particles back. Their blocks still list the levels that they left with. */
void pool_return(const pool_part *part, const particles *all);

/* The deepest level that any of its particles is on, or `least`. */
int pool_deepest(const pool *self, int least);

#endif
