/* The radial functions of a basis. These calls need no MPI. */
#ifndef ASCF_BASIS_H
#define ASCF_BASIS_H

#include "ascf/status.h"

typedef struct ascf_basis ascf_basis;

/* `model` is as on the command line: "double-power,alpha=1.5,nu=0.75". For a disc, l is m. */
ASCF_API ascf_status ascf_basis_create(ascf_basis **basis, const char *model, int nmax, int lmax,
                                       ascf_error *error);
ASCF_API void ascf_basis_free(ascf_basis *basis);

/* Writes Phi_nl and rho_nl at r / scale, for n = 0 ... nmax. */
ASCF_API ascf_status ascf_basis_evaluate(const ascf_basis *basis, int l, double r,
                                         double *potential, double *density, ascf_error *error);

#endif
