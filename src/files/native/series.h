/* coefficients.hdf5: each component's coefficients over time, with all that evaluating them needs.
 *
 * In memory and in snapshots a row is one flat array: the step, the time, the diagnostics, and for
 * each component its basis's epoch, its centre, its coefficients, perhaps their variances, and a
 * thick disc's axis.
 */
#ifndef ASCF_FILES_NATIVE_SERIES_H
#define ASCF_FILES_NATIVE_SERIES_H

#include "files/hdf5/h5.h"
#include "files/native/replay.h"
#include "gravity/solver_kinds.h"
#include "models/halo_frame.h"
#include "system/simulation.h"

enum { ROW_STEP, ROW_TIME, ROW_DIAGNOSTICS };
enum { PART_EPOCH, PART_CENTRE, PART_COEFFICIENTS = PART_CENTRE + 3 };

typedef struct {
    char name[NAME_SIZE];
    int32_t solver; /* Its number in gravity/solver_kinds.h. */
    int32_t nmax, lmax;
    char *bases; /* One model on each line, for each epoch. */
} series_part;

static inline int series_part_rows(const series_part *part) {
    return basis_rows_for(solver_kind_at(part->solver)->geometry, part->nmax);
}

static inline int series_part_size(const series_part *part) {
    return series_part_rows(part) * solver_kind_at(part->solver)->term_count(part->lmax);
}

static inline bool series_part_has_axis(const series_part *part) {
    return solver_kind_has_axis(solver_kind_at(part->solver));
}

/* What a series that was made from snapshots says about its replay. */
typedef struct {
    interpolation interpolation;
    halo_frame frame; /* Of a cosmological one, with a row for each of the series. */
} series_replay;

/* It borrows its texts, and `replay`. */
typedef struct {
    unit_system units;
    int diagnostics;
    char *column_names; /* With tabs between. */
    bool with_variance;
    int32_t other_forces; /* The particles also felt external fields or bodies. */
    int part_count;
    series_part parts[MAX_COMPONENTS];
    const series_replay *replay; /* NULL for a run. */
} series_layout;

/* Where a component's part starts in a row; with `part_count`, the row's width. */
size_t series_offset(const series_layout *layout, int part);

/* Fills a component's part of a row. */
void series_fill(const series_layout *layout, int part, const frame *about,
                 const double *coefficients, const double *variance, double *row);

/* Writes a file with no rows. */
ascf_status series_create(const char *path, const series_layout *layout, ascf_error *error);
ascf_status series_append(const char *path, const series_layout *layout, int64_t first,
                          int64_t count, double *rows, ascf_error *error);

/* Writes a whole file, which appears only when it is complete. */
ascf_status series_write(const char *path, const series_layout *layout, int64_t count, double *rows,
                         ascf_error *error);

/* The rows that are there whole. A running simulation may have extended only some datasets. */
int64_t series_count_rows(h5_file *file, const series_layout *layout);

/* Rejects a field that is not finite. `matches` says of each row whether its checksum does. */
void series_read_rows(h5_file *file, const series_layout *layout, int64_t first, int64_t count,
                      double *rows, bool *matches);

/* Reads a row of an open file. False if it is not there whole, or the file cannot be read. */
bool series_read_row(h5_file *file, const series_layout *layout, int64_t index, double *row);

/* G and the units, as attributes of an object. */
void series_transfer_units(h5_file *file, const char *object, unit_system *units);
void series_transfer_part(h5_file *file, const char *group, series_part *part);

/* All of a frame but its count and its times, which are the component's. */
void series_transfer_frame(h5_file *file, const char *group, halo_frame *frame);

/* The number of lines in `bases`, and one of them. */
int bases_count(const char *bases);
void bases_line(const char *bases, int epoch, char definition[MODEL_TEXT_SIZE]);
ascf_status bases_append(char **bases, const char *definition, ascf_error *error);

#endif
