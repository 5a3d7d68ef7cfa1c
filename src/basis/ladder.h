/* The radial functions of one multipole, generated from its seed (Lilley & van de Ven 2023).
 *
 * In x = ln r the whole algorithm is one Lanczos recurrence,
 *
 *     b_(n+1) g_(n+1) = g_n' + b_n g_(n-1),      b_n chosen so that -int u_n g_n dx = 1,
 *
 * where u_n solves Poisson's equation for g_n. The paper's beta_n is b_n^2. Lengths are in scale
 * lengths, and G = 1.
 */
#ifndef ASCF_BASIS_LADDER_H
#define ASCF_BASIS_LADDER_H

#include "basis/poisson.h"
#include "basis/seed.h"

enum { BASIS_MAX_N = 100, BASIS_MAX_L = 32 };

typedef struct {
    geometry geometry;
    int l, nmax, panel_count;
    double tail[2];               /* dln g / dx beyond the first and the last panel. */
    double beta[BASIS_MAX_N + 1]; /* beta[0] is 0. */
    double defect;                /* The largest departure from biorthogonality. */
    panel *panels;
    radial_function *radial; /* [panel][n] */
} ladder;

/* The functions are good to about 1e-12, and their biorthogonality is checked. */
ascf_status ladder_build(ladder *self, const seed *start, int l, int nmax, ascf_error *error);
void ladder_release(ladder *self);

typedef struct {
    double potential, slope, curvature; /* Phi_nl and its two derivatives in r. */
    double density;
} radial_value;

/* Stands in for r = 0, in scale lengths. */
#define TINY_RADIUS 1e-60

/* The functions n = 0 ... nmax at r > 0. */
void ladder_evaluate(const ladder *self, double r, radial_value *values);

/* The same, but only potentials and slopes, which is twice as quick. */
void ladder_evaluate_field(const ladder *self, double r, radial_value *values);

/* -int u_n g_n' dx, which should be the identity. */
double ladder_overlap(const ladder *self, const legendre_grid *grid, int n, int other);

/* The paper's weight function omega_l(s), with unit integral, from the seed's Fourier transform.
 * The b_n are the recurrence coefficients of its orthogonal polynomials. */
ascf_status ladder_weight(const ladder *self, double s, double *weight, ascf_error *error);

#endif
