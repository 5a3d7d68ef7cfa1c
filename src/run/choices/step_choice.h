/* The time step and its levels, where the settings leave them open. */
#ifndef ASCF_RUN_CHOICES_STEP_CHOICE_H
#define ASCF_RUN_CHOICES_STEP_CHOICE_H

#include "run/run.h"

/* Settles the levels and the step fraction, and hands them to the simulation. */
void run_take_step_settings(run *self);

/* Also plans the first cycle, and warns of a very long run. The fields must be loaded. */
ascf_status run_choose_steps(run *self, ascf_error *error);

/* A step that was not given has the limit of one that was. `origin` says where it comes from. */
ascf_status run_check_step_count(const run *self, const char *origin, ascf_error *error);

/* Warns if a resumed run keeps a step that was cut for the `old` settings' closer outputs. */
void run_note_kept_step(const run *self, const settings *old);

#endif
