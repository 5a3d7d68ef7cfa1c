/* Timing the step of one run, on some of the ranks. */
#ifndef ASCF_BENCH_BENCHMARK_H
#define ASCF_BENCH_BENCHMARK_H

#include "bench/forecast.h"

enum { TRIAL_MOST_ROUNDS = 64 };

/* It must not be moved. Trials are timed in turn, round after round, so that a machine's slow
 * moments fall on all alike. */
typedef struct {
    communicator ranks; /* The first few of all. The others sleep while it is timed. */
    run run;
    int steps; /* In a round. */
    int rounds;
    double seconds[TRIAL_MOST_ROUNDS]; /* For each step. */
    double step_total, phase_total[PHASES];
    double component_total[MAX_COMPONENTS], messages, bytes; /* As the stopwatch has them. */
} trial;

/* All of these are collective over `all`, and their results hold on its rank 0. */

/* Reads the settings from `text`. `source` names them. */
ascf_status trial_create(trial *self, const communicator *all, int ranks, const char *source,
                         const char *text, const char *const *overrides, int override_count,
                         ascf_error *error);
/* Starts the run, and finds how many steps fill `seconds`. */
ascf_status trial_start(trial *self, const communicator *all, double seconds, ascf_error *error);
/* Whether it holds far more than the busiest of `ranks` would, in a run with `counts` particles. */
bool trial_exceeds_share(const trial *self, const int64_t *counts, int ranks);
/* Cuts a started trial down to that rank's blocks. Its fields and its schedule stay as they are, so
 * those blocks go on as they would among all the others. */
ascf_status trial_keep_share(trial *self, const int64_t *counts, int ranks, double seconds,
                             ascf_error *error);
ascf_status trial_round(trial *self, const communicator *all, ascf_error *error);
void trial_release(trial *self);

/* The seconds that a step with a measurement takes, and that a snapshot in `directory` does. */
ascf_status trial_time_outputs(trial *self, const char *directory, double *measured_step,
                               double *snapshot, ascf_error *error);

double trial_step_seconds(const trial *self); /* The median. */
/* The costs of a step with `counts` particles in the components, where those exceed its own.
 * `share` is the same trial cut down, and timed in turn with it; or NULL. */
ascf_status trial_costs(const trial *self, const trial *share, const int64_t *counts,
                        run_costs *costs, ascf_error *error);
double trial_particles(const trial *self);

/* The multiply-adds that one particle's step needs at least, in the kernels' own terms. */
double trial_operations(const trial *self);

#endif
