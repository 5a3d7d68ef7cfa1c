/* Moving a run on, with all that belongs to its physics. */
#ifndef ASCF_RUN_STEPPING_H
#define ASCF_RUN_STEPPING_H

#include "run/run.h"

/* Is called when the simulation's reports describe the time at which a step began. */
typedef struct {
    void (*measured)(void *context);
    void *context;
} run_observer;

/* Takes one step, watches the run's health, and refits any basis that needs it. With an observer
 * the step also measures, which costs much less than synchronising. */
ascf_status run_step(run *self, const run_observer *observer, ascf_error *error);

/* Brings the velocities level with the positions, and measures. It changes no later bit. */
ascf_status run_synchronise(run *self, ascf_error *error);

#endif
