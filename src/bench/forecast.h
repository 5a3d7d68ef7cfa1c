/* How long a run will take, from the timing of a smaller one.
 *
 * A step lasts as long as the busiest rank's blocks, plus what every rank does alike, plus the
 * substeps' messages. The disk is no faster with more ranks. */
#ifndef ASCF_BENCH_FORECAST_H
#define ASCF_BENCH_FORECAST_H

#include "run/run.h"

/* An Allreduce is taken as log2(ranks) exchanges, each with this latency and bandwidth. */
#define MESSAGE_LATENCY 2e-6
#define MESSAGE_BANDWIDTH 1e9

/* The times are in seconds. */
typedef struct {
    int component_count;
    particles components[MAX_COMPONENTS]; /* Divided as the whole run's would be. */
    double per_particle[MAX_COMPONENTS];  /* Of one step. */
    double fixed, messages, bytes;        /* Likewise. */
    double per_measured_particle, per_written_particle;
} run_costs;

double forecast_message_seconds(const run_costs *costs, int ranks);
double forecast_step_seconds(const run_costs *costs, int ranks);
/* Of the step: its speed for each rank, over that on one rank. */
double forecast_efficiency(const run_costs *costs, int ranks);
double forecast_seconds(const run_costs *costs, const run_size *size, int ranks);

#endif
