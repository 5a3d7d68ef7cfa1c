/* Whether a component's centre is tracked, where its settings leave that open. */
#ifndef ASCF_RUN_CHOICES_CENTRE_CHOICE_H
#define ASCF_RUN_CHOICES_CENTRE_CHOICE_H

#include "run/run.h"

/* Decides, notes the choice in the settings, and starts the centre. All masses must be known. */
ascf_status run_choose_centre(run *self, int index, ascf_error *error);

#endif
