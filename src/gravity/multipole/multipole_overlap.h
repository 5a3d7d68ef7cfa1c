/* The overlap of two multipole solvers, as gravity/overlap.h asks for it.
 *
 * In axes along the line of centres it depends on their distance alone. So the two-centre integrals
 * are worked out at fixed distances when they are first needed, kept, and interpolated. A use then
 * costs some tens of microseconds, and gives the same bits whatever was kept before.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_MULTIPOLE_OVERLAP_H
#define ASCF_GRAVITY_MULTIPOLE_MULTIPOLE_OVERLAP_H

#include "gravity/overlap_partner.h"

typedef struct multipole_overlap multipole_overlap;

ascf_status multipole_overlap_create(multipole_overlap **overlap, const overlap_partner partners[2],
                                     double bytes, ascf_error *error);
void multipole_overlap_free(multipole_overlap *self);
void multipole_overlap_subtract(multipole_overlap *self, const overlap_side sides[2]);
void multipole_overlap_force(multipole_overlap *self, const overlap_side sides[2], double force[3]);
double multipole_overlap_least_bytes(int nmax, int lmax);

#endif
