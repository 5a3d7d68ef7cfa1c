/* A sphere's rings, as solver.h asks for them: on shells, at Gauss's points in the cosine of the
 * polar angle. */
#ifndef ASCF_GRAVITY_MULTIPOLE_RINGS_H
#define ASCF_GRAVITY_MULTIPOLE_RINGS_H

#include "gravity/solver.h"

ascf_status sphere_rings(const solver *self, double size, ring_set *rings, ascf_error *error);

#endif
