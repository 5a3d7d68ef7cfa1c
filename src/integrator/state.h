/* What the integrator keeps between its passes over the particles. */
#ifndef ASCF_INTEGRATOR_STATE_H
#define ASCF_INTEGRATOR_STATE_H

#include "integrator/deposits.h"
#include "integrator/pool.h"
#include "integrator/reaction.h"
#include "integrator/step_control.h"
#include "integrator/step_criterion.h"
#include "integrator/tracking.h"

/* It borrows the simulation, and must not be moved. */
typedef struct {
    simulation *sim;
    coupling coupling;
    deposits deposits;
    reduction sums;
    step_control control;
    tracking tracking[MAX_COMPONENTS];
    step_criterion criterion[MAX_COMPONENTS];
    block_levels *levels[MAX_COMPONENTS]; /* Of each local block. */
    bool is_busy[MAX_LEVELS];             /* As the reduction last had it for each level. */
    body_forces on_bodies[MAX_BODIES];    /* At the last shared substep. */
    /* Of the kicks that have yet to be closed: the particles' schedule, and the bodies' step. */
    schedule closing;
    double body_step;

    forces forces;
    forces earlier;             /* The fields in which local levels move. */
    body predicted[MAX_BODIES]; /* The bodies in those. */
    pool pool;                  /* And where their particles are meanwhile. */
    encounters encounters;
    projector projector;
    level_plan plan;
    reaction reaction;
    vector3 net_force[MAX_COMPONENTS];

    /* A caller's requests, such as to stop. After a step each is 1 if any rank made it. */
    int64_t votes[VOTES];
    double particle_steps; /* Taken so far, on all ranks. */
    stopwatch watch;
    bool holds_schedule; /* For a benchmark: every cycle is like the last. */
} integrator;

#endif
