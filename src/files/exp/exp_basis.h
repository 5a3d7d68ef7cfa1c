/* EXP's spherical Sturm-Liouville basis, from its cache file and the model table that this names.
 *
 * The cache has eigenvalues lambda_nl, and eigenfunctions f_nl on an even grid in a mapped radius.
 * With the model's potential Phi_0 and density rho_0, the functions in our normalisation are
 *
 *     Phi_nl = sqrt(4 pi / lambda_nl) f_nl Phi_0,      rho_nl = sqrt(4 pi lambda_nl) f_nl rho_0.
 *
 * They are put on a ladder's panels, so all that works with our own bases works with this one.
 * Beyond the grid the potential is a vacuum's, as it is in EXP's own runs.
 */
#ifndef ASCF_FILES_EXP_EXP_BASIS_H
#define ASCF_FILES_EXP_EXP_BASIS_H

#include "basis/basis.h"
#include "files/hdf5/h5.h"

/* Whether it is the cache of a basis with these orders. `nmax` is the highest n, as it is for us.
 */
bool exp_basis_is_in(h5_file *file, int nmax, int lmax);

/* The line that stands for such a basis among a series' `bases`. `stretch` is the factor by which
 * EXP's `scale` enlarges the model. */
ascf_status exp_basis_define(const char *cache, double stretch, char definition[MODEL_TEXT_SIZE],
                             ascf_error *error);
bool exp_basis_is_defined_by(const char *definition);

/* Its scale length is `stretch` times a typical radius of the model. It has no `definition`. */
ascf_status exp_basis_create(basis *self, const char *definition, int nmax, int lmax,
                             ascf_error *error);

/* A file that EXP names as it was seen from the run's directory: in the folder of `neighbour`, by
 * that name or by its last part. */
path_name exp_file_beside(const char *neighbour, const char *name);

#endif
