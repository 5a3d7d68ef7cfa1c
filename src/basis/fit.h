/* Choosing a basis for a given halo.
 *
 * The seed that looks most like the halo is not the best one: a sharp feature in a seed draws the
 * ladder's resolution to itself. So a double power law, with its cut-off and the core of its
 * multipoles, is chosen to minimise the force error that is left at the requested nmax. Errors are
 * relative to M / r^2, and two of them count alike.
 *
 * The first is the rms over the mass. The halo is given as two independent halves, A and B. With P
 * the projection on the basis, (PA - A).(PB - B) estimates the squared truncation error up to l = 2
 * free of noise. The noise that the basis lets in, at every l, follows from the particles' masses.
 * In a run, the truncation error that a contraction would bring counts too. So the basis has some
 * resolution in reserve, and is refitted before the particles have outgrown it.
 *
 * That cannot see the centre, through which radial orbits pass. So the second is a mean over radii,
 * in which each decade of enclosed mass counts alike, and each error is in units of the noise that
 * is usual there. Fourth powers are averaged, so the worst radii count most. The error is the
 * noise, and how far the monopole misses the smooth profile of inner_profile.h. The seed takes that
 * profile's cusp. A model or a disc has only the first error, and its cusp is searched for with the
 * rest.
 *
 * Where the truncation exceeds the usual noise, the orders are too few for both errors, and the
 * first then counts for more.
 *
 * Where softening.h finds a cusp too steep for a run, its innermost radii count in neither error,
 * and the seed gets a core. A basis whose field has orbits beyond the limit is penalised.
 *
 * A quiet sample that will not move is fitted for its truncation error alone, since the noise that
 * a random one would have is not there. It keeps the cusp of its inner profile.
 */
#ifndef ASCF_BASIS_FIT_H
#define ASCF_BASIS_FIT_H

#include "basis/fit_error.h"

/* Writes the best alpha-beta-gamma model to `fitted`, and its errors. */
ascf_status fit_basis(const fit_target *target, int nmax, int lmax, multipole_seed multipoles,
                      model *fitted, force_errors *errors, ascf_error *error);

#endif
