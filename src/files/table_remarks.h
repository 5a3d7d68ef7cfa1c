/* What the comments and titles of a text table state: "Time = 2.5 Gyr", "G = 1",
 * "units: kpc, km/s, 1e10 Msun" or "positions in kpc". */
#ifndef ASCF_FILES_TABLE_REMARKS_H
#define ASCF_FILES_TABLE_REMARKS_H

#include "base/unit_label.h"

enum { REMARK_SIZE = 160 };

/* Numbers that are not stated are NAN, and texts empty. */
typedef struct {
    double time, G, scale_factor;
    double time_unit;                          /* In seconds, or 0. */
    char unit[SURFACE_DENSITY + 1][NAME_SIZE]; /* For each dimension. */
    bool contested[SURFACE_DENSITY + 1];       /* Two units were stated, so neither is taken. */
    char unclear[REMARK_SIZE];                 /* A line with units that were not taken. */
} table_remarks;

#define NO_REMARKS ((table_remarks){NAN, NAN, NAN})

/* Takes the time, G and the scale factor from a line. */
void remarks_read_numbers(table_remarks *self, const char *line);

/* Takes the units that a line gives to all columns of a dimension. */
void remarks_read_units(table_remarks *self, const char *line);

#endif
