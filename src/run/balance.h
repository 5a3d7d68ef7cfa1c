/* How evenly a run's blocks go round the ranks. */
#ifndef ASCF_RUN_BALANCE_H
#define ASCF_RUN_BALANCE_H

#include "run/run.h"

typedef struct {
    int idle;       /* The ranks that get no particles. */
    double busiest; /* The most particles that one gets. */
    double total;
} balance;

/* For components that are divided as these are, but over any number of ranks. */
balance balance_of(const particles *const *components, int count, int ranks);

/* Says so if some ranks get nothing, or if most would mostly wait for the busiest. */
void run_warn_of_idle_ranks(const run *self);

#endif
