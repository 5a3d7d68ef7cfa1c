/* Measuring the system between the two half kicks, when velocities are in step with positions. */
#ifndef ASCF_INTEGRATOR_MEASUREMENT_H
#define ASCF_INTEGRATOR_MEASUREMENT_H

#include "integrator/forces.h"
#include "integrator/message/reduction.h"

/* Adds some particles to their block's sums, and to `radii` unless that is NULL. `binding` is the
 * field in which they count as bound. */
void measurement_add(const component *owner, const span *piece, const field_value *binding,
                     double sums[COMPONENT_SUMS], radial_histogram *radii);

/* Adds what energy.h needs of some live particles, which are in their `own` and the `total` field.
 */
void measurement_add_exchange(const simulation *sim, const span *piece, const field_value *own,
                              const field_value *total, double sums[COMPONENT_SUMS]);

/* Fills in the reports from the reduced sums. The first measurement also sets what is conserved. */
void measurement_report(simulation *sim, const reduction *sums, const body_forces *on_bodies);

#endif
