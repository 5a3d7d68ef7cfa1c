/* The distribution function of a spherical density in a given well, by Abel inversion.
 *
 * The form covers Eddington's isotropic models, Osipkov-Merritt's and constant anisotropy b:
 *
 *     f = L^(-2b) F(Q),    Q = Psi - v^2 / 2 - L^2 / (2 r_a^2)
 *     F(Q) = C int_0^Q (d^2 rho~ / dPsi^2) (Q - Psi)^(b - 1/2) dPsi
 *     rho~ = rho r^(2b) (1 + r^2 / r_a^2)^(1 - b)
 *
 * Q is named by the radius at which Psi equals it, since that keeps its digits in a core.
 */
#ifndef ASCF_EQUILIBRIA_EDDINGTON_H
#define ASCF_EQUILIBRIA_EDDINGTON_H

#include "equilibria/well.h"

/* It borrows the model, the profile and the well. */
typedef struct {
    const profile *tracer;
    const well *well;
    double anisotropy, inverse_radius_squared;
    double outermost;
    bool ends;                 /* The density does, just beyond `outermost`. */
    const king_solution *king; /* Set for a plain King model alone, whose F has a closed form. */
    quadrature singular, smooth;
} eddington;

/* Refuses a sphere that cannot be drawn, because its mass is infinite. */
ascf_status check_finite_mass(const profile *sphere, ascf_error *error);

/* `source` is the tracer's model, which holds its anisotropy. */
ascf_status eddington_create(eddington *self, const model *source, const profile *tracer,
                             const well *in, ascf_error *error);

/* rho~, which is also the density times the integrating factor of Jeans's equation. */
double eddington_augmented_density(const eddington *self, double r);

/* F at Q = Psi(r). It is negative where no such equilibrium exists. */
double eddington_at(const eddington *self, double r);

#endif
