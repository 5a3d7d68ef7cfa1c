/* Draws particles from an ellipsoid, or from a sphere within one, by Schwarzschild's method.
 *
 * No distribution function is known for these, but any orbit with its phases filled evenly is an
 * equilibrium. Orbits start from the density, with Gaussian velocities that solve Jeans's equations
 * along the three axes:
 *
 *     rho sigma_i^2 = int_(x_i)^inf rho dPhi/dx_i dx_i
 *
 * They are followed in the whole potential, and given masses that add up to the ellipsoid
 * (ellipsoid_weights.h). A particle is one of them at a random time, mirrored at random.
 *
 * The library is the same for every seed and on every rank.
 */
#ifndef ASCF_EQUILIBRIA_ELLIPSOID_LIBRARY_H
#define ASCF_EQUILIBRIA_ELLIPSOID_LIBRARY_H

#include "equilibria/ellipsoid.h"
#include "equilibria/meridian.h"
#include "equilibria/octant.h"
#include "numerics/random.h"

typedef struct ellipsoid_orbit ellipsoid_orbit;

/* It borrows the profile and both pulls. */
typedef struct {
    ellipsoid shape;
    const octant *pull;
    const meridian *discs; /* Their pull less their monopoles. It may be empty. */
    double disc_height;
    double anisotropy, anisotropy_radius; /* As in a model. With both NAN it is left free. */

    ellipsoid_orbit *orbits;
    double *cumulative; /* The mass of the orbits before each. */
    double misfit;      /* The share of the mass that is not where the model has it. */
    bool is_steep;      /* Its centre pulls hard enough to scatter the orbits that pass it. */
} ellipsoid_library;

/* An empty table that reaches all of this ellipsoid's orbits. */
ascf_status ellipsoid_pull_create(octant *pull, const ellipsoid *shape, ascf_error *error);

/* The caller has set the first group of members. Refuses a shape that its orbits cannot make. */
ascf_status ellipsoid_library_fill(ellipsoid_library *self, ascf_error *error);
void ellipsoid_library_release(ellipsoid_library *self);

/* Gives whether the orbit keeps its sense of rotation about z. */
bool ellipsoid_library_draw(const ellipsoid_library *self, random_stream *random,
                            double position[3], double velocity[3]);

#endif
