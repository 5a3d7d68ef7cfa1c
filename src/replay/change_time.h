/* How fast a recorded field changes, which no dynamical time in it can tell. */
#ifndef ASCF_REPLAY_CHANGE_TIME_H
#define ASCF_REPLAY_CHANGE_TIME_H

#include "replay/recorded_field.h"

/* The shortest time, after `from`, in which a component's coefficients change by their own size, or
 * its centre moves by its scale length. Lowers `shortest` to that. */
ascf_status recorded_change_time(recorded_field *field, double from, double *shortest,
                                 ascf_error *error);

#endif
