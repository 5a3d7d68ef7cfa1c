/* How a step is divided.
 *
 * A step is cut into 2^split cycles, and each cycle into the substeps of its levels. All particles
 * end a cycle together, and a tracked centre then takes its bearings from them. So a cycle must be
 * short enough for every centre, however long the step is.
 *
 * A compact mass is passed by too few particles at a time to crowd a level, and with no warning. So
 * an adaptive run keeps spare levels below those of the bulk, for the few that its pull sends
 * there.
 *
 * The bulk's deepest levels may be local, and the spare ones with them; see local_levels.h. The
 * others are shared. step_control.h chooses all of this.
 */
#ifndef ASCF_SYSTEM_SCHEDULE_H
#define ASCF_SYSTEM_SCHEDULE_H

#include "system/substep.h"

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

static inline substep schedule_first_substep(schedule self) {
    return (substep){self.levels, schedule_last_shared(self)};
}

/* The bulk's levels that would span the whole step. */
static inline int schedule_depth(schedule self) {
    return self.split + self.bulk_levels;
}

/* How many levels it takes for the shortest step to be no longer than `shortest`. */
int schedule_depth_for(double step, double shortest);

/* Unasked, at most this many of the bulk's levels are local. The change of the field then kicks the
 * fastest particles about eight times in an orbit. */
enum { DEEP_LEVELS = 3 };

/* Depths count levels from the whole step. */
typedef struct {
    int bulk_depth, spare_depth, greatest_depth;
    double longest_cycle;
    int least_split; /* A cycle must start on a multiple of its length. */
} schedule_needs;

/* The depths are raised to what the split needs, but never beyond the greatest. */
schedule schedule_for(double step, schedule_needs needs);

#endif
