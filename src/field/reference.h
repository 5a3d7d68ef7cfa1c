/* The expansion evaluated term by term, exactly as basis.h writes it.
 *
 * It serves `ascf field`, the rare particle that lies outside the cells, and the tests of the fast
 * path. Positions are relative to the centre. A disc's field is that in its plane, whatever z is.
 */
#ifndef ASCF_FIELD_REFERENCE_H
#define ASCF_FIELD_REFERENCE_H

#include "basis/basis.h"
#include "field/point.h"

enum { MAX_TERMS = (BASIS_MAX_L + 1) * (BASIS_MAX_L + 1) };

/* The real orthonormal harmonics of a unit vector, without the Condon-Shortley sign, and, unless
 * `gradient` is NULL, their gradients on the unit sphere. For a disc they are the orthonormal sines
 * and cosines on the circle. */
void reference_harmonics(geometry shape, int lmax, const double unit[3], double *value,
                         double (*gradient)[3]);

/* The radius in scale lengths, and the direction. At the centre it is 0, with any direction. */
double reference_polar(const basis *functions, const double position[3], double unit[3]);

/* Adds one particle's share to the coefficients. */
void reference_deposit(const basis *functions, const double position[3], double mass,
                       double *coefficients);

/* At the centre itself the force is the limit's mean over directions, which is the dipole's.
 * `density` may be NULL. */
pull reference_field(const basis *functions, const double *coefficients, double gravity,
                     const double position[3], double *density);

#endif
