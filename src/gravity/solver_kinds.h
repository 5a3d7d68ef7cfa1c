/* The list of solvers. A model's geometry is the number of the solver that expands it. */
#ifndef ASCF_GRAVITY_SOLVER_KINDS_H
#define ASCF_GRAVITY_SOLVER_KINDS_H

#include "gravity/solver.h"

const solver_kind *solver_kind_at(int number);

static inline const solver_kind *solver_kind_for(const model *source) {
    return solver_kind_at((int)model_geometry(source));
}

/* -1 if no solver has this name. */
int solver_kind_number(const char *name);

#endif
