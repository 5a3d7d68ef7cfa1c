/* Draws particles from a razor-thin disc in equilibrium, with Shu's distribution function
 *
 *     f = F(L) exp(-(E - E_c(L)) / sigma(L)^2),      L > 0,
 *
 * where E_c is the energy of the circular orbit. F and sigma are iterated until the surface density
 * is the model's and Toomre's Q is as asked. The tapered Mestel disc has this form exactly.
 */
#ifndef ASCF_EQUILIBRIA_DISC_SAMPLER_H
#define ASCF_EQUILIBRIA_DISC_SAMPLER_H

#include "models/profile.h"

enum { DISC_RINGS = 768 };

typedef struct {
    double log_innermost, spacing;
    /* At each ring, summed by the caller over all that attracts: Phi, and v_c^2 = dPhi / dln R. */
    double potential[DISC_RINGS], speed_squared[DISC_RINGS];

    /* For the orbits whose guiding centres are at each ring. */
    double dispersion[DISC_RINGS], mass[DISC_RINGS], cumulative[DISC_RINGS];
    double edge; /* No orbit reaches beyond this. Only Mestel's disc has one. */
    double
        coldest; /* No dispersion is iterated below this share of the one wanted. It begins as 0. */
    double total_mass;
    double misfit; /* The share of the mass that is not where the model has it. */
} disc_sampler;

/* Lays the rings, with no potential yet. */
ascf_status disc_sampler_begin(disc_sampler *self, const profile *disc, ascf_error *error);

static inline double disc_sampler_radius(const disc_sampler *self, double ring) {
    return exp(self->log_innermost + ring * self->spacing);
}

ascf_status disc_sampler_finish(disc_sampler *self, const profile *disc, double toomre_q,
                                ascf_error *error);

/* Takes the place of disc_sampler_finish, for any sigma_R^2 at the rings. The caller judges the
 * misfit that these rounds of iteration leave. */
ascf_status disc_sampler_fit(disc_sampler *self, const profile *disc,
                             const double variance[DISC_RINGS], int rounds, ascf_error *error);

/* Takes the place of both steps, for the model `mestel`. */
void disc_sampler_of_mestel(disc_sampler *self, const model *source, double G);

/* Four numbers between 0 and 1 give the angular momentum, radius, radial velocity and azimuth. */
void disc_sampler_draw(const disc_sampler *self, const double u[4], double position[3],
                       double velocity[3]);

#endif
