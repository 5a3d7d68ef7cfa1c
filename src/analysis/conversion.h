/* A spherical expansion in the forms that other packages take. */
#ifndef ASCF_ANALYSIS_CONVERSION_H
#define ASCF_ANALYSIS_CONVERSION_H

#include "basis/harmonics.h"

/* It borrows both. */
typedef struct {
    const basis *functions;
    const double *coefficients;
} multipoles;

/* Hernquist and Ostriker's coefficients, as gala has them: with Condon and Shortley's sign,
 *
 *     Phi = (G / a) sum S_nlm u_nl(r / a) sqrt((2l + 1) (l - m)! / (l + m)!) P_lm cos(m phi)
 *
 * and the same with T_nlm and the sine. They are stored [n][term], with T at m < 0. */
typedef struct {
    int nmax, lmax;
    double scale, force_error;
    double *coefficients;
    basis functions;
} hernquist_series;

/* Projects the field on that basis, at the scale that leaves the least error. A field that is in
 * a Hernquist basis already is carried over exactly. An `nmax` of -1 is chosen to suit. */
ascf_status hernquist_series_create(hernquist_series *self, const multipoles *field, int nmax,
                                    ascf_error *error);
/* Projects another field of the same lmax on that same basis. */
ascf_status hernquist_series_update(hernquist_series *self, const multipoles *field,
                                    ascf_error *error);
void hernquist_series_release(hernquist_series *self);

/* Phi_lm(r) / G and its slope on a grid of radii, and the force error that cubics between them
 * leave. */
enum { GRID_RADII = 161 };

typedef struct {
    int lmax;
    double force_error, radius[GRID_RADII], values[GRID_RADII][2][MAX_TERMS];
} multipole_table;

void multipole_table_fill(multipole_table *self, const multipoles *field);

#endif
