/* King's (1966) lowered isothermal spheres. With W = (Psi - Psi(r_t)) / sigma^2,
 *
 *     f = A (exp(W - v^2 / (2 sigma^2)) - 1)
 *     rho = A (2 pi sigma^2)^(3/2) D(W),      D = exp(W) erf(sqrt W) - sqrt(4 W / pi) (1 + 2 W / 3)
 *
 * The unit of length is the King radius, sqrt(9 sigma^2 / (4 pi G rho_0)). In x = ln r, Poisson's
 * equation is then W'' + W' = -9 r^2 D(W) / D(W0). The density ends where W = 0, at the tidal
 * radius r_t. A solution is a plain value.
 */
#ifndef ASCF_MODELS_KING_H
#define ASCF_MODELS_KING_H

#include "base/base.h"
#include "numerics/jet.h"

enum { KING_KNOTS = 256 };

/* W and W'. */
typedef struct {
    double depth, slope;
} king_state;

typedef struct {
    double W0, central_density; /* D(W0) */
    double tidal_radius;
    king_state knot[KING_KNOTS];
} king_solution;

void king_solve(king_solution *self, double W0);

/* rho / rho_0 */
jet king_density(const king_solution *self, double x, int order);

/* f sigma^3 / rho_0, for the energy of a star at rest at x. */
double king_distribution(const king_solution *self, double x);

#endif
