/* One pass over a rank's active particles: force, kick; kick, drift, deposit. It sends nothing. */
#ifndef ASCF_INTEGRATOR_PASS_H
#define ASCF_INTEGRATOR_PASS_H

#include "integrator/state.h"

typedef enum {
    PASS_SHARED,
    PASS_SYNCHRONISE, /* It ends with the closing kick. */
    /* These three are of the local levels alone; see local_levels.h. */
    PASS_LEAVE,
    PASS_LOCAL,
    PASS_REJOIN
} pass_kind;

typedef struct {
    pass_kind kind;
    substep now;
    bool measure;
    /* For each level. They are zero for what this pass does not give. */
    double kick[KICKS][MAX_LEVELS], drift[MAX_LEVELS];
    double share; /* For a local pass: of the way from one shared substep to the next. */
} pass;

/* Moves the particles, and adds to the integrator's sums. */
ascf_status pass_take(integrator *self, const pass *p, ascf_error *error);
/* The same for a local pass, over those of one component's particles that are in the pool. */
ascf_status pass_take_in_pool(integrator *self, const pass *p, int index, ascf_error *error);

/* Deposits a block's particles of one level, which have drifted to the end of their step. */
void pass_deposit_end(integrator *self, int index, int local_block, int level, const substep *now);

#endif
