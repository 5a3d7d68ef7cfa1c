/* The overlap of two solvers' functions, which gives the projection of either's field on the
 * other's basis without any particles. The two projections have the same mutual energy, to
 * round-off.
 *
 * Two multipole solvers have a table against distance. A thick disc can be tilted too, so its
 * overlap with anything is a quadrature. */
#ifndef ASCF_GRAVITY_OVERLAP_H
#define ASCF_GRAVITY_OVERLAP_H

#include "gravity/multipole/multipole_overlap.h"
#include "gravity/ring_overlap.h"

/* One of the two is set, or neither if it has not been made. */
typedef struct {
    multipole_overlap *table;
    ring_overlap *rings;
} overlap;

/* It keeps to `bytes` of memory if it can, and never needs more than `overlap_least_bytes` beyond
 * that. */
ascf_status overlap_create(overlap *self, const overlap_partner partners[2], double bytes,
                           ascf_error *error);
void overlap_release(overlap *self);
double overlap_least_bytes(int nmax, int lmax);

static inline bool overlap_exists(const overlap *self) {
    return self->table || self->rings;
}

void overlap_subtract(const overlap *self, const overlap_side sides[2]);
/* The force of the second side's field on the first's density. It writes no projection. */
void overlap_force(const overlap *self, const overlap_side sides[2], double force[3]);

#endif
