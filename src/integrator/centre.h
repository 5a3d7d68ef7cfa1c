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
 * centre, in proportion to their weights. So it is with levels. In a plain step a lone component's
 * is left out, so that its particles follow the recorded field and nothing else.
 */
#ifndef ASCF_INTEGRATOR_CENTRE_H
#define ASCF_INTEGRATOR_CENTRE_H

#include "integrator/component.h"

/* Weight, offset, velocity, squared speed about the centre's, and weight by number. */
enum { CENTRE_SUMS = 9 };

/* Finds the densest place by shrinking spheres. */
ascf_status centre_find(component *self, const communicator *ranks, ascf_error *error);

/* Sets the component's size to its half-mass radius about the centre, and readies a tracked
 * centre. Unless its radius is given, it holds a tenth of the mass, or all of a core. */
ascf_status centre_start(component *self, const communicator *ranks, double radius, double G,
                         ascf_error *error);

/* Starts a tracked centre afresh if its default radius would now be much smaller, as after a
 * collapse. Velocities must be level with positions. */
ascf_status centre_narrow(component *self, const communicator *ranks, double G, ascf_error *error);

/* Whether a started centre is further from the origin, or faster, than its noise explains. */
bool centre_is_displaced(const component *self);

/* How a component stands about a started centre, with its own mass in spherical shells. */
typedef struct {
    double virial_ratio; /* 2 K / |W| */
    /* Of its centre of mass: the distance over its size, plus the speed over the virial one. */
    double displacement;
} virial_balance;

ascf_status centre_weigh(const component *self, const communicator *ranks, double G,
                         virial_balance *found, ascf_error *error);

/* Takes the acceleration at the start of a cycle. */
void centre_accelerate(centre_state *centre, const double acceleration[3]);

/* The centre as it will be `elapsed` into a cycle of length `step`. */
centre_state centre_during(const centre_state *centre, double elapsed, double step);
frame centre_frame_during(const centre_state *centre, double elapsed, double step);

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
