/* Where a sketch must end, for the run to end at its target.
 *
 * That is the sketch's own end, moved by the trial's miss. But a trial that is a little late is far
 * along its orbit, and the sketch's orbit is turned about the host against the trial's. So the two
 * are compared where each passes the target's distance, and in each one's own plane.
 */
#ifndef ASCF_AIM_GOAL_H
#define ASCF_AIM_GOAL_H

#include "aim/sketch.h"

/* A trial began at `starts`, and this target `reached` that end. */
ascf_status goal_find(const sketch *of, const tuning *tuned, const phase_point *starts, int index,
                      phase_point reached, phase_point *goal, ascf_error *error);

#endif
