/* A spherical model stretched along the axes, with its mass kept:
 *
 *     rho(x) = rho_sphere(m) / (a_x a_y a_z),      m^2 = sum (x_i / a_i)^2
 *
 * It is a nest of similar shells. Each pulls only on what is outside it, by Newton's and Ivory's
 * theorems. With d_i = 1 - (1 - a_i^2 / a_max^2) t^2, they add up to
 *
 *     dPhi/dx_i = G x_i int_(t=0)^1 dM(m) / (d_i sqrt(d_x d_y d_z S_1) S_2)
 *     S_n = sum x_j^2 / d_j^n,      m = t sqrt(S_1) / a_max
 *
 * The sum is over pieces of mass, so cusps and edges need no care. It is good to about 1e-3.
 */
#ifndef ASCF_EQUILIBRIA_ELLIPSOID_H
#define ASCF_EQUILIBRIA_ELLIPSOID_H

#include "models/profile.h"

/* It borrows the profile. */
typedef struct {
    const profile *sphere;
    double axis[3];
} ellipsoid;

static inline double ellipsoid_radius_squared(const ellipsoid *self, const double x[3]) {
    return square(x[0] / self->axis[0]) + square(x[1] / self->axis[1]) +
           square(x[2] / self->axis[2]);
}

static inline double ellipsoid_longest(const ellipsoid *self) {
    return fmax(self->axis[0], fmax(self->axis[1], self->axis[2]));
}

/* (dPhi/dx_i) / x_i, anywhere but at the centre. */
void ellipsoid_stiffness(const ellipsoid *self, const double x[3], double stiffness[3]);

#endif
