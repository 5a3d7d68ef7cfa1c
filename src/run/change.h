/* A program's own physics: new velocities and masses for a component's particles, between steps.
 *
 * The run is measured on either side of the change, as it is for a refit. The jump in energy is
 * booked as work, and those in momentum and in each component's inner energy are allowed for. So
 * the errors that remain are the integrator's alone, and the verdict is still about those.
 */
#ifndef ASCF_RUN_CHANGE_H
#define ASCF_RUN_CHANGE_H

#include "run/run.h"

/* For this rank's particles of one component, in their order. */
typedef struct {
    int component;
    const double *velocities, *masses; /* NULL leaves them as they are. */
    const uint64_t *ids;
} particle_change;

/* Refuses a change that cannot be made, and alters nothing. */
ascf_status run_check_change(const run *self, const particle_change *change, ascf_error *error);

/* The change must have been checked, and the run synchronised. It is left so. */
ascf_status run_change(run *self, const particle_change *change, ascf_error *error);

#endif
