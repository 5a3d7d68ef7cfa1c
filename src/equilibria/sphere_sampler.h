/* Draws particles from a spherical equilibrium.
 *
 * The radius inverts the mass profile. The speed inverts a table, made for a fine grid of radii,
 * of p(Q) = F(Q) (Psi - Q)^(1/2 - b). So nothing is rejected, however steep F is.
 *
 * A negative F can be clipped to zero. That adds to the density, so the radii then follow the
 * clipped F, and the total mass is scaled back. The well stays that of the model.
 */
#ifndef ASCF_EQUILIBRIA_SPHERE_SAMPLER_H
#define ASCF_EQUILIBRIA_SPHERE_SAMPLER_H

#include "equilibria/eddington.h"
#include "numerics/random.h"

/* Where F is negative, and what clipping it changes. */
typedef struct {
    bool is_needed;
    int worst_shell;
    double moved;        /* The share of the clipped model's mass that has been added. */
    double radius, gain; /* Half of it lies inside this, where it adds this share to the mass. */
    double *enclosed, *clipped; /* The share of the mass inside each shell, before and after. */
} clipping;

/* It borrows the distribution. */
typedef struct {
    const eddington *distribution;
    double log_innermost, spacing;
    profile_point *shell;
    float *cumulative; /* For each shell, over the shells outside it. */
    clipping clip;
} sphere_sampler;

/* Refuses a distribution function that is negative, and says where. */
ascf_status sphere_sampler_create(sphere_sampler *self, const eddington *distribution,
                                  ascf_error *error);
/* Clips it instead. */
ascf_status sphere_sampler_create_clipped(sphere_sampler *self, const eddington *distribution,
                                          ascf_error *error);
/* The refusal, if clipping was needed. */
ascf_status sphere_sampler_check(const sphere_sampler *self, ascf_error *error);
void sphere_sampler_release(sphere_sampler *self);

/* The radius, and Psi - Q at r, below which the share u of the mass lies. `dither`, between 0 and
 * 1, chooses between the table's two radii beside r. */
double sphere_sampler_radius(const sphere_sampler *self, double u);
double sphere_sampler_energy(const sphere_sampler *self, double r, double u, double dither);

void sphere_sampler_draw(const sphere_sampler *self, random_stream *random, double position[3],
                         double velocity[3]);

#endif
