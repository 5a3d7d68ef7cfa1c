/* The components' expansions through a step: from the particles that have drifted, by way of the
 * Allreduce, to the coefficients and centres of the next substep. */
#ifndef ASCF_INTEGRATOR_EXPANSIONS_H
#define ASCF_INTEGRATOR_EXPANSIONS_H

#include "integrator/coupling.h"
#include "integrator/forces.h"
#include "integrator/level_series.h"
#include "integrator/level_slope.h"
#include "integrator/levels.h"
#include "integrator/projection.h"
#include "integrator/reduction.h"
#include "integrator/stopwatch.h"

typedef struct {
    level_series coefficients;
    level_slope slope;                /* It stands in for them while the sums have slopes. */
    double about_centre[CENTRE_SUMS]; /* Of the levels that have reached the whole step's end. */
    double about_axis[AXIS_SUMS];
    double on_centre[3]; /* The force, over the component's mass. */
} expansion_state;

/* It borrows the simulation and the stopwatch. */
typedef struct {
    simulation *sim;
    stopwatch *watch;
    projector projector;
    coupling coupling;
    expansion_state of[MAX_COMPONENTS];
} expansions;

ascf_status expansions_create(expansions *self, simulation *sim, stopwatch *watch,
                              ascf_error *error);
void expansions_release(expansions *self);

frame expansions_frame_at(const simulation *sim, const component *c, const substep *now,
                          int64_t tick);

/* These add to the sums a block's particles that have changed level, where they did so; and those
 * of an active level, where and when they end their step. */
void expansions_deposit_starts(expansions *self, int index, const level_plan *plan,
                               const substep *now, reduction *sums);
void expansions_deposit_end(expansions *self, int index, int local_block,
                            const block_levels *levels, int level, const substep *now,
                            reduction *sums);

/* Call it after a substep's last deposit. */
void expansions_finish_deposits(expansions *self, const substep *now, reduction *sums);

/* Adds the net force of each component's field on a block of one component. */
void expansions_add_net_forces(const expansions *self, int index, vector3 *net_force,
                               reduction *sums);

/* Takes in the reduced sums of one substep, and loads the fields of the next. After the last, the
 * tracked centres move on too. */
void expansions_update(expansions *self, const reduction *sums, const substep *now,
                       const substep *next, const int64_t population[MAX_LEVELS], forces *fields);

#endif
