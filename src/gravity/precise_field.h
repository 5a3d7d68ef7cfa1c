/* An expansion's field and density at many points, from the finest cells in doubles. It agrees with
 * the term-by-term sum to about 1e-10, and the density to about 1e-8. Its tables take as long to
 * make as that sum does for PRECISE_FIELD_WORTH points. */
#ifndef ASCF_GRAVITY_PRECISE_FIELD_H
#define ASCF_GRAVITY_PRECISE_FIELD_H

#include "gravity/solver.h"

enum { PRECISE_FIELD_WORTH = 1 << 14 };

/* It starts zeroed, and borrows the basis of the solver that it is made for. */
typedef struct {
    solver solver[2]; /* For the field, and for the density. */
    solver_field field[2];
    bool is_loaded;
    solver_scratch scratch;
    point_mass *points;
    field_value *values;
    uint16_t *bin;
} precise_field;

/* For a sphere or a thin disc. Does nothing if it has been made. */
ascf_status precise_field_create(precise_field *self, const solver *of, ascf_error *error);
void precise_field_release(precise_field *self);

/* Adds the potential, three accelerations and the density at each position to `sums`. */
void precise_field_add(precise_field *self, const double *coefficients, const frame *about,
                       const double *positions, size_t count, double *sums);

#endif
