/* Particles in a text table. columns.h says which column is which. */
#include <inttypes.h>

#include "files/particles/other_tables.h"
#include "files/particles/types.h"

typedef struct {
    column_traits column[COLUMNS]; /* By name; or without names, the first ones in order. */
    int64_t first_gap, gaps;       /* The rows before the first gap, and the gaps that repeat it. */
    type_census types;
} survey;

/* The number in a cell that has only digits, or else 0. */
static uint64_t whole_number(const char *cell) {
    return cell[strspn(cell, "0123456789")] == '\0' ? strtoull(cell, NULL, 10) : 0;
}

static ascf_status survey_row(table *rows, survey *seen, ascf_error *error) {
    const bool named = rows->heading.named;
    if (named && rows->heading.position[COLUMN_TYPE] >= 0)
        type_census_add(&seen->types, rows->cell[rows->heading.position[COLUMN_TYPE]]);
    for (int i = 0; i < COLUMN_TYPE; i++) {
        /* An eighth unnamed column matters only after an index. */
        const bool needed = i < MIN(rows->columns, seen->column[0].has_fraction ? 7 : 8);
        const int at = named ? rows->heading.position[i] : needed ? i : -1;
        double value = 0;
        char mark = 0;
        if (at < 0 || (named && i >= COLUMN_ID && !cell_number(rows->cell[at], &value, &mark)))
            continue;
        TRY(table_number(rows, at, &value, error));
        column_observe(&seen->column[i], value, whole_number(rows->cell[at]), rows->stream.number);
        if (named && i == COLUMN_M && value < 0)
            return REFUSE("%s:%" PRId64 ": the mass %g is negative", rows->stream.path,
                          rows->stream.number, value);
    }
    return ASCF_OK;
}

/* Snapshots that are written one after another have comments or blank lines between them. */
static ascf_status survey_gap(const table *rows, survey *seen, ascf_error *error) {
    if (!isnan(rows->time_above) && rows->time_above != rows->heading.remarks.time)
        return REFUSE("%s:%" PRId64
                      ": another snapshot starts here, at t = %g; give each a file of "
                      "its own",
                      rows->stream.path, rows->stream.number, rows->time_above);
    if (seen->first_gap == 0)
        seen->first_gap = rows->rows - 1;
    seen->gaps += rows->rows - 1 == (seen->gaps + 1) * seen->first_gap;
    return ASCF_OK;
}

static ascf_status survey_rows(table *rows, survey *seen, const logger *log, ascf_error *error) {
    for (;;) {
        bool found = false;
        TRY(table_next(rows, &found, error));
        if (!found)
            break;
        if (rows->after_gap)
            TRY(survey_gap(rows, seen, error));
        TRY(survey_row(rows, seen, error));
    }
    if (seen->first_gap > 1 && rows->rows == (seen->gaps + 1) * seen->first_gap &&
        rows->preamble_count == 0)
        log_note(log,
                 "warning: %s has %" PRId64 " blocks of %" PRId64 " rows, and they were taken as "
                 "one snapshot; if they are several, give each a file of its own",
                 rows->stream.path, seen->gaps + 1, seen->first_gap);
    return ASCF_OK;
}

/* PeTar's particles are about their centre, whose place in the galaxy is in the first line. */
static void take_origin(const table *rows, const logger *log, piece_header *header) {
    const double *origin = rows->preamble + PETAR_ORIGIN;
    memcpy(header->column_origin + COLUMN_X, origin, 2 * sizeof(vector3));
    log_note(log,
             "%s: added the position (%g, %g, %g) and the velocity (%g, %g, %g) in its first line "
             "to every particle's",
             rows->stream.path, origin[0], origin[1], origin[2], origin[3], origin[4], origin[5]);
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    static const column_traits none = {0};
    SCOPED(table_release) table rows = {0};
    survey seen = {0};
    const column_traits *id = &seen.column[COLUMN_ID];
    if (!*options->columns)
        TRY(other_tables_refuse_by_text(path, error));
    TRY(table_open(&rows, path, particle_columns, COLUMNS, options->columns, error));
    if (rows.heading.named)
        TRY(columns_take_names(path, &rows.heading, header, error));
    TRY(survey_rows(&rows, &seen, options->log, error));
    if (!rows.heading.named) {
        const double own =
            rows.preamble_count == 3 ? rows.columns - rows.preamble[1] - rows.preamble[2] : 0;
        TRY(other_tables_refuse_by_numbers(path, seen.column, error));
        TRY(heading_refuse_unknown_names(&rows.heading, path, "m x y z vx vy vz", error));
        TRY(columns_deduce(path, seen.column, rows.columns, own, options->log, header, error));
        id = header->column[COLUMN_ID] == 0 ? &seen.column[0] : &none;
    }
    columns_take_types(path, &rows.heading, &seen.types, rows.rows, options->log, header);
    if (rows.has_origin)
        take_origin(&rows, options->log, header);
    header->has_time = rows.preamble_count == 2;
    header->time = header->has_time ? rows.preamble[1] : 0;
    TRY(columns_check_one_snapshot(path, id, &seen.column[COLUMN_TIME], options->log, header,
                                   error));
    return columns_finish(path, &rows.heading, rows.columns, options, header, error);
}

/* An ID may have more digits than a double holds. */
static ascf_status read_id(table *rows, int column, uint64_t *id, ascf_error *error) {
    const char *cell = rows->cell[column];
    double value = 0;
    TRY(table_number(rows, column, &value, error));
    if (value < 0 || value != floor(value) || value >= 0x1p64)
        return REFUSE("%s:%" PRId64 ": the ID '%s' is not a whole number from 0 up",
                      rows->stream.path, rows->stream.number, cell);
    *id = whole_number(cell) > 0 ? whole_number(cell) : (uint64_t)value;
    return ASCF_OK;
}

static ascf_status read_row(table *rows, const piece_header *header, const span *into, int64_t i,
                            ascf_error *error) {
    for (int k = 0; k < COLUMN_ID; k++) {
        double *value = column_target(into, i, k);
        if (header->column[k] >= 0)
            TRY(table_number(rows, header->column[k], value, error));
        if (header->column_origin[k] != 0) /* A zero keeps its sign. */
            *value += header->column_origin[k];
        *value *= header->column_unit[k];
    }
    into->id[i] = (uint64_t)rows->rows;
    return header->lacks_ids ? ASCF_OK
                             : read_id(rows, header->column[COLUMN_ID], &into->id[i], error);
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    table *rows = &options->cursor;
    const int column = header->column[COLUMN_TYPE];
    const int64_t start = columns_wanted_before(header, options, type, first);
    if (!rows->copy || options->passed_wanted > start) {
        options->passed_wanted = 0;
        table_release(rows);
        TRY(table_open(rows, path, particle_columns, COLUMNS, options->columns, error));
    }
    while (options->passed_wanted < start + into->count) {
        bool found = false;
        TRY(table_next(rows, &found, error));
        const int its_type = !found ? -1 : column < 0 ? type : type_named(rows->cell[column]);
        if (its_type < 0)
            return REFUSE("%s changed while it was being read", path);
        if (column >= 0 && !options->wanted[its_type])
            continue;
        if (options->passed_wanted++ >= start)
            TRY(read_row(rows, header, into, options->passed_wanted - 1 - start, error));
    }
    return ASCF_OK;
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)head, (void)size, (void)path;
    return true; /* It is tried last, and says so if the file is not text. */
}

const particle_format plain_text_format = {"text", recognises, describe, read_particles};
