/* Keeps a sphere round, and in balance, in the flattened potential of a disc.
 *
 * The sphere is drawn in the disc's monopole. The rest of the potential, W, would squash it. By
 * Jeans's equations that is prevented by adding a pressure p_z along z, and p_R along R and phi:
 *
 *     p_z = int_z^inf rho dW/dz dz        p_R = int_R^inf rho dW/dR dR
 *
 * The equations are linear, so this holds for any anisotropy. Each velocity is stretched to give
 * those pressures. Its second moments are then right, and the higher ones nearly so.
 */
#ifndef ASCF_EQUILIBRIA_FLATTENING_H
#define ASCF_EQUILIBRIA_FLATTENING_H

#include "equilibria/eddington.h"
#include "equilibria/meridian.h"

/* It borrows the distribution. */
typedef struct {
    const eddington *distribution;
    meridian added;                      /* p_R / rho and p_z / rho */
    double variance[MERIDIAN_MAX_NODES]; /* The sphere's own sigma_r^2, at r = each node. */
} flattening;

/* `pull` is the gradient of W. */
ascf_status flattening_create(flattening *self, const eddington *distribution, const meridian *pull,
                              ascf_error *error);
void flattening_release(flattening *self);

void flattening_apply(const flattening *self, const double position[3], double velocity[3]);

#endif
