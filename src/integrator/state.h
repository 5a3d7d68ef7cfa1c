/* What the integrator keeps between its passes over the particles. */
#ifndef ASCF_INTEGRATOR_STATE_H
#define ASCF_INTEGRATOR_STATE_H

#include "integrator/encounter.h"
#include "integrator/expansions.h"
#include "integrator/pool.h"
#include "integrator/reaction.h"
#include "integrator/step_criterion.h"

/* It borrows the simulation, and must not be moved. */
typedef struct {
    simulation *sim;
    forces forces;
    forces earlier; /* The fields in which local levels move. */
    pool pool;      /* And where their particles are meanwhile. */
    expansions expansions;
    reduction sums;
    block_levels *levels[MAX_COMPONENTS]; /* Of each local block. */
    int kept_levels;                      /* Besides level 0; see kept_levels.h. */
    step_criterion criterion[MAX_COMPONENTS];
    /* Of the block in hand. */
    level_plan plan;
    reaction reaction;
    vector3 net_force[MAX_COMPONENTS];
    /* Of the kicks that have yet to be closed: the particles' schedule, and the bodies' step. */
    schedule closing;
    double body_step;
    step_wish crowding; /* What the cycle in hand asks of an adaptive run's shortest step. */
    int64_t deep[MAX_COMPONENTS][DEEP_LEVELS]; /* As the reduction had them when that was judged. */
    body_forces on_bodies[MAX_BODIES];
    encounters encounters;
    int body_need; /* The most levels that the bodies have needed in the cycle in hand. */

    /* A caller's requests, such as to stop. After a step each is 1 if any rank made it. */
    int64_t votes[VOTES];
    int64_t population[MAX_LEVELS]; /* Particles on each level that is not local. */
    double particle_steps;          /* Taken so far, on all ranks. */
    stopwatch watch;
    bool holds_schedule; /* For a benchmark: every cycle is like the last. */
} integrator;

#endif
