/* The pull of discs with a height and of spheres: a table of dPhi/dR and dPhi/dz for z >= 0.
 *
 * A disc's density is Sigma(R) zeta(z), with zeta = sech^2(z / height) / (2 height). Since
 * 1 / |x| = (2 / sqrt(pi)) int_0^inf exp(-t^2 x^2) dt, its potential separates:
 *
 *     Phi(R, z) = -(2 G / sqrt(pi)) int_0^inf A(R, t) B(z, t) dt
 *
 * A and B are Sigma and zeta convolved with that Gaussian. Nothing oscillates, so short rules give
 * the force to about 1e-4, in the plane, on the axis and far away.
 */
#ifndef ASCF_EQUILIBRIA_PULL_H
#define ASCF_EQUILIBRIA_PULL_H

#include "equilibria/ellipsoid.h"
#include "equilibria/meridian.h"

/* An empty table that resolves a disc of this size and reaches far beyond it. */
ascf_status pull_create(meridian *pull, double scale, double height, ascf_error *error);

ascf_status pull_add_disc(meridian *pull, const profile *disc, double height, ascf_error *error);
void pull_add_sphere(meridian *pull, const profile *sphere, double factor);
/* Averaged over azimuth. */
void pull_add_ellipsoid(meridian *pull, const ellipsoid *shape);

/* The disc's density averaged over spheres, as a model. Its potential is the disc's monopole. */
ascf_status disc_spherical_average(const profile *disc, double height, model *average,
                                   ascf_error *error);

#endif
