/* How evenly a run's blocks go round the ranks. */
#ifndef ASCF_RUN_BALANCE_H
#define ASCF_RUN_BALANCE_H

#include "run/run.h"

typedef struct {
    int idle;       /* The ranks that get no particles. */
    double busiest; /* The most work that one gets. */
    double total;
} balance;

/* For components that are divided as these are, but over any number of ranks. The work on a
 * particle is its component's `cost`. */
balance balance_of(const particles *components, const double *cost, int count, int ranks);

/* Says so if some ranks get nothing, or if most would mostly wait for the busiest. */
void run_warn_of_idle_ranks(const run *self);

#endif
