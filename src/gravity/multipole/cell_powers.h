/* The polynomials of cells.h as coefficients of the powers of t, which runs from 0 to 1 across a
 * cell. Each is stored for WIDEST_VECTOR cells in a row, so that a vector holds it for several. */
#ifndef ASCF_GRAVITY_MULTIPOLE_CELL_POWERS_H
#define ASCF_GRAVITY_MULTIPOLE_CELL_POWERS_H

#include "gravity/multipole/cells.h"

/* Both are [those cells][l][n][power][cell]. */
typedef struct {
    double *monopole;
    void *others; /* Floats or doubles. */
} cell_powers;

ascf_status cell_powers_create(cell_powers *self, const cell_mesh *mesh, const basis *functions,
                               bool in_floats, ascf_error *error);
void cell_powers_release(cell_powers *self);

/* Where a cell's first number is, in a table that has `rows` numbers for each cell. */
static inline ptrdiff_t cell_powers_place(ptrdiff_t rows, ptrdiff_t cell) {
    return cell / WIDEST_VECTOR * WIDEST_VECTOR * rows + cell % WIDEST_VECTOR;
}

#endif
