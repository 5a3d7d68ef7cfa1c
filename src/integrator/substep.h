/* The integer timeline within one cycle; see schedule.h.
 *
 * Level k takes steps of cycle / 2^k, so with K levels a cycle has 2^(K - 1) ticks. A substep is a
 * tick at which some level's step ends and its next begins: that level and all deeper ones are
 * active. With one level there is one substep, which is the plain step.
 */
#ifndef ASCF_INTEGRATOR_SUBSTEP_H
#define ASCF_INTEGRATOR_SUBSTEP_H

#include "base/base.h"

enum { MAX_LEVELS = 16 };

/* The half kick that ends a particle's step, and the one that begins its next. */
enum { CLOSING, OPENING, KICKS };

typedef struct {
    int levels;
    int64_t tick;
    int first_active; /* The shallowest level that is active. */
} substep;

static inline int64_t substep_ticks_of(const substep *now, int level) {
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): levels is at least 1 */
    return INT64_C(1) << (now->levels - 1 - level);
}

/* How far through the whole step a tick is, from 0 to 1. */
static inline double substep_fraction(const substep *now, int64_t tick) {
    return (double)tick / (double)substep_ticks_of(now, 0);
}

/* The tick at which an active level's new step will end. */
static inline int64_t substep_end_of(const substep *now, int level) {
    return now->tick + substep_ticks_of(now, level);
}

static inline bool substep_is_last_of(const substep *now, int level) {
    return substep_end_of(now, level) == substep_ticks_of(now, 0);
}

static inline bool substep_is_past_end(const substep *now) {
    return now->tick == substep_ticks_of(now, 0);
}

static inline substep substep_at(int levels, int64_t tick) {
    return (substep){levels, tick, tick > 0 ? levels - 1 - __builtin_ctzll((uint64_t)tick) : 0};
}

/* The next, when `deepest` is the deepest level that anything is on. */
static inline substep substep_after(const substep *now, int deepest) {
    const int64_t stride = substep_ticks_of(now, deepest);
    return substep_at(now->levels, (now->tick / stride + 1) * stride);
}

/* The same moment on the timeline of the expansions, which has no local levels. */
static inline substep substep_shared(const substep *now, int local_levels) {
    return substep_at(now->levels - local_levels, now->tick >> local_levels);
}

/* A substep deposits one set of coefficients for the end of each active level's step, and one for
 * the start of each but the first; level_series.h says why. */
typedef enum { STEP_START, STEP_END } step_side;

static inline int substep_set_count(const substep *now) {
    return 2 * (now->levels - now->first_active) - 1;
}

static inline ptrdiff_t substep_set(const substep *now, int level, step_side side) {
    return 2 * (ptrdiff_t)(level - now->first_active) + (ptrdiff_t)side - 1;
}

static inline int64_t substep_tick_of(const substep *now, int level, step_side side) {
    return side == STEP_END ? substep_end_of(now, level) : now->tick;
}

#endif
