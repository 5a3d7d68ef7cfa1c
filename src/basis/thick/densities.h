/* The densities from which a thick disc's basis is made: a radial function times a layer.
 *
 * With Sigma the model's surface density and a its half-mass radius, the radial functions are
 *
 *     Sigma(R) (R^2 / (R^2 + a^2))^(m/2) p_n(x),       x = (R^2 - a^2) / (R^2 + a^2),
 *
 * where p_n is a polynomial of degree n. The even layers are the model's own vertical profile at
 * several heights, and the odd ones are those times tanh(z / height). So a disc can flare, thicken,
 * warp and buckle. A layer that is thicker than the disc holds few particles, and lets in little
 * noise.
 */
#ifndef ASCF_BASIS_THICK_DENSITIES_H
#define ASCF_BASIS_THICK_DENSITIES_H

#include "basis/thick/spline_mesh.h"
#include "models/model.h"

/* Layer j is odd in z if j is odd. */
enum { THICK_LAYERS = 8, THICK_MAX_N = 32, THICK_MAX_M = 16 };
enum { THICK_MAX_ROWS = (THICK_MAX_N + 1) * THICK_LAYERS };

/* The least median |z|, over the half-mass radius. */
#define THICK_LEAST_HEIGHT 1e-3

/* Lengths are in the model's scale length. */
typedef struct {
    model source;
    int nmax, mmax;
    double radius, height; /* The medians of R and of |z|. */
    double mass;           /* Of the model's shape. */
    /* [m][n]: p_(n+1) = ((x - shift) p_n - p_(n-1) / factor_n) factor_(n+1), and p_0 = factor_0. */
    double shift[THICK_MAX_M + 1][THICK_MAX_N + 1], factor[THICK_MAX_M + 1][THICK_MAX_N + 2];
} thick_densities;

ascf_status thick_densities_create(thick_densities *self, const model *source, int nmax, int mmax,
                                   ascf_error *error);

/* The model's surface density, for a unit mass. */
double thick_surface_density(const thick_densities *self, double R);

/* The radial functions n = 0 ... nmax, given that surface density. */
void thick_radial_functions(const thick_densities *self, int m, double R, double surface_density,
                            double *values);

/* Whether the basis has this function for this m. The others' coefficients are zero. */
bool thick_row_is_kept(const thick_densities *self, int row, int m);

void thick_layers(const thick_densities *self, double z, double values[THICK_LAYERS]);

#endif
