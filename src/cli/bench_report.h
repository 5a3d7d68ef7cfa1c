/* The results of `ascf bench`, and printing them. docs/performance.md defines each figure. */
#ifndef ASCF_CLI_BENCH_REPORT_H
#define ASCF_CLI_BENCH_REPORT_H

#include "bench/benchmark.h"
#include "cli/command.h"

enum { MOST_POINTS = 80 };

typedef struct {
    const char *series; /* main, fixed, strong, weak, count, lmax, nmax, shape or config */
    int ranks;
    int64_t count, nmax, lmax;
    bool disc, oversubscribed;
    trial *trial; /* Points with the same case share one. NULL if it does not fit in memory. */
} bench_point;

typedef struct {
    int count, cores; /* The latter is the number of ranks that have a core each. */
    bench_point points[MOST_POINTS];
    double peak, peak_memory;
    double measured_step, snapshot; /* Seconds, for the first point. */

    /* The forecast for a config, if there is one. */
    int forecast_ranks;
    run_size size;
    double particles, wall_time;
    int64_t counts[MAX_COMPONENTS]; /* Of the config's models, before they were cut down. */
    trial *share;                   /* The forecast's busiest rank, if that is timed. */
    run_costs costs;
} bench_results;

void bench_print_table(const bench_results *results);
void bench_print_json(const bench_results *results);

#endif
