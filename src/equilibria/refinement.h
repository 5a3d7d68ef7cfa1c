/* Draws a sphere with lighter particles on the orbits that reach its centre.
 *
 * A particle's mass is in proportion to its pericentre, between r_half / ratio and the half-mass
 * radius r_half, and is constant beyond both. Orbits are drawn more often by as much as they are
 * lighter, so the distribution function is unchanged. The pericentre is an integral of motion, so
 * the masses do not mix.
 *
 * Three uniform numbers set an orbit: the radius, the speed, and the angle to the radius. The
 * pericentre rises with the last two. Their cube is cut into boxes by octaves, a box is chosen by
 * the lightest particle that it could hold, and rejection does the rest, in about two tries.
 */
#ifndef ASCF_EQUILIBRIA_REFINEMENT_H
#define ASCF_EQUILIBRIA_REFINEMENT_H

#include "equilibria/sphere_sampler.h"

/* It borrows the sampler. */
typedef struct {
    const sphere_sampler *sampler;
    double half_mass_radius, ratio;
    double *lightest, *cumulative; /* For each box. */
} refinement;

ascf_status refinement_create(refinement *self, const sphere_sampler *sampler, double ratio,
                              ascf_error *error);
void refinement_release(refinement *self);

/* Gives the particle's mass, over that of the heaviest. */
double refinement_draw(const refinement *self, random_stream *random, double position[3],
                       double velocity[3]);

#endif
