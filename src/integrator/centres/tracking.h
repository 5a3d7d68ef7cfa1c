/* The tracked centres and axes through a cycle: what the substeps sum for them, and their move at
 * its end. centre.h and axis.h have the mathematics. */
#ifndef ASCF_INTEGRATOR_CENTRES_TRACKING_H
#define ASCF_INTEGRATOR_CENTRES_TRACKING_H

#include "integrator/coupling.h"
#include "integrator/message/reduction.h"

/* Of one expansion. The sums are of the levels that have reached the cycle's end. */
typedef struct {
    double about_centre[CENTRE_SUMS], about_axis[AXIS_SUMS];
    double on_centre[3]; /* The force, over its mass. */
} tracking;

/* Adds particles that have drifted to the cycle's end, in a step of this length. */
void tracking_add(const simulation *sim, const component *c, const span *group, double step,
                  reduction *sums);

/* Adds the net force of each expansion's field on some members of one. */
void tracking_add_net_forces(const simulation *sim, int index, vector3 *net_force, reduction *sums);

/* After a cycle's first message, and before the coefficients change. */
void tracking_find_forces(tracking *all, simulation *sim, const coupling *pairs,
                          const reduction *sums);

/* Takes in a message's sums. After the cycle's last, the centres and axes move on. */
void tracking_update(tracking *all, simulation *sim, const reduction *sums, bool ends_cycle);

#endif
