/* A thick disc's rings, as solver.h asks for them: on a grid in R and z. */
#ifndef ASCF_GRAVITY_THICK_DISC_RINGS_H
#define ASCF_GRAVITY_THICK_DISC_RINGS_H

#include "gravity/solver.h"

ascf_status thick_disc_rings(const solver *self, double size, ring_set *rings, ascf_error *error);

#endif
