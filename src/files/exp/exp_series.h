/* EXP's spherical coefficients in HDF5, turned into our conventions.
 *
 * Each time is a group with a centre, a rotation and a complex matrix [(l, m >= 0)][n], whose real
 * parts go with the cosines and whose imaginary parts with the sines. The harmonics are
 * orthonormal, with Condon and Shortley's sign. The file holds no radial functions; see
 * exp_basis.h.
 */
#ifndef ASCF_FILES_EXP_EXP_SERIES_H
#define ASCF_FILES_EXP_EXP_SERIES_H

#include "base/units.h"
#include "files/exp/exp_basis.h"

typedef struct {
    char name[NAME_SIZE], basis[MODEL_TEXT_SIZE];
    int nmax, lmax;
    unit_system units;
    int64_t count;
    double *time, *centre, *coefficients; /* A row for each time, in rising order. */
} exp_series;

/* Whether EXP wrote the file, as coefficients or as the cache of a basis, in any geometry. */
bool exp_wrote(h5_file *file);

ascf_status exp_series_read(exp_series *self, h5_file *file, const logger *log, ascf_error *error);
void exp_series_release(exp_series *self);

#endif
