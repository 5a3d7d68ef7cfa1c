/* All the memory that a pass over blocks writes to, apart from the particles and the exact sums.
 *
 * The solvers and their tables are only read. A field's cells are worked out as particles reach
 * them, so the fields are here too. Threads that each had a workspace would thus share no scratch.
 */
#ifndef ASCF_INTEGRATOR_WORKSPACE_H
#define ASCF_INTEGRATOR_WORKSPACE_H

#include "integrator/levels/encounter.h"
#include "integrator/levels/pool.h"
#include "integrator/reaction.h"
#include "system/projection.h"

/* It borrows from the simulation, and must not be moved. */
typedef struct {
    forces forces;
    forces known;               /* The fields in which local levels move. */
    body predicted[MAX_BODIES]; /* The bodies in those. */
    pool pool;                  /* And where their particles are meanwhile. */
    encounters encounters;
    projector projector;
    /* Of the block in hand. */
    level_plan plan;
    reaction reaction;
    vector3 net_force[MAX_EXPANSIONS];
} workspace;

ascf_status workspace_create(workspace *self, simulation *sim, ascf_error *error);
void workspace_release(workspace *self);

#endif
