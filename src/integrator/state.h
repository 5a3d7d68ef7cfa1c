/* What the integrator keeps between its passes over the particles. */
#ifndef ASCF_INTEGRATOR_STATE_H
#define ASCF_INTEGRATOR_STATE_H

#include "integrator/centres/tracking.h"
#include "integrator/levels/step_criterion.h"
#include "integrator/message/deposits.h"
#include "integrator/step_control.h"
#include "integrator/workspace.h"

/* It borrows the simulation, and must not be moved. */
typedef struct {
    simulation *sim;
    coupling coupling;
    deposits deposits;
    reduction sums;
    step_control control;
    tracking tracking[MAX_EXPANSIONS];
    step_criterion criterion[MAX_EXPANSIONS];
    block_levels *levels[MAX_COMPONENTS]; /* Of each local block. */
    bool is_busy[MAX_LEVELS];             /* As the reduction last had it for each level. */
    body_forces on_bodies[MAX_BODIES];    /* At the last shared substep. */
    /* Of the kicks that have yet to be closed: the particles' schedule, and the bodies' step. */
    schedule closing;
    double body_step;

    workspace work;

    /* A caller's requests, such as to stop. After a step each is 1 if any rank made it. */
    int64_t votes[VOTES];
    double particle_steps; /* Taken so far, on all ranks. */
    stopwatch watch;
    bool holds_schedule; /* For a benchmark: every cycle is like the last. */
} integrator;

#endif
