/* What the comments and titles of a text table state: its units, "Time = 2.5 Gyr", "G = 1", "Total
 * 2000", "redshift = 1, h = 0.7" or "positions are comoving".
 *
 * A statement is taken whole or not at all, and one that is not taken is kept to be reported.
 */
#ifndef ASCF_FILES_TEXT_TABLE_REMARKS_H
#define ASCF_FILES_TEXT_TABLE_REMARKS_H

#include "files/text/table_remark_units.h"

enum { REMARK_SIZE = 160, MOST_UNUSED = 4 };

/* Numbers that are not stated are NAN, and texts empty. */
typedef struct {
    double time, G, scale_factor, h, omega_matter, omega_lambda, count;
    stored_unit time_unit;
    remark_units units;
    char comoving[REMARK_SIZE]; /* The line that says that the coordinates are comoving. */
    bool physical;              /* A line says that they are not. */
    char unclear[REMARK_SIZE];  /* A line with units that were not taken. */
    char unused[MOST_UNUSED][REMARK_SIZE]; /* Other statements that were not taken. */
    char unknown[2 * REMARK_SIZE]; /* Lines that state numbers of no known kind, in quotes. */
    int unused_count;              /* It may be more than are kept. */
} table_remarks;

#define NO_REMARKS ((table_remarks){NAN, NAN, NAN, NAN, NAN, NAN, NAN})

/* `line` has no comment mark, and has been through spelling_simplify. False if it has no
 * statement of a known kind. */
bool remarks_read(table_remarks *self, const char *line);
void remarks_keep_unused(table_remarks *self, const char *text, size_t length);

/* For a comment among or below the rows, which comes too late to be used. Gives the time that it
 * states, or NAN. */
double remarks_read_late(table_remarks *self, const char *line);

/* Warns of the statements that were not taken, and lists those of no known kind. */
void remarks_note_unused(const table_remarks *self, const char *path, const logger *log);

#endif
