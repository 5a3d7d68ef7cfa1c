/* Choosing a basis for a given halo.
 *
 * The seed that looks most like the halo is not the best one: a sharp feature in a seed draws the
 * ladder's resolution to itself. So a double power law, with its cut-off and the core of its
 * multipoles, is chosen to minimise the force error that is left at the requested nmax.
 *
 * That error is the mass-weighted rms of truncation and noise, relative to M / r^2. The halo is
 * given as two independent halves, A and B. With P the projection on the basis, (PA - A).(PB - B)
 * estimates the squared truncation error in l = 0 and 2 free of noise. The noise that the basis
 * lets in, at every l, follows from the number of particles.
 */
#ifndef ASCF_ANALYSIS_FIT_H
#define ASCF_ANALYSIS_FIT_H

#include "dynamics/component.h"

enum { FIT_MOMENTS = 6 }; /* Y_00, then the five Y_2m. */

typedef struct {
    geometry geometry;
    double size;       /* The reference length of the bins. */
    double left_out;   /* The share of the mass, at each end, whose error does not count. */
    double graininess; /* 1 / N, or with unequal masses the sum of their squared shares. */
    double moment[2][FIT_MOMENTS][RADIAL_BINS]; /* Of each half, scaled to unit total mass. */
} fit_target;

/* Collective, in memory that does not grow with N, with the same bits on any number of ranks. */
ascf_status fit_target_of_particles(fit_target *target, const component *source, geometry shape,
                                    const team *ranks, ascf_error *error);
ascf_status fit_target_of_model(fit_target *target, const model *source, ascf_error *error);

/* Writes the best alpha-beta-gamma model to `fitted`, and its error. */
ascf_status fit_basis(const fit_target *target, int nmax, int lmax, multipole_seed multipoles,
                      model *fitted, double *force_error, ascf_error *error);

/* The same measure for a basis that exists. */
ascf_status fit_error_of(const fit_target *target, const basis *functions, double *force_error,
                         ascf_error *error);

#endif
