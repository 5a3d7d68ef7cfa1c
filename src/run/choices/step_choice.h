/* The time step and its levels, where the settings leave them open. */
#ifndef ASCF_RUN_CHOICES_STEP_CHOICE_H
#define ASCF_RUN_CHOICES_STEP_CHOICE_H

#include "run/run.h"

/* Settles the levels and the step fraction, and hands them to the simulation. */
void run_take_step_settings(run *self);

/* Also plans the first cycle, and points out a run of absurd length. The fields must be loaded. */
ascf_status run_choose_steps(run *self, ascf_error *error);

#endif
