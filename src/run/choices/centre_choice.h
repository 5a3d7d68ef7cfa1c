/* Whether a component's centre is tracked, where its settings leave that open. */
#ifndef ASCF_RUN_CHOICES_CENTRE_CHOICE_H
#define ASCF_RUN_CHOICES_CENTRE_CHOICE_H

#include "run/run.h"

/* Decides, notes the choices in the settings, and starts the centres. All masses must be known. */
ascf_status run_choose_centres(run *self, ascf_error *error);

#endif
