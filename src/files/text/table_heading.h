/* The lines above a table's rows: which column is which, and in what unit.
 *
 * A unit may be in brackets, at the end of a name (x_kpc), in a second row, in the YAML of
 * astropy's ECSV, or in a remark about all columns of its dimension.
 */
#ifndef ASCF_FILES_TEXT_TABLE_HEADING_H
#define ASCF_FILES_TEXT_TABLE_HEADING_H

#include "files/text/table_cells.h"
#include "files/text/table_remarks.h"

enum { TABLE_MAX_WANTED = 10, HEADING_LENGTH = 4096 };

/* A column that a reader looks for. */
typedef struct {
    const char *names; /* "m|mass" */
    dimension unit;
    /* Its names are everyday words. They make no header, and of two the earlier in `names` counts.
     */
    bool is_label;
} table_column;

/* For each wanted column: where it is, or -1, and the label of its unit. */
typedef struct {
    bool named;
    int position[TABLE_MAX_WANTED];
    char unit[TABLE_MAX_WANTED][NAME_SIZE];
    char names[HEADING_LENGTH]; /* Of all the columns, with bars between. */
    table_remarks remarks;
    /* Of a line that has a cell for each column and starts with the first wanted name, but does
     * not name two columns: its first two cells, and whether a known name is out of its order. */
    char partial_names[2][NAME_SIZE];
    bool out_of_order;
    char unknown_names[REMARK_SIZE]; /* A line that seems to name the columns, in other words. */
    char last_line[REMARK_SIZE];     /* That of the names, or else the last before the rows. */
} table_heading;

typedef struct {
    int64_t number;
    char text[HEADING_LENGTH];
} heading_line;

/* What a heading is read from. `names`, if not empty, lists the columns in place of a header. */
typedef struct {
    const char *path, *names;
    const table_column *wanted;
    int wanted_count;
    const heading_line *lines;
    int line_count;
    int columns; /* Of the rows. */
    char separator;
} heading_source;

/* Refuses a line that would pass for a title, and is more likely a damaged row. */
ascf_status heading_read(table_heading *self, const heading_source *from, ascf_error *error);

/* For a reader that would else take the columns in its usual order. `usual` lists their names. */
ascf_status heading_refuse_unknown_names(const table_heading *self, const char *path,
                                         const char *usual, ascf_error *error);

/* A column's name, or "column 9". */
void heading_name(const table_heading *self, int column, char name[NAME_SIZE]);

/* Names those of a table's columns that are not among the `count` places in `used`. */
void heading_note_skipped(const table_heading *self, const char *path, int columns, const int *used,
                          int count, const logger *log);

#endif
