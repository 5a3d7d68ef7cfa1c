/* The force errors that a basis leaves on a target; fit.h says how they are defined. */
#ifndef ASCF_BASIS_FIT_ERROR_H
#define ASCF_BASIS_FIT_ERROR_H

#include "basis/basis.h"
#include "basis/rough_ladder.h"
#include "basis/softening.h"

/* What is projected: each moment of each half, and then the monopole with a smooth inner part. */
enum { SMOOTH_SOURCE = 2 * FIT_MOMENTS, FIT_SOURCES };

/* One moment, at the shells' edges and with lengths in units of `size`. Its coefficient on a
 * function is minus the sum of these weights times the function's potential and slope. */
typedef struct {
    double for_potential[FIT_SHELLS + 1], for_slope[FIT_SHELLS + 1];
    double potential[FIT_SHELLS + 1], slope[FIT_SHELLS + 1]; /* Its own exact field. */
} fit_source;

/* One multipole's functions at the edges that are in use, each in its own scale length. */
typedef struct {
    int l, nmax;
    double scale; /* In units of `size`. */
    radial_value at[FIT_SHELLS + 1][BASIS_MAX_N + 1];
} sampled_ladder;

enum { FIT_PROBES = 4 };

/* It borrows the target. */
typedef struct {
    const fit_target *target;
    int nmax;
    bool quiet; /* The particles have next to no noise, and will not move. */
    inner_profile inner;
    softening cusp;
    fit_source sources[FIT_SOURCES];
    int first, last; /* The edges beyond which there is nothing to sum. */

    /* At each edge: the mass near it, its sum of squares, and the force that errors are held to. */
    double mass[FIT_SHELLS + 1], squares[FIT_SHELLS + 1], force[FIT_SHELLS + 1];
    /* Each edge's weight in the mean over mass, and in that over radii. */
    double by_mass[FIT_SHELLS + 1], by_radius[FIT_SHELLS + 1];
    double yardstick[FIT_SHELLS + 1]; /* The squared error that is usual at each edge. */
    double usual_noise;               /* Squared, and over the mass. */
    int first_settled;                /* The first edge that holds a hundred particles. */
    double truth_noise; /* Squared. The truncation cannot be estimated to much better than this. */

    /* A few multipoles stand for all. Each has a share of the noise of those between. */
    int probes, l[FIT_PROBES];
    double noise_share[FIT_PROBES];
    green_function green[FIT_PROBES];

    rough_ladder rough; /* These two are scratch. */
    sampled_ladder sampled;
} error_estimate;

ascf_status error_estimate_create(error_estimate *self, const fit_target *target, int nmax,
                                  int lmax, ascf_error *error);

typedef struct {
    double rms;        /* Over the mass. */
    double truncation; /* The part of that which is not noise. */
    double overall; /* What a fit minimises: the geometric mean of the rms and that over radii. */
    /* The same, without the innermost radii, whose profile varies by chance. About a softened cusp
     * all of it does, and this is the rms alone. */
    double settled;
    double softened; /* The share of the mass, in too steep a cusp, whose error does not count. */
} force_errors;

/* The errors of the basis that an alpha-beta-gamma model would give. */
ascf_status fit_error_of_seed(error_estimate *self, const model *source, force_errors *errors,
                              ascf_error *error);

/* The errors of a basis that exists. */
ascf_status fit_error_of(const fit_target *target, const basis *functions, force_errors *errors,
                         ascf_error *error);

#endif
