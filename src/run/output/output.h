/* A run's directory while the run goes on: writing its snapshots and checkpoints, without ever
 * losing one that is there. opening.h gets it ready. */
#ifndef ASCF_RUN_OUTPUT_OUTPUT_H
#define ASCF_RUN_OUTPUT_OUTPUT_H

#include "run/initial/initial_particles.h"
#include "run/output/time_series.h"

typedef struct {
    run *run;                       /* Borrowed. */
    const particle_source *sources; /* For a fresh start, as in initial_particles.h. */
    output_state state;
    bool
        up_to_date; /* The present step's outputs are written, as they are when a run is resumed. */

    /* On rank 0. Times are on the wall clock. */
    directory_lock lock;
    time_series series;
    double last_saved;
    double save_seconds; /* The longest that a state has taken to write, or to read. */
} output;

void output_release(output *self);

/* Collective. A `numbered` snapshot is one that the cadence asks for. */
ascf_status output_write_snapshot(output *self, bool numbered, ascf_error *error);
ascf_status output_write_checkpoint(output *self, ascf_error *error);

snapshot_style snapshot_style_of(const settings *given);

#endif
