/* The deepest levels, which move with no deposit and no message.
 *
 * They hold few particles, yet would cause most of a step's messages. So the force is split in two,
 * as in the multiple time steps of Tuckerman, Berne and Martyna (1992). A rank knows the first part
 * alone: each expansion's recent mean, about its moving centre; the external fields; and the bodies
 * on the paths of bodies.h. Local particles take their own short steps in that. The rest is small:
 * the expansions' departure from their means, and the coupling's correction. It kicks them only
 * with the last shared level, whose step is H, and they are deposited with that level. So between
 * two shared substeps a local particle gets
 *
 *     the shared substep:  a kick of H / 2 in the true field;
 *     leaving:             a kick of -H / 2 in the known field;
 *     local substeps:      a leapfrog for the time H, in the known field;
 *     rejoining:           a kick of -H / 2 in the known field;
 *     the next shared one: a kick of H / 2 in the true field.
 *
 * The mean is over several orbits. A recent field would hold each particle's own small well, and
 * the particle would lose energy in every cycle by leaving it. The mean is taken on coarse cells,
 * whose error is a part of the rest like any other. So are a sphere's terms above LOW_L, while they
 * are weaker than the departure, as noise is.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_LOCAL_LEVELS_H
#define ASCF_INTEGRATOR_LEVELS_LOCAL_LEVELS_H

#include "integrator/state.h"

/* Loads one expansion's mean field, and takes the present one into the mean. */
void local_levels_begin_cycle(integrator *self, int index);

/* Takes them from a shared substep to the end of the last shared level's step. Not collective. */
ascf_status local_levels_advance(integrator *self, const substep *shared, ascf_error *error);

#endif
