/* Draws particles from a spherical equilibrium.
 *
 * The radius inverts the mass profile. The speed inverts a table, made for a fine grid of radii,
 * of p(Q) = F(Q) (Psi - Q)^(1/2 - b). So nothing is rejected, however steep F is.
 */
#ifndef ASCF_EQUILIBRIA_SPHERE_SAMPLER_H
#define ASCF_EQUILIBRIA_SPHERE_SAMPLER_H

#include "equilibria/eddington.h"
#include "numerics/random.h"

/* It borrows the distribution. */
typedef struct {
    const eddington *distribution;
    double log_innermost, spacing;
    profile_point *shell;
    float *cumulative; /* For each shell, over the shells outside it. */
} sphere_sampler;

/* Refuses a distribution function that is negative, and says where. */
ascf_status sphere_sampler_create(sphere_sampler *self, const eddington *distribution,
                                  ascf_error *error);
void sphere_sampler_release(sphere_sampler *self);

/* The radius, and Psi - Q at r, below which the share u of the mass lies. `dither`, between 0 and
 * 1, chooses between the table's two radii beside r. */
double sphere_sampler_radius(const sphere_sampler *self, double u);
double sphere_sampler_energy(const sphere_sampler *self, double r, double u, double dither);

void sphere_sampler_draw(const sphere_sampler *self, random_stream *random, double position[3],
                         double velocity[3]);

#endif
