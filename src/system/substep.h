/* The integer timeline within one cycle; see schedule.h.
 *
 * Level k takes steps of cycle / 2^k, so with K levels a cycle has 2^(K - 1) ticks. A substep is a
 * tick at which some level's step ends and its next begins: that level and all deeper ones are
 * active. With one level there is one substep, which is the plain step.
 *
 * There are two kinds. In a shared substep the ranks add up their deposits, in one message. A
 * substep of the levels below the last shared one is local, and sends nothing; see local_levels.h.
 */
#ifndef ASCF_SYSTEM_SUBSTEP_H
#define ASCF_SYSTEM_SUBSTEP_H

#include "base/base.h"

enum { MAX_LEVELS = 16 };

/* The half kick that ends a particle's step, and the one that begins its next. */
enum { CLOSING, OPENING, KICKS };

typedef struct {
    int levels, last_shared;
    int64_t tick;
    int first_active; /* The shallowest level that is active. */
} substep;

static inline bool substep_is_local(const substep *now) {
    return now->first_active > now->last_shared;
}

static inline int64_t substep_ticks_of(const substep *now, int level) {
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): levels is at least 1 */
    return INT64_C(1) << (now->levels - 1 - level);
}

/* How far through the cycle a tick is, from 0 to 1. */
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

/* The next, when `deepest` is the deepest level that anything is on. */
static inline substep substep_after(const substep *now, int deepest) {
    const int64_t stride = substep_ticks_of(now, deepest), tick = (now->tick / stride + 1) * stride;
    return (substep){now->levels, now->last_shared, tick,
                     now->levels - 1 - __builtin_ctzll((uint64_t)tick)};
}

#endif
