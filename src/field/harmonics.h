/* The angular terms that a run keeps, in the order in which the kernels visit them.
 *
 * For a unit vector (x, y, z), a harmonic is norm * q(z) * Re or Im (x + iy)^m. The terms of one m
 * form a column, along which the polynomial q follows
 *
 *     q_0 = 1,    q_i = (a_i w + b_i) q_(i-1) - q_(i-2).
 *
 * Here w is z; or z^2 when odd l are left out, and then a column of odd m has one more factor z.
 * Terms that are left out are in no column, so they cost nothing.
 */
#ifndef ASCF_FIELD_HARMONICS_H
#define ASCF_FIELD_HARMONICS_H

#include "field/reference.h"

typedef struct {
    bool even_l;
    uint64_t orders; /* Bit m is set if that m is kept. */
} symmetry;

#define NO_SYMMETRY ((symmetry){false, UINT64_MAX})

typedef struct {
    int l, index; /* `index` is its place among the basis's terms. */
    double norm;
    double a, b;
} harmonic;

typedef struct {
    bool even_l;
    int mmax, count;
    int length[BASIS_MAX_L + 1]; /* Of each column, in values of l. */
    /* For m > 0, each cosine is followed by its sine. Kernels read whole vectors of them. */
    harmonic term[MAX_TERMS + 16];
} harmonic_plan;

void harmonic_plan_create(harmonic_plan *plan, geometry shape, int lmax, symmetry kept);

#endif
