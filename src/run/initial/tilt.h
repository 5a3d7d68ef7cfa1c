/* The turn that takes a drawn model's own axes to the run's. */
#ifndef ASCF_RUN_INITIAL_TILT_H
#define ASCF_RUN_INITIAL_TILT_H

#include "base/base.h"

typedef struct {
    bool is_set;
    double axis[3][3]; /* The model's x, y and z. */
} tilt;

/* Turns about the run's x, then its y, then its z, by these degrees. With NAN there is no turn. */
tilt tilt_of(const double degrees[3]);

void tilt_apply(const tilt *self, double vector[3]);

/* Whether two models have the same z axis, or with `all` the same three, whichever way they point.
 */
bool tilts_agree(const tilt *one, const tilt *other, bool all);

#endif
