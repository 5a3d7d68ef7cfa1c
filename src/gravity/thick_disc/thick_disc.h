/* A disc with thickness, about any axis, in the basis of basis/thick/thick_basis.h.
 *
 * The functions are splines already, so the fast path differs from the term-by-term sum by rounding
 * alone. It needs no sort. */
#ifndef ASCF_GRAVITY_THICK_DISC_THICK_DISC_H
#define ASCF_GRAVITY_THICK_DISC_THICK_DISC_H

#include "gravity/solver.h"

extern const solver_kind thick_disc_solver;

#endif
