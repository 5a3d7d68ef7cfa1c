/* From the particles that have drifted, by way of the message, to the coefficients of the next
 * substep. Particles are deposited on their own basis, and on each that they are coupled to. An
 * `index` is that of their expansion. */
#ifndef ASCF_INTEGRATOR_MESSAGE_DEPOSITS_H
#define ASCF_INTEGRATOR_MESSAGE_DEPOSITS_H

#include "integrator/coupling.h"
#include "integrator/levels/block_levels.h"
#include "integrator/message/level_lines.h"
#include "integrator/message/reduction.h"

/* Some of the lines' coefficients, and where their values belong. */
typedef struct {
    ptrdiff_t first, count;
    double mass_unit;
    double *values;
} coefficient_set;

enum { OWN_SET, OTHERS_SET, SETS };

/* It borrows the simulation, the coupling and the sums. */
typedef struct {
    const simulation *sim;
    const coupling *coupling;
    reduction *sums;
    level_lines lines;
    coefficient_set sets[MAX_EXPANSIONS][SETS];
    int last_level; /* The deepest that the last substep deposited by itself. */
} deposits;

ascf_status deposits_create(deposits *self, const simulation *sim, const coupling *pairs,
                            reduction *sums, ascf_error *error);
/* Forgets the levels, so that all particles count as coming from level 0. */
void deposits_reset(deposits *self);

/* These two go before and after a shared substep's deposits. */
void deposits_begin(deposits *self, const substep *now);
void deposits_finish(deposits *self, const substep *now);

/* Adds a block's particles that have changed level, where they did so. */
void deposits_add_changes(deposits *self, projector *tool, int index, const level_plan *plan,
                          const substep *now);
/* Adds a block's particles of an active level, where and when they end their step. `upcoming` is as
 * in a particle_list. */
void deposits_add_end(deposits *self, projector *tool, int index, const span *group, int level,
                      const substep *now, const void *upcoming);
/* The same between two cycles, for particles whose step has ended. False if they are not finite. */
bool deposits_restore_end(deposits *self, projector *tool, int index, const span *group, int level);

/* After the message: gives the expansions what is measured at the next substep. */
void deposits_follow(deposits *self, const substep *now, const substep *next);

/* The square of the change in an expansion's own coefficients since the cycle began, over theirs.
 */
double deposits_squared_change(const deposits *self, int index);

#endif
