/* Which level each particle of a block is on.
 *
 * A block is kept sorted by level, deepest first, so the active particles are its first few. All
 * start on level 0, and keep their levels from one cycle to the next.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_BLOCK_LEVELS_H
#define ASCF_INTEGRATOR_LEVELS_BLOCK_LEVELS_H

#include "parallel/particles.h"
#include "system/substep.h"

typedef struct {
    int deeper[MAX_LEVELS + 1]; /* How many particles are on each level or deeper. */
} block_levels;

/* A particle that changes level, where it does so. */
typedef struct {
    point_mass point;
    int from, to;
} level_change;

/* The new levels of the block in hand. */
typedef struct {
    unsigned char *level;
    level_change *changes;
    int change_count;
    unsigned char *due; /* The level that belongs in each place. */
    int *misplaced, *away;
    point_mass *crossing;
} level_plan;

ascf_status level_plan_create(level_plan *self, int64_t block_size, ascf_error *error);
void level_plan_release(level_plan *self);

static inline span levels_active(const block_levels *self, const span *block, const substep *now) {
    return span_part(block, 0,
                     now->first_active > 0 ? self->deeper[now->first_active] : block->count);
}

/* The particles of one level. The `last` takes in any that are deeper. */
static inline span levels_group(const block_levels *self, const span *block, int level, int last) {
    const int first = level < last ? self->deeper[level + 1] : 0;
    return span_part(block, first, self->deeper[level] - first);
}

/* Counts all that are deeper than `last` as being on it. */
static inline void levels_merge(block_levels *self, int last) {
    for (int k = last + 1; k < MAX_LEVELS; k++)
        self->deeper[k] = 0;
}

/* Writes the present levels of `count` particles from the block's particle `first` on. */
void levels_list(const block_levels *self, int levels, int first, int count, unsigned char *level);

/* Notes those of a piece that leave their level, before they drift. Their new levels are in the
 * plan, from `first` on. */
void level_plan_note(level_plan *self, const span *piece, int first,
                     const unsigned char *old_level);

/* Sorts the active particles by their new levels, moving only those that are out of place. */
void levels_regroup(block_levels *self, const span *active, const substep *now, level_plan *plan);

/* The gain of level_lines.h: those that come to a level or a deeper one, and with negative masses
 * those that leave for a shallower one. */
span level_plan_crossing(const level_plan *self, int level);

#endif
