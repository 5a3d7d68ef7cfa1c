/* Snapshots: the particles in Gadget's HDF5 layout, and under /ascf all else that a restart needs.
 * A checkpoint is a snapshot under another name. docs/files.md describes the format. */
#ifndef ASCF_FILES_NATIVE_SNAPSHOT_H
#define ASCF_FILES_NATIVE_SNAPSHOT_H

#include "files/native/series.h"

/* What decides when a basis is next refitted; see run/choices/refit.h. */
typedef struct {
    double error;                        /* The least since it was fitted, or NAN. */
    double fitted_energy, judged_energy; /* Its self-energy at the last fit, and the last review. */
} fit_history;

/* What a run has been warned of, as bits; see run/health.h. */
typedef struct {
    int32_t doubts, doubts_of[MAX_COMPONENTS];
    double worst_error;
    inner_budget budget_of[MAX_COMPONENTS];
} health_history;

typedef struct {
    series_part part; /* Its name, and its basis unless it has no mass. */
    int64_t total, block_size;
    double mass, size;
    fit_history fit;
    centre_state centre;
    double *coefficients, *measured;
    int32_t refinement;    /* Of its cells. */
    double *coupling;      /* As the component has it, if the record is `coupled`. */
    uint64_t partners;     /* Likewise, and not before format 7. */
    double *mean;          /* Not before format 5. */
    int32_t *level_counts; /* On rank 0, if there are kept levels; see
                              integrator/levels/saved_levels.h. */
} saved_component;

/* Where a run's outputs stand. */
typedef struct {
    int64_t next_snapshot;
    int64_t first_row, rows; /* This file holds the rows from first_row up to rows. */
    int32_t closing_row;     /* The last is there only because the run ended. */
    int32_t numbered;        /* It has used up its number, as one that only ends the run has not. */
} output_state;

/* One that was read owns its arrays and texts. One that is written borrows them. */
typedef struct {
    int32_t version;
    int32_t coupled; /* Its components have the mutual coupling, which format 1 does not know. */
    int32_t exact;   /* 0 if the particles were rounded to float32. */
    int64_t step_count;
    double start, step;
    unit_system units;
    char kernel[NAME_SIZE];
    char *settings;
    uint64_t inputs_checksum; /* Of the tables and files that external fields read. */
    uint64_t particles_checksum;
    conservation conserved;
    schedule schedule; /* These four are not in formats 1 and 2. */
    step_limits limits;
    int32_t plain_tracking;
    health_history health;
    int32_t plain_columns;     /* Not before format 4. */
    int32_t shares_all_levels; /* Only in formats 5 and 6. */
    int32_t kept_levels;       /* Not before format 6. */
    output_state output;
    int64_t row_width;
    int32_t component_count, body_count;
    saved_component components[MAX_COMPONENTS];
    char body_names[MAX_BODIES][NAME_SIZE];
    body bodies[MAX_BODIES];
} snapshot_record;

static inline size_t saved_coupling_size(const saved_component *c) {
    return (size_t)COUPLING_PARTS * COUPLING_ORIGINS * (size_t)series_part_size(&c->part);
}

static inline double snapshot_time(const snapshot_record *record) {
    return record->start + (double)record->step_count * record->step;
}

typedef struct {
    bool single, collective;
    int compression;
    int64_t particles_per_file;
} snapshot_style;

/* Gives rows `first` up to `first + count` of the run. Called on rank 0. */
typedef struct {
    ascf_status (*read)(void *context, int64_t first, int64_t count, double *rows,
                        ascf_error *error);
    void *context;
} row_source;

/* Writes the file, or its pieces, under partial names. With no `record` it holds particles only.
 * Collective. */
ascf_status snapshot_write(const char *path, const simulation *sim, const unit_system *units,
                           snapshot_record *record, const row_source *rows,
                           const snapshot_style *style, ascf_error *error);

/* Gives the files their names, the first piece last. Not collective. */
ascf_status snapshot_publish(const char *path, const simulation *sim, const snapshot_style *style,
                             ascf_error *error);

/* "a.hdf5" is "a.K.hdf5" in pieces. A piece of -1 is the whole. */
path_name snapshot_piece(const char *path, int piece);

/* Opens a snapshot and reads its record, checking the checksums of all but the particles. */
ascf_status snapshot_open(h5_file *file, const char *path, snapshot_record *record,
                          ascf_error *error);
/* The same, and checks its rows as well. */
ascf_status snapshot_open_with_rows(h5_file *file, const char *path, snapshot_record *record,
                                    ascf_error *error);
void snapshot_record_release(snapshot_record *record);
void snapshot_transfer_record(h5_file *file, snapshot_record *record);

/* Rows are stored with a checksum each. */
void snapshot_write_rows(h5_file *file, const snapshot_record *record, const row_source *rows);
bool snapshot_read_row(h5_file *file, const snapshot_record *record, int64_t index, double *row);

/* A file with no record has the checksum of its particles in this attribute of its root. */
#define INITIAL_CHECKSUM "ascf_particles_checksum"

/* Of this rank's particles of one component, as they are stored. The ranks' values add up. */
uint64_t snapshot_checksum(const particles *all, int component, bool single);

#endif
