/* What a multipole solver keeps. */
#ifndef ASCF_GRAVITY_MULTIPOLE_TABLES_H
#define ASCF_GRAVITY_MULTIPOLE_TABLES_H

#include "gravity/multipole/kernel.h"

typedef struct {
    cell_mesh mesh, wide_mesh;
    cell_powers powers, wide_powers;
    harmonic_plan plan, low_plan; /* The second is for a field with no terms above LOW_L. */
    const kernel *kernel;
    float *float_table; /* The mesh's table as [l][node][derivative][n], if floats are used. */
} solver_tables;

static inline const solver_tables *tables_of(const solver *self) {
    return self->tables;
}

#endif
