/* The angular terms that a run keeps, in the form and the order in which the kernels use them.
 *
 * For a unit vector (x, y, z), a harmonic is a norm times p_j(z) times Re or Im (x + iy)^m, where
 * j = l - m. The polynomials of one m are a column, and obey
 *
 *     p_0 = 1,       p_(j+1) = z p_j - beta_j p_(j-1).
 *
 * Each kept term has a slot, which is its place in the kernels' tables. First come the pairs of a
 * cosine and a sine, in order of l, and then the zonal terms, whose m is 0. Those that are left out
 * have none, so they cost next to nothing. Nor has the monopole, which is treated apart.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_HARMONIC_PLAN_H
#define ASCF_GRAVITY_MULTIPOLE_HARMONIC_PLAN_H

#include "gravity/solver.h"

typedef struct {
    int l, index; /* Its place among the basis's terms. */
    double norm;
} harmonic_slot;

typedef struct {
    int lmax, mmax, count;
    bool has_monopole;
    bool complete; /* It is a sphere's, with no term left out. */
    double monopole_norm;
    int length[BASIS_MAX_L + 1]; /* Of each column, up to its last term that is kept. */
    /* [m][j]: the slot of the cosine, or -1. The sine has the next. */
    int slot_of[BASIS_MAX_L + 1][BASIS_MAX_L + 1];
    double beta[BASIS_MAX_L + 1][BASIS_MAX_L + 1];
    float float_beta[BASIS_MAX_L + 1][BASIS_MAX_L + 1];
    int first_slot[BASIS_MAX_L + 2]; /* Of each l's pairs, and lastly of the zonal terms. */
    harmonic_slot slot[MAX_TERMS];
} harmonic_plan;

static inline double harmonic_beta(int m, int j) {
    return j > 0 ? j * (j + 2.0 * m) / (square(2 * j + 2 * m) - 1) : 0;
}

/* In a complete plan. */
static inline int harmonic_complete_slot(int lmax, int m, int j) {
    if (m > 0)
        return (m + j) * (m + j - 1) + 2 * (m - 1);
    return j > 0 ? lmax * (lmax + 1) + j - 1 : -1;
}

void harmonic_plan_create(harmonic_plan *plan, geometry shape, int lmax, symmetry kept);

#endif
