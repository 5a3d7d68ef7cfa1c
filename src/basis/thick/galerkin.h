/* Poisson's equation on a spline mesh, by Galerkin's method.
 *
 * Of all potentials that the splines psi_k can hold, it gives the one with the least error in the
 * energy. For a density rho(R, z) cos(m phi), with G = 1, its amplitudes s solve
 *
 *     K s = -4 pi b,      K_jk = int (grad psi_j . grad psi_k + m^2 psi_j psi_k / R^2) R dR dz,
 *
 * where b_k = int rho psi_k R dR dz is the density's load on a node. Even and odd functions of z
 * do not mix, so the integrals need only z > 0.
 */
#ifndef ASCF_BASIS_THICK_GALERKIN_H
#define ASCF_BASIS_THICK_GALERKIN_H

#include "basis/thick/spline_mesh.h"
#include "numerics/band_matrix.h"

/* The points and weights of Gauss's rule in every cell of one axis. */
enum { POINTS_PER_CELL = 5, MOST_AXIS_POINTS = 80 * POINTS_PER_CELL };

typedef struct {
    int count;
    spline_point point[MOST_AXIS_POINTS];
    double weight[MOST_AXIS_POINTS];
} axis_rule;

typedef struct {
    spline_mesh mesh;
    axis_rule radial, vertical;
    int m;
    bool odd;
    band_matrix stiffness; /* K, as its factor. */
    double *weighted;      /* [R][z]: what multiplies rho and a spline in a load. */
    double *core_load;     /* Of the sphere of unit mass whose potential is -g. */
} galerkin;

ascf_status galerkin_create(galerkin *self, const spline_mesh *mesh, ascf_error *error);
void galerkin_release(galerkin *self);

/* Gets ready for one azimuthal order and parity. */
ascf_status galerkin_choose(galerkin *self, int m, bool odd, ascf_error *error);

/* Writes the load of a density that is given at the rules' points, as [R][z]. Returns its mass if
 * it is even and m is 0, and otherwise 0. */
double galerkin_load(const galerkin *self, const double *density, double *load);

/* Writes the amplitudes of the potential. */
void galerkin_solve(const galerkin *self, const double *load, double mass, double *amplitudes);

#endif
