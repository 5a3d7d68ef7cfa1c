/* A biorthogonal basis: one ladder for each multipole l = 0 ... lmax. For a disc, l is m.
 *
 * With scale length a, and angular functions Y as in harmonics.h,
 *
 *     c_nlm = -sum_i m_i Phi_nl(r_i / a) Y_lm(i),     Phi = (G / a) sum c_nlm Phi_nl(r / a) Y_lm.
 *
 * Coefficients are stored as [row][term], where a row is one n. A thick disc has no ladders, and
 * several rows for each n; see thick/thick_basis.h.
 */
#ifndef ASCF_BASIS_BASIS_H
#define ASCF_BASIS_BASIS_H

#include "basis/ladder.h"
#include "basis/thick/thick_basis.h"

typedef struct {
    char definition[MODEL_TEXT_SIZE]; /* The model, as text from which it can be made again. */
    geometry geometry;
    double scale;
    int nmax, lmax;
    ladder multipole[BASIS_MAX_L + 1];
    thick_basis *thick;
} basis;

ascf_status basis_create(basis *self, const model *source, int nmax, int lmax, ascf_error *error);

/* Builds only the ladders with l % parts == part, so that several workers can share the job. */
ascf_status basis_create_part(basis *self, const model *source, int nmax, int lmax, int part,
                              int parts, ascf_error *error);
void basis_release(basis *self);

static inline int basis_terms_for(geometry shape, int lmax) {
    return shape == SPHERE ? (lmax + 1) * (lmax + 1) : 2 * lmax + 1;
}

static inline int basis_terms(const basis *self) {
    return basis_terms_for(self->geometry, self->lmax);
}

static inline int basis_rows_for(geometry shape, int nmax) {
    return (nmax + 1) * (shape == THICK_DISC ? THICK_LAYERS : 1);
}

static inline int basis_rows(const basis *self) {
    return basis_rows_for(self->geometry, self->nmax);
}

/* The number of coefficients. */
static inline int basis_size(const basis *self) {
    return basis_rows(self) * basis_terms(self);
}

/* The terms of multipole l are those from basis_first_term(l) up to basis_first_term(l + 1). */
static inline int basis_first_term(const basis *self, int l) {
    return l > 0 ? basis_terms_for(self->geometry, l - 1) : 0;
}

/* Where (l, m) is stored; m < 0 is the sine. A disc has only m = -l and m = l. */
static inline int basis_term(geometry shape, int l, int m) {
    return shape == SPHERE ? l * l + l + m : 2 * l - (m < 0);
}

#endif
