/* What the two ways of finding an overlap are given; see overlap.h. */
#ifndef ASCF_GRAVITY_OVERLAP_PARTNER_H
#define ASCF_GRAVITY_OVERLAP_PARTNER_H

#include "gravity/solver.h"

typedef struct {
    const solver *solver;
    double size; /* The half-mass radius of what it expands. */
} overlap_partner;

/* One partner's part in a use of the overlap. */
typedef struct {
    frame frame;
    const double *coefficients;
    /* The other's field, as coefficients in this basis, is taken away from it. */
    double *projection;
} overlap_side;

#endif
