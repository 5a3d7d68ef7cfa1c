/* Bringing a sketch into line with a trial.
 *
 * Its factors are fitted to the trial's whole path, above all to the distance from the host, since
 * that sets the times of pericentres.
 */
#ifndef ASCF_AIM_TUNING_H
#define ASCF_AIM_TUNING_H

#include "aim/sketch.h"

/* Makes one that changes nothing. */
void tuning_reset(tuning *self, const sketch *of);

/* This share of the way from one to another. */
void tuning_blend(tuning *self, const sketch *of, const tuning *from, const tuning *to,
                  double share);

/* It also finds which galaxies the trial held still. */
ascf_status tuning_fit(tuning *self, sketch *of, const phase_point *starts, const path *taken,
                       const phase_point *reached, ascf_error *error);

#endif
