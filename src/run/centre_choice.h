/* Whether a component's centre is tracked, where its settings leave that open. */
#ifndef ASCF_RUN_CENTRE_CHOICE_H
#define ASCF_RUN_CENTRE_CHOICE_H

#include "run/run.h"

/* Decides, notes the choice in the settings, and starts the centre. All masses must be known. */
ascf_status run_choose_centre(run *self, int index, ascf_error *error);

/* The tracked thick disc at whose centre a component lies, or NULL. */
const component *run_disc_about(const run *self, int index);

/* A bulge is held where it is by its disc, so its centre looks over the inner disc. A
 * narrower one would cut every particle's step to a part of the bulge's crossing time. */
ascf_status run_widen_centre(run *self, int index, ascf_error *error);

#endif
