/* Which level each particle of a block is on.
 *
 * A block is kept sorted by level, deepest first, so the active particles are its first few. As a
 * cycle begins all count as coming from level 0, unless kept_levels.h has kept their levels.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_H
#define ASCF_INTEGRATOR_LEVELS_H

#include "integrator/substep.h"
#include "parallel/particles.h"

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
    bool afresh; /* They all come from level 0. */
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

/* The last level of `now` takes in any that are deeper. */
static inline span levels_group(const block_levels *self, const span *block, const substep *now,
                                int level) {
    const int first = level + 1 < now->levels ? self->deeper[level + 1] : 0;
    return span_part(block, first, self->deeper[level] - first);
}

/* Writes the present levels of `count` particles from the block's particle `first` on. */
void levels_list(const block_levels *self, int levels, int first, int count, unsigned char *level);

/* Notes those of a piece that leave their level, before they drift. Their new levels are in the
 * plan, from `first` on. */
void level_plan_note(level_plan *self, const span *piece, int first,
                     const unsigned char *old_level);

/* Sorts the active particles by their new levels, moving only those that are out of place. */
void levels_regroup(block_levels *self, const span *active, const substep *now, level_plan *plan);

/* What level_series.h wants deposited for the start of a level. Leavers have negative masses. */
span level_plan_crossing(const level_plan *self, const substep *now, int level);

#endif
