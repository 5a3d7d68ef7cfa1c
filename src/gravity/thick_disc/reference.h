/* A thick disc's expansion evaluated term by term, in its own axes. */
#ifndef ASCF_GRAVITY_THICK_DISC_REFERENCE_H
#define ASCF_GRAVITY_THICK_DISC_REFERENCE_H

#include "gravity/solver.h"

field_value thick_reference_field(const solver *self, const double *coefficients,
                                  const double offset[3], double *density);

/* Writes each function's potential at a point, as [row][term]. */
void thick_reference_potentials(const basis *functions, const double offset[3], double *potentials);

#endif
