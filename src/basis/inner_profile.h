/* The smooth density that a halo's inner particles are drawn from.
 *
 * A sphere that holds ten particles has its mass wrong by a third, so the particles themselves
 * cannot tell which basis is right at the centre. But the profile further out can. With u = r^a /
 * (r^a + s^a), where s is the edge of the inner part, its likelihood is maximised over
 *
 *     ln rho = c_0 - gamma ln r + c_1 u + ... + c_d u^d.
 *
 * The likelihood, less a price for each parameter, chooses a and d, and whether gamma is 0, another
 * of the usual slopes, or free.
 */
#ifndef ASCF_BASIS_INNER_PROFILE_H
#define ASCF_BASIS_INNER_PROFILE_H

#include "basis/fit_target.h"

typedef struct {
    double gamma; /* The slope among the innermost particles, or 0 for a core. */
    int shells;   /* It describes those before this one; 0 if there were too few particles. */
    double mass[FIT_SHELLS];
} inner_profile;

/* For the particles of a sphere. */
inner_profile inner_profile_of(const fit_target *target);

/* A shell's share of the whole mass: the smooth one, as far out as that goes. */
static inline double inner_profile_mass(const inner_profile *self, const fit_target *target,
                                        int shell) {
    return shell < self->shells ? self->mass[shell] : fit_target_mass(target, shell);
}

#endif
