/* Holding the end of a run against its targets. All ranks reach the same conclusions. */
#ifndef ASCF_RUN_ARRIVAL_H
#define ASCF_RUN_ARRIVAL_H

#include "files/settings/targets.h"
#include "run/run.h"

/* Before the start: a target that starts at rest at the origin has not been aimed. */
void run_warn_of_unaimed(const run *self);

/* Whether the last measurement was of the run's end, and found that a target is not met. */
ascf_status run_misses_a_target(const run *self, bool *misses, ascf_error *error);

/* At the end: a note for each target that is met, and a warning for each other. */
ascf_status run_note_arrivals(const run *self, ascf_error *error);

#endif
