/* Moving the bodies. They take every shared substep, and every rank moves them alike.
 *
 * The particles need only a body's position, so its kicks can wait until the message has brought
 * the reaction to theirs. But local particles move on before that message. They are shown a
 * predicted path, from all that a rank knows alone, and the body then keeps to that path. What it
 * falls behind by, for want of the particles' last impulse, it makes up in its next drift. So each
 * force has its exact reaction, and momentum is kept.
 */
#ifndef ASCF_INTEGRATOR_BODIES_H
#define ASCF_INTEGRATOR_BODIES_H

#include "integrator/forces.h"
#include "integrator/message/reduction.h"

/* A body's position `elapsed` into a drift of length `step`, as it is predicted. */
void body_predict(const body *self, const body_forces *known, double elapsed, double step,
                  double position[3]);

/* After the message: gives them the closing or the opening kick of a step, and counts the work of
 * the external fields in it. */
void bodies_kick(simulation *sim, const reduction *sums, const body_forces *known, int kick,
                 double step);
void bodies_drift(simulation *sim, const reduction *sums, const body_forces *known, double step);
/* Gives the carriers their masses at the end of that drift. What they gain or lose has their own
 * velocity, and its energy and momentum are counted as coming from outside. */
ascf_status bodies_weigh(simulation *sim, double time, ascf_error *error);

#endif
