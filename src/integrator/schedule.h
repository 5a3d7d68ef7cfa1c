/* How a step is divided.
 *
 * A step is cut into 2^split cycles, and each cycle into the substeps of its levels. All particles
 * end a cycle together, and a tracked centre then takes its bearings from them. So a cycle must be
 * short enough for every centre, however long the step is.
 *
 * A run that is given its levels keeps its shortest step. An adaptive one halves that when too many
 * particles crowd the deepest level, and doubles it when they have left. It also keeps its cycles
 * short while a field is changing fast, and shortens all steps while the energy error is growing.
 *
 * A compact mass is passed by too few particles at a time to crowd a level, and with no warning. So
 * an adaptive run keeps spare levels below those of the bulk, for the few that its pull sends
 * there.
 *
 * In an adaptive run the bulk's deepest levels may be local, and the spare ones with them; see
 * local_levels.h. The others are shared.
 */
#ifndef ASCF_INTEGRATOR_SCHEDULE_H
#define ASCF_INTEGRATOR_SCHEDULE_H

#include "integrator/substep.h"

/* Level k takes steps of step / 2^(split + k). */
typedef struct {
    int32_t split, levels;
    int32_t bulk_levels; /* Those that are not spare. */
    int32_t local_levels;
} schedule;

static inline double schedule_step(schedule self, double step, int level) {
    return ldexp(step, -self.split - level);
}

static inline int schedule_last_shared(schedule self) {
    return self.levels - self.local_levels - 1;
}

/* The bulk's levels that would span the whole step. */
static inline int schedule_depth(schedule self) {
    return self.split + self.bulk_levels;
}

/* How many levels it takes for the shortest step to be no longer than `shortest`. */
int schedule_depth_for(double step, double shortest);

/* Whether the shortest step should change. The strongest wish wins. */
typedef enum { WISH_LONGER = -1, WISH_SAME, WISH_HALF, WISH_QUARTER } step_wish;

/* For a component with these shares of its particles on the deepest level, and on the one before.
 */
step_wish schedule_wish_of(double deepest, double next_deepest);

/* At most this many of the bulk's levels are local. The change of the field then kicks the fastest
 * particles about eight times in an orbit. */
enum { DEEP_LEVELS = 3 };

#define MOST_CAUTIOUS 0.3

/* The share of the step fraction to use next, after a step that changed the relative energy `error`
 * by this much. */
double schedule_caution_after(double caution, double error, double error_change);

/* Depths count levels from the whole step. */
typedef struct {
    int bulk_depth, spare_depth, greatest_depth;
    double longest_cycle;
    int least_split; /* A cycle must start on a multiple of its length. */
} schedule_needs;

/* The depths are raised to what the split needs, but never beyond the greatest. */
schedule schedule_for(double step, schedule_needs needs);

#endif
