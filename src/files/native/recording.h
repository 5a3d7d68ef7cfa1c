/* Reading the coefficients in a coefficient file of ours or of EXP's, or in one snapshot.
 * replay/recorded_field.h turns them into a field. */
#ifndef ASCF_FILES_NATIVE_RECORDING_H
#define ASCF_FILES_NATIVE_RECORDING_H

#include "files/native/series.h"
#include "numerics/stencil.h"

/* One component's rows. */
typedef struct {
    series_part part;
    int64_t count;
    double *time, *centre, *axis; /* Only a thick disc has an axis. */
    int32_t *epoch;
    double *all_rows; /* Of another code's file, which is converted at once. */

    /* The last rows that were read. A row's slot is its number modulo STENCIL_ROWS. */
    int64_t loaded_row[STENCIL_ROWS];
    double *row[STENCIL_ROWS];
} track;

typedef struct {
    h5_file file;
    unit_system units;
    int32_t other_forces;
    int count;
    track *tracks;
    series_replay replay; /* The frame is that of a cosmological series. */
    bool time_may_be_a;   /* An earlier `ascf expand` stored the scale factor as the time. */
    bool is_exps;
    ascf_error notes; /* Lines from opening it, for whoever has a log. */
} recording;

/* Opens one component, or all if `component` is empty. All of a coefficient file is checked. */
ascf_status recording_open(recording *self, const char *path, const char *component,
                           ascf_error *error);
void recording_note(const recording *self, const logger *log);
void recording_release(recording *self);

/* A log for a caller that has none. It adds each warning to an ascf_error, as a line. */
void recording_keep_warning(void *warnings, const char *line);

/* Checks one of ascf's own files, which need hold no field, and keeps nothing of it. */
ascf_status recording_verify(const char *path, bool with_particles, ascf_error *warning,
                             ascf_error *error);

static inline double recording_start(const recording *self) {
    return self->tracks[0].time[0];
}

static inline double recording_end(const recording *self) {
    return self->tracks[0].time[self->tracks[0].count - 1];
}

/* A time that was printed and typed in again may be off by this much. */
double track_time_slack(const track *self);

/* Refuses a time outside the record, and names the range. */
ascf_status recording_covers(const recording *self, double time, ascf_error *error);

/* The stored coefficients of one row. */
ascf_status recording_row(recording *self, int component, int64_t index,
                          const double **coefficients, ascf_error *error);

#endif
