/* Where a step's time goes, for `ascf bench`. */
#ifndef ASCF_INTEGRATOR_STOPWATCH_H
#define ASCF_INTEGRATOR_STOPWATCH_H

#include "system/simulation.h"

typedef enum {
    PHASE_FORCE,
    PHASE_KICK,
    PHASE_SORT, /* By level. */
    PHASE_DEPOSIT,
    PHASE_MEASURE,
    PHASE_WAITING,
    PHASE_ALLREDUCE,
    PHASES
} phase;

typedef struct {
    double last, seconds[PHASES];
    double of_component[MAX_COMPONENTS]; /* The time on its blocks. */
    double messages, bytes;              /* Of the Allreduces. */
    /* While it runs, a barrier before each Allreduce tells waiting from communication. */
    bool is_running;
} stopwatch;

/* Charges the time since the last call to a phase. */
static inline void stopwatch_lap(stopwatch *self, phase spent_on) {
    if (!self->is_running)
        return;
    const double now = wall_clock();
    self->seconds[spent_on] += now - self->last;
    self->last = now;
}

#endif
