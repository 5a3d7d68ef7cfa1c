/* The units that a comment gives to all columns of a dimension: "units: kpc, km/s, 1e10 Msun",
 * "positions in kpc" or "SI units". */
#ifndef ASCF_FILES_TEXT_TABLE_REMARK_UNITS_H
#define ASCF_FILES_TEXT_TABLE_REMARK_UNITS_H

#include "base/unit_label.h"

typedef struct {
    char label[SURFACE_DENSITY + 1][NAME_SIZE]; /* For each dimension; empty if there is none. */
    bool contested[SURFACE_DENSITY + 1];        /* Two units were stated, so neither is taken. */
} remark_units;

typedef struct {
    bool taken;
    bool unclear;  /* The line has, or speaks of, units that were not taken. */
    bool has_time; /* It has a quantity such as "2.5 Gyr". */
} units_verdict;

/* The line is cut up. */
units_verdict remark_units_read(remark_units *self, char *line);

#endif
