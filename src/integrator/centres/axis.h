/* Following a disc's axis.
 *
 * It is the shortest axis of the tensor T = sum w d d, where d is a particle's offset from the
 * centre, and w goes smoothly to zero at a few half-mass radii. That needs no velocities, so it
 * serves a disc that hardly rotates. As a tracked centre's is, the path is known a cycle ahead, and
 * the sums ride in the substeps' Allreduce.
 */
#ifndef ASCF_INTEGRATOR_CENTRES_AXIS_H
#define ASCF_INTEGRATOR_CENTRES_AXIS_H

#include "system/component.h"

/* T n, where n is the present axis, and the trace of T. */
enum { AXIS_SUMS = 4 };

/* Finds the axis of a component whose centre and size are set. Of its two directions, `axis` gets
 * the one nearer to what it held. Collective. */
ascf_status axis_find(const component *self, const communicator *ranks, double axis[3],
                      ascf_error *error);

/* Adds the share of particles that have drifted to the end of a cycle of length `step`. */
void axis_add(const component *self, double step, const span *block, wide_sum *sums);

/* Sets how the axis will move in the next cycle. The centre must have been taken to its start. */
void axis_steer(centre_state *centre, const double totals[AXIS_SUMS]);

#endif
