/* Stars that are nearly in equilibrium in a disc with a height, from which to start its orbits.
 *
 * In the plane they follow Shu's distribution function, in the radial pull averaged over the layer.
 * Across it they have the density sech^2(z / height), and Gaussian velocities that solve the
 * vertical Jeans equation. The radial dispersion is
 *
 *     sigma_R^2 = max((3.36 Q G Sigma / kappa)^2, sigma_z^2 / (1 + (R / (4 height))^2))
 *
 * with kappa in the plane. The second term is there because an orbit that rises as far as it is
 * from the axis cannot be colder along R than along z.
 */
#ifndef ASCF_EQUILIBRIA_DISC_LAUNCH_H
#define ASCF_EQUILIBRIA_DISC_LAUNCH_H

#include "equilibria/disc_sampler.h"
#include "equilibria/meridian.h"

typedef struct {
    double position[3], velocity[3];
} star;

/* It borrows the pull. */
typedef struct {
    const meridian *pull;
    double height;
    quadrature rule;
    disc_sampler plane;
    double variance[DISC_RINGS]; /* sigma_R^2 at the plane's rings. */
} disc_launch;

ascf_status disc_launch_create(disc_launch *self, const profile *disc, double height,
                               const meridian *pull, double toomre_q, ascf_error *error);

/* Five numbers between 0 and 1 give the angular momentum, R, v_R, z >= 0 and v_z. */
star disc_launch_star(const disc_launch *self, const double u[5]);

#endif
