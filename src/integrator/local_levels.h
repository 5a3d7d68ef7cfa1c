/* The deepest levels, which move with no deposit and no message.
 *
 * They hold few particles, yet would cause most of a step's messages. So the field is split in two,
 * as in the multiple time steps of Tuckerman, Berne and Martyna (1992): an earlier field, and its
 * change since. The first is known, and local particles take their own short steps in it. The
 * change is small. It kicks them only with the last shared level, whose step is H, and they are
 * deposited with that level. So between two shared substeps a local particle gets
 *
 *     the shared substep:  a kick of H / 2 in the true field;
 *     leaving:             a kick of -H / 2 in the earlier field;
 *     local substeps:      a leapfrog for the time H, in the earlier field;
 *     rejoining:           a kick of -H / 2 in the earlier field;
 *     the next shared one: a kick of H / 2 in the true field.
 *
 * The earlier field is that of the start of the cycle before this one. Were it this cycle's, each
 * particle would begin at the bottom of its own small well, and would lose energy in every cycle by
 * leaving it. It is taken on coarse cells, whose error is a part of the change like any other. So
 * are a sphere's terms above LOW_L, if they are weaker than the rest of the change, as noise is. It
 * moves with its centre, and external fields are always those of the moment. Bodies feel every
 * kick, so a run with bodies has no local levels.
 */
#ifndef ASCF_INTEGRATOR_LOCAL_LEVELS_H
#define ASCF_INTEGRATOR_LOCAL_LEVELS_H

#include "integrator/state.h"

/* At the end of a cycle: how many of the bulk's deepest levels may be local in the next. */
int local_levels_allowed(const integrator *self);

/* Loads one component's earlier field, and keeps the present one for the next cycle. */
void local_levels_begin_cycle(integrator *self, int index);

/* Takes them from a shared substep to the end of the last shared level's step. Not collective. */
ascf_status local_levels_advance(integrator *self, const substep *from, ascf_error *error);

#endif
