/* The biorthonormal basis of a disc with thickness.
 *
 * For each m, the potentials of the densities in densities.h are found on the mesh of
 * spline_mesh.h. With L L^T their matrix of mutual energies, L^-1 times them is biorthonormal. The
 * function in row n THICK_LAYERS + j is thus radial function n times layer j, less its part along
 * those in earlier rows. The angular functions' norm is included: they are cos(m phi) and sin(m
 * phi).
 */
#ifndef ASCF_BASIS_THICK_THICK_BASIS_H
#define ASCF_BASIS_THICK_THICK_BASIS_H

#include "basis/thick/densities.h"

typedef struct {
    thick_densities densities;
    spline_mesh mesh;
    int rows;
    /* Both are in `numbers`. */
    double *amplitudes; /* [node][m][row]: the potentials' splines. */
    double *mixture;    /* [m][row][row]: L^-1. */
    double *numbers;
    size_t number_count;
} thick_basis;

/* `self` starts zeroed. */
ascf_status thick_basis_create(thick_basis *self, const model *source, int nmax, int mmax,
                               ascf_error *error);
void thick_basis_release(thick_basis *self);

static inline double *thick_basis_amplitudes(const thick_basis *self, int node, int m) {
    return self->amplitudes + ((ptrdiff_t)node * (self->densities.mmax + 1) + m) * self->rows;
}

/* For each row of m = 0, the amplitude at infinity, which is minus its mass. */
static inline const double *thick_basis_far(const thick_basis *self) {
    return thick_basis_amplitudes(self, spline_mesh_far_node(&self->mesh), 0);
}

/* Given a number for each plain density of one m, such as its value somewhere, gives that for each
 * of the basis's. */
void thick_basis_mix(const thick_basis *self, int m, double *values);

#endif
