/* Which column of a table of particles is which, for text and for NumPy's arrays.
 *
 * Without names the columns are m x y z vx vy vz, as in Hernquist's and EXP's files. But others put
 * an ID first, or the mass in the middle or last. So the whole table is surveyed, and an order is
 * taken only if the numbers rule the others out.
 */
#ifndef ASCF_FILES_PARTICLES_COLUMNS_H
#define ASCF_FILES_PARTICLES_COLUMNS_H

#include "files/particles/format.h"

enum { COLUMN_M, COLUMN_X, COLUMN_VX = 4, COLUMN_ID = 7, COLUMN_TIME, COLUMN_TYPE, COLUMNS };
enum { SURVEYED_COLUMNS = 8 };
enum { MANY_ROWS = 8 }; /* Enough that a pattern is no accident. */

extern const table_column particle_columns[COLUMNS];

/* What the numbers of a column could be. It starts zeroed. */
typedef struct {
    int64_t count, changes, rises;
    double first, second, last, lowest, highest;
    uint64_t first_whole, last_whole; /* The same where a double may have rounded them, or 0. */
    bool has_fraction, skips;         /* It skips unless each value is one more than the last. */
    int64_t negative_line;            /* Of the first negative value. */
    int64_t first_again; /* How many rows came before the first value's second appearance. */
} column_traits;

/* `whole` is the value with all of its digits if it is stored as a whole number, or else 0. */
void column_observe(column_traits *self, double value, uint64_t whole, int64_t line);

/* Sets the header's columns for a table without names. `own` is how many of the columns are not
 * EXP's attributes, or 0 if the table is not EXP's. */
ascf_status columns_deduce(const char *path, const column_traits traits[SURVEYED_COLUMNS],
                           int columns, double own, const logger *log, piece_header *header,
                           ascf_error *error);

/* Sets them from a heading that has names. */
ascf_status columns_take_names(const char *path, const table_heading *heading, piece_header *header,
                               ascf_error *error);

/* Refuses a table that holds several snapshots, and takes the time of one that does not. */
ascf_status columns_check_one_snapshot(const char *path, const column_traits *id,
                                       const column_traits *time, const logger *log,
                                       piece_header *header, ascf_error *error);

/* The rows of each type. It starts zeroed. */
typedef struct {
    int64_t count[MAX_TYPES];
    bool has_stranger;
    char stranger[NAME_SIZE]; /* The first cell that names no type. */
} type_census;

void type_census_add(type_census *self, const char *cell);

/* Sets the counts. Without a column of types that can be used, all rows are of type 1. */
void columns_take_types(const char *path, const table_heading *heading, const type_census *census,
                        int64_t rows, const logger *log, piece_header *header);

/* Where the particle `first` of a type is among the wanted rows. */
int64_t columns_wanted_before(const piece_header *header, const reader_options *options, int type,
                              int64_t first);

/* Once the columns are set: what is lacking or skipped, and the heading's units and remarks. */
ascf_status columns_finish(const char *path, const table_heading *heading, int columns,
                           const reader_options *options, piece_header *header, ascf_error *error);

/* Where a particle's value of a column below COLUMN_ID goes. */
static inline double *column_target(const span *into, int64_t i, int column) {
    return column == COLUMN_M   ? &into->points[i].mass
           : column < COLUMN_VX ? &into->points[i].position[column - COLUMN_X]
                                : &into->velocity[i][column - COLUMN_VX];
}

#endif
