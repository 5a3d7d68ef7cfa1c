/* The radial histograms to which a basis is fitted: those of two independent halves of a halo. */
#ifndef ASCF_BASIS_FIT_TARGET_H
#define ASCF_BASIS_FIT_TARGET_H

#include "models/model.h"
#include "numerics/radial_histogram.h"

enum { FIT_LMAX = 2, FIT_MOMENTS = 9 }; /* The Y_lm up to that l, stored as in basis.h. */

/* A few bins make a shell, which is a factor 1.09 thick. */
enum { BINS_PER_SHELL = 4, FIT_SHELLS = RADIAL_BINS / BINS_PER_SHELL };

static inline double bin_middle(int bin) {
    return sqrt(radial_edge(bin) * radial_edge(bin + 1));
}

static inline double shell_edge(int shell) {
    return radial_edge(shell * BINS_PER_SHELL);
}

typedef struct {
    geometry geometry;
    double size;          /* The reference length of the bins. */
    double left_out;      /* The share of the mass, at each end, whose error does not count. */
    double inverse_count; /* 1 / N_eff: the sum of the particles' squared shares of the mass. */
    double copies;        /* Of each independent particle, in a quiet start. */
    bool will_evolve;     /* The basis must keep some resolution in reserve. */
    bool among_others;    /* It will be stripped and distorted, and not stay as it is. */
    bool is_tracked;      /* Its centre will follow the particles, with some noise. */
    double moment[2][FIT_MOMENTS][RADIAL_BINS]; /* Of each half, scaled to unit total mass. */
    double count[FIT_SHELLS];                   /* Of particles. A model has none. */
    /* The tide of all else at each shell's inner edge, in units of G mass / size^2. */
    double tide[FIT_SHELLS];
} fit_target;

ascf_status fit_target_of_model(fit_target *target, const model *source, ascf_error *error);

static inline double fit_target_area(const fit_target *target) {
    return (target->geometry == SPHERE ? 4 : 2) * M_PI;
}

/* A shell's share of the whole mass. */
double fit_target_mass(const fit_target *target, int shell);

/* The radius that holds this share of the mass, in units of `size`. */
double fit_target_radius(const fit_target *target, double share);

/* For each shell, the share of the whole mass that one particle there has. */
void fit_target_grains(const fit_target *target, double grain[FIT_SHELLS]);

/* Whether a sphere's particles are far smoother than a random sample, in radius and up to l = 2. */
bool fit_target_is_quiet(const fit_target *target);

#endif
