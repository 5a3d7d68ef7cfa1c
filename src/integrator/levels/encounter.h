/* Passing a compact source of gravity: a body, a point mass, a moving field or a thin disc.
 *
 * The dynamical time does not see that a particle is about to fly past a source or through a disc.
 * Nor does it see that a step's error near a point mass goes with the depth of the well, which on
 * an eccentric orbit is many times the orbit's own energy. An adaptive run heeds all three.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_ENCOUNTER_H
#define ASCF_INTEGRATOR_LEVELS_ENCOUNTER_H

#include "system/simulation.h"

/* The sources at one time. */
typedef struct {
    int count, first_body;
    compact_source sources[MAX_EXTERNALS + MAX_BODIES];
    int carrier[MAX_EXTERNALS]; /* Of each that is a field, or -1. Carriers are no sources
                                   themselves. */
} encounters;

ascf_status encounters_at(encounters *self, const simulation *sim, const body *bodies, double time,
                          ascf_error *error);

/* The shortest time that any of them could ask a particle to resolve. */
double encounters_shortest_time(const simulation *sim);

/* Raises each particle's squared frequency to what its encounters need. As in step_criterion.h,
 * they are judged in the middle of the step, which lasts this `fraction` of one over the frequency.
 */
void encounters_raise(const encounters *self, const span *piece, double fraction,
                      double *omega_squared);
/* The same for a body. */
double encounters_of_body(const encounters *self, const simulation *sim, int index);

/* How many of these particles are so near a point mass that this step would ruin their orbits. With
 * `alone`, those orbits are about the point masses and nothing else. */
int64_t encounters_unresolved(const encounters *self, const span *some, double step, bool alone);

#endif
