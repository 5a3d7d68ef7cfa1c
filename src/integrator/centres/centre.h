/* Following a component's cusp.
 *
 * Particles near the centre get the weight m (1 - d^2 / h^2)^2. Over a cycle the centre moves with
 * their mean velocity, falls in the field of everything but its own component, and takes up some of
 * the offset to their mean position. The weights go smoothly to zero, so the path is smooth; and it
 * is known a cycle ahead, so that the sums ride in the substeps' Allreduce. Their mean velocity is
 * noise that changes in the time that they take to cross the radius h, so a cycle must be shorter.
 *
 * When those particles have become few and far too fast to hold together, the component has
 * dissolved. Its centre then stops heeding them, and falls freely among the debris, all of
 * which shares its recoil.
 *
 * The energy depends on where an expansion is centred, so there is a force on the centre. It is the
 * pull on the expansion of all that the expansions leave out. Those particles feel the expansion,
 * and this is the reaction, without which neither momentum nor energy would be kept. Among
 * coupled components it is large, and it is handed, a cycle later, to the particles that define the
 * centre, in proportion to their weights. So it is with levels, and with fields that follow.
 * Otherwise a lone component's is left out, so that its particles follow the recorded field and
 * nothing else.
 */
#ifndef ASCF_INTEGRATOR_CENTRES_CENTRE_H
#define ASCF_INTEGRATOR_CENTRES_CENTRE_H

#include "system/component.h"

/* Weight, offset, velocity, squared speed about the centre's, and weight by number. */
enum { CENTRE_SUMS = 9 };

/* Readies a centre that has settled among neighbours with these sums. `gm` is G times all its mass.
 */
void centre_begin(centre_state *centre, const double totals[CENTRE_SUMS], double gm);

/* Takes the acceleration at the start of a cycle. */
void centre_accelerate(centre_state *centre, const double acceleration[3]);

/* Adds the share of particles that have drifted to the cycle's end, with velocities `lag` behind.
 */
void centre_add(const component *self, double step, double lag, const span *block, wide_sum *sums);
/* Takes the centre a cycle on. `force` is that on the centre at the start of the cycle, over the
 * component's mass. It is NULL for a centre that does not recoil. `plain` is the simulation's
 * `plain_tracking`. */
void centre_update(centre_state *centre, const double totals[CENTRE_SUMS], const double *force,
                   double step, bool plain);

/* Hands one half of the recoil to some particles, between two cycles. */
void centre_kick(const centre_state *centre, int kick, const span *piece);

#endif
