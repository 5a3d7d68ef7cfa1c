/* What the particles' kicks do to everything else: the work of the external fields, and the kicks
 * of the bodies.
 *
 * The particles need only a body's position, so its kicks can wait until the Allreduce has brought
 * the reaction to theirs. Every rank then moves the bodies alike, in every substep.
 */
#ifndef ASCF_INTEGRATOR_REACTION_H
#define ASCF_INTEGRATOR_REACTION_H

#include "integrator/forces.h"
#include "integrator/reduction.h"

/* Of one block. It starts zeroed. */
typedef struct {
    double work[KICKS];
    double body_kick[MAX_BODIES][KICKS][3];
    vector3 pull[MAX_BODIES]; /* The acceleration that the whole block gives each body. */
} reaction;

/* Adds both half kicks of some particles, before they drift. `potential_rate` may be NULL. */
void reaction_add(reaction *self, const simulation *sim, const span *piece,
                  const double *potential_rate, const kick_times times[KICKS]);
/* Without levels all particles have the same kicks, so the bodies' follow from `pull`. */
void reaction_of_plain_step(reaction *self, const simulation *sim, const double times[KICKS]);
void reaction_submit(const reaction *self, const simulation *sim, reduction *sums);

/* After the Allreduce: counts the work of one half kick, and gives the bodies theirs. */
void reaction_kick(simulation *sim, const reduction *sums, const body_forces *on_bodies, int kick,
                   double half_step);
void bodies_drift(simulation *sim, double duration);

#endif
