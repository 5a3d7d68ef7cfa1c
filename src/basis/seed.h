/* The function that a ladder starts from: g_0 = r^(5/2) rho_0l, or R^(3/2) sigma_0m on a disc.
 *
 * A stratified seed is the model's own density for every l, times (r^2 / (r^2 + c^2))^(l/2) if it
 * has a core c. A regular one goes as r^l at the centre: the family's closed form if it has one,
 * and otherwise the source of r^l Phi^(2l+1).
 */
#ifndef ASCF_BASIS_SEED_H
#define ASCF_BASIS_SEED_H

#include "models/profile.h"

/* It borrows the model. */
typedef struct {
    const model *model;
    profile profile; /* Only where the seed needs the model's potential. */
} seed;

ascf_status seed_create(seed *self, const model *source, ascf_error *error);
void seed_release(seed *self);

/* The Taylor series of g_0 about x = ln(r / scale), up to a constant factor. */
jet seed_at(const seed *self, int l, double x, int order);

/* g is r to this power times the density. */
static inline double seed_weight(geometry shape) {
    return shape == SPHERE ? 2.5 : 1.5;
}

#endif
