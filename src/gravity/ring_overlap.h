/* The overlap of any two solvers in three dimensions, by quadrature.
 *
 * One partner's density becomes a few thousand masses on its rings; see solver.h. The other treats
 * them as particles. Its deposit is one projection. Its potential at them, times the rings'
 * weights, is the other. The rings are those of the partner that is the smaller where the two meet.
 */
#ifndef ASCF_GRAVITY_RING_OVERLAP_H
#define ASCF_GRAVITY_RING_OVERLAP_H

#include "gravity/overlap_partner.h"

typedef struct ring_overlap ring_overlap;

ascf_status ring_overlap_create(ring_overlap **made, const overlap_partner partners[2],
                                ascf_error *error);
void ring_overlap_free(ring_overlap *self);
void ring_overlap_subtract(ring_overlap *self, const overlap_side sides[2]);
void ring_overlap_force(ring_overlap *self, const overlap_side sides[2], double force[3]);

#endif
