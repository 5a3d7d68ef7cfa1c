/* How much of a sphere's cusp a run can follow.
 *
 * In a cusp as steep as Jaffe's, the innermost orbits are faster than any level of a run, and they
 * hold enough of the energy to spoil it. A basis that does not resolve them softens their force, as
 * an N-body code's kernel would. Units are those of the target: G = mass = size = 1.
 */
#ifndef ASCF_BASIS_SOFTENING_H
#define ASCF_BASIS_SOFTENING_H

#include "basis/inner_profile.h"

typedef struct {
    double omega_squared_limit; /* On the basis's monopole. It may be infinite. */
    int first_limited;          /* The edge from which that holds. */
    int edge;     /* Within it the force need not be right. It is 0 for most haloes. */
    double share; /* Of the mass that lies there. */
} softening;

softening softening_for(const fit_target *target, const inner_profile *inner);

#endif
