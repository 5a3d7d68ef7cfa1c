/* Tables of numbers in text, as people and programs save them.
 *
 * Before the rows may come titles, comments, a line that names the columns, and a preamble that
 * counts the rows. table_cells.h cuts up a line, and table_heading.h reads names and units.
 */
#ifndef ASCF_FILES_TEXT_TABLE_H
#define ASCF_FILES_TEXT_TABLE_H

#include "files/text/table_heading.h"
#include "files/text/text_stream.h"

/* With an external field, PeTar's first line ends with a position and a velocity. */
enum { PETAR_ORIGIN = 3, PETAR_PREAMBLE = PETAR_ORIGIN + 6 };

typedef struct {
    text_stream stream;
    char separator; /* ' ' stands for any run of blanks. */
    char decimal_mark;
    int columns;
    table_heading heading;

    /* The preamble, if there is one: N; N and the time; or EXP's N and two counts of columns. */
    int preamble_count;
    double preamble[PETAR_PREAMBLE];
    bool has_origin; /* PeTar's long line has the rows' origin from preamble[PETAR_ORIGIN] on. */

    /* Of the lines without numbers just above the present row. */
    bool after_gap;
    double time_above; /* What they state, or NAN. */

    char *cell[TABLE_MAX_COLUMNS]; /* Of the present row. */
    char *copy;
    bool row_waiting;
    int64_t rows;
} table;

/* Reads up to the first row. `names`, if not empty, lists the columns in place of a header. */
ascf_status table_open(table *self, const char *path, const table_column *wanted, int count,
                       const char *names, ascf_error *error);
void table_release(table *self);

/* Moves to the next row. At the end it checks the preamble's count. */
ascf_status table_next(table *self, bool *found, ascf_error *error);

/* A cell of the present row, which must be a finite number. */
ascf_status table_number(table *self, int column, double *value, ascf_error *error);

/* Reads the rest of the rows as they are written. `chosen` lists `count` of the wanted columns,
 * which must have their positions. The caller frees `values`, which is [row][count]. */
ascf_status table_rows(table *self, const int *chosen, int count, double **values, size_t *rows,
                       ascf_error *error);

/* The same in `units`, with the table's own h and scale factor. The log is told of what is assumed,
 * and of what the table states and was not used. */
ascf_status table_collect(table *self, const table_column *wanted, const int *chosen, int count,
                          const unit_system *units, const logger *log, double **values,
                          size_t *rows, ascf_error *error);

/* Opens a table and collects all of the wanted columns. Unless the header names them, it must have
 * just those, in that order. */
ascf_status table_read(const char *path, const table_column *wanted, int count,
                       const unit_system *units, const logger *log, double **values, size_t *rows,
                       ascf_error *error);

#endif
