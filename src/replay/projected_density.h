/* A recorded field's density, integrated along parallel lines.
 *
 * The density along a line changes fastest where it passes a component's centre, and where it
 * crosses a disc's plane. From each such place the distance is taken as w sinh u, where w is the
 * width of that feature, and u gets Gauss's rule in panels. So cusps and far tails cost alike.
 */
#ifndef ASCF_REPLAY_PROJECTED_DENSITY_H
#define ASCF_REPLAY_PROJECTED_DENSITY_H

#include "replay/recorded_field.h"

/* The lines go through `positions`, which is [count][3], along a direction of any length. */
ascf_status projected_density(recorded_field *field, double time, const double direction[3],
                              const double *positions, size_t count, double *densities,
                              ascf_error *error);

#endif
