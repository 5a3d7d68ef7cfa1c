/* A run in a directory, from its start to its end: the outputs that fall due, and the reasons to
 * stop early. */
#ifndef ASCF_RUN_DRIVER_H
#define ASCF_RUN_DRIVER_H

#include <signal.h>

#include "ascf/run.h"
#include "run/output/output.h"

typedef struct {
    const volatile sig_atomic_t *stop_requested; /* These two may be NULL. */
    ascf_progress_function *progress;
    void *progress_context;
    double began;       /* On the wall clock, from which restart.wall_time counts. */
    int64_t until_step; /* The step count at which to return, if the run has not ended before. */
} driver_options;

/* The output must be open. It can be called again, to go further. Collective. */
ascf_status driver_run(output *out, const driver_options *options, ascf_error *error);

/* Between two calls: records a row that is due now, in place of leaving it to the next step. So it
 * shows the particles as they are, though they are then changed. Collective. */
ascf_status driver_record_due_row(output *out, ascf_error *error);

/* The same steps for a run that writes nothing. Collective. */
ascf_status driver_run_without_files(run *r, const driver_options *options, ascf_error *error);

#endif
