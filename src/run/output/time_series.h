/* The rows of a run, on their way to coefficients.hdf5, diagnostics.tsv and the next snapshot.
 *
 * Rows wait in a nameless file until a snapshot has taken them. They are appended to the two public
 * files in batches, which may be cut short by a kill: those are rebuilt when a run is resumed. All
 * of this is for rank 0.
 */
#ifndef ASCF_RUN_OUTPUT_TIME_SERIES_H
#define ASCF_RUN_OUTPUT_TIME_SERIES_H

#include "run/output/directory.h"
#include "run/run.h"

typedef struct {
    const run *run;
    directory_lock *lock;
    series_layout layout;
    size_t width;
    path_name coefficients, diagnostics; /* Where batches go. */
    disk_file spool;
    int64_t spool_first; /* The number of the spool's first row. */
    double *row, *batch;
    int64_t batch_capacity, waiting, written;
    double last_flush;
} time_series;

ascf_status time_series_create(time_series *self, const run *source, directory_lock *lock,
                               ascf_error *error);
void time_series_release(time_series *self);

/* Starts both public files afresh under their partial names, and later gives them their own. */
ascf_status time_series_begin_files(time_series *self, ascf_error *error);
ascf_status time_series_publish_files(time_series *self, ascf_error *error);

/* Puts `self->row` in the batch, or in the spool as row number `index`. */
ascf_status time_series_append(time_series *self, ascf_error *error);
ascf_status time_series_spool(time_series *self, int64_t index, ascf_error *error);

/* Records the simulation's last measurement as row number `index`. */
ascf_status time_series_record(time_series *self, int64_t index, ascf_error *error);
ascf_status time_series_flush(time_series *self, ascf_error *error);
row_source time_series_rows(time_series *self);

/* A coefficient file of its own, with one row for the run's last measurement. */
ascf_status time_series_write_present(const run *source, const char *path, ascf_error *error);

#endif
