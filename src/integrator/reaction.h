/* What the particles' kicks do to everything else: the work of the external fields, and the
 * impulses on the bodies, which bodies.h hands over after the message. */
#ifndef ASCF_INTEGRATOR_REACTION_H
#define ASCF_INTEGRATOR_REACTION_H

#include "integrator/forces.h"
#include "integrator/message/reduction.h"

/* Of one block. */
typedef struct {
    double work[KICKS];
    body_reaction on_body[MAX_BODIES][KICKS];
    vector3 pull[MAX_BODIES]; /* The acceleration that the whole block gives each body. */
} reaction;

void reaction_clear(reaction *self, const simulation *sim);

/* Adds both half kicks of some particles in these fields, before they drift. `potential_rate` may
 * be NULL. */
void reaction_add(reaction *self, const forces *fields, const span *piece,
                  const double *potential_rate, const kick_times times[KICKS]);
/* Without levels all particles have the same kicks, so the bodies' follow from `pull`. */
void reaction_of_plain_step(reaction *self, const simulation *sim, const double times[KICKS]);

/* Adds it to the sums of a shared substep; or to those of the last one, for a local substep that is
 * this `share` of the way to the next. */
void reaction_submit(const reaction *self, const simulation *sim, reduction *sums);
void reaction_submit_local(const reaction *self, const simulation *sim, double share,
                           reduction *sums);

#endif
