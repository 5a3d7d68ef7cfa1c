/* Cholesky's method for a symmetric, positive band matrix. GSL has it only from version 2.6, which
 * some clusters lack. */
#ifndef ASCF_NUMERICS_BAND_MATRIX_H
#define ASCF_NUMERICS_BAND_MATRIX_H

#include "base/base.h"

/* Only the lower triangle is kept. */
typedef struct {
    int size, width; /* A row has `width` entries to the left of the diagonal. */
    double *entries;
} band_matrix;

/* It starts as zero. */
ascf_status band_matrix_create(band_matrix *self, int size, int width, ascf_error *error);
void band_matrix_release(band_matrix *self);

/* The row's entries, to be indexed by their column. */
static inline double *band_matrix_row(const band_matrix *self, int row) {
    return self->entries + (ptrdiff_t)(row + 1) * self->width;
}

/* Replaces the matrix with L, where it was L L^T. False if it is not positive. */
bool band_matrix_factor(band_matrix *self);

/* With the factor, replaces b with the x for which L x = b; or for which L L^T x = b. */
void band_matrix_solve_lower(const band_matrix *self, double *b);
void band_matrix_solve(const band_matrix *self, double *b);

#endif
