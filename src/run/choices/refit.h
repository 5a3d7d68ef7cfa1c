/* Reviewing a basis during a run, and fitting a new one when the particles have left it behind.
 *
 * A review costs half a plain step, so it is made when the component's self-energy has changed, and
 * otherwise seldom. What it decides depends on the particles alone, and not on outputs or restarts.
 */
#ifndef ASCF_RUN_CHOICES_REFIT_H
#define ASCF_RUN_CHOICES_REFIT_H

#include "run/run.h"

/* At the start, once the fields are loaded. */
ascf_status run_begin_reviews(run *self, ascf_error *error);

/* After each cycle. It does nothing unless a review is due. */
ascf_status run_review_bases(run *self, ascf_error *error);

#endif
