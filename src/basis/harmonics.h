/* The angular functions of a basis. */
#ifndef ASCF_BASIS_HARMONICS_H
#define ASCF_BASIS_HARMONICS_H

#include "basis/basis.h"

enum { MAX_TERMS = (BASIS_MAX_L + 1) * (BASIS_MAX_L + 1) };

/* The real orthonormal harmonics of a unit vector, without the Condon-Shortley sign, and, unless
 * `gradient` is NULL, their gradients on the unit sphere. For a disc they are the orthonormal sines
 * and cosines on the circle. */
void harmonics_evaluate(geometry shape, int lmax, const double unit[3], double *value,
                        double (*gradient)[3]);

/* The values of a sphere's nine terms up to l = 2, written out. */
void harmonics_to_quadrupole(const double unit[3], double value[9]);

#endif
