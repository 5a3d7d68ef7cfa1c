/* From particles to coefficients.
 *
 * Each particle adds its mass times its harmonics to the two nodes of its cell, with the weights
 * of Hermite interpolation. Only then does n come in: a node's sums times the radial functions
 * there are its share of the coefficients.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H

#include "gravity/multipole/kernel/locate.h"

/* The mass times (x + iy)^m, and a column's polynomial with the one before. */
typedef struct {
    vec cosine, sine, p, lower;
} harmonic_state;

INLINE void write_row(const harmonic_plan *plan, vec z, int m, int j, harmonic_state *h, vec *slots,
                      form f) {
    const vec p = j == 0 ? splat(1) : j == 1 ? z : z * h->p - beta_of(plan, f, m, j - 1) * h->lower;
    const int slot = slot_of(plan, f, m, j);
    h->lower = h->p;
    h->p = p;
    if (slot >= 0)
        slots[slot] = p * h->cosine;
    if (slot >= 0 && m > 0)
        slots[slot + 1] = p * h->sine;
}

INLINE void write_column(const harmonic_plan *plan, const located *at, int m, harmonic_state *h,
                         vec *slots, form f) {
    const vec x = at->unit[0], y = at->unit[1];
    FOR_PLAN(f, j, 0, column_length(plan, f, m) - 1,
             write_row(plan, at->unit[2], m, j, h, slots, f));
    *h = (harmonic_state){h->cosine * x - h->sine * y, h->cosine * y + h->sine * x};
}

INLINE void add_monopole(const kernel_job *job, const located *at, const vec w[DATA], form f) {
    const ptrdiff_t fours = f.values - 1;
    vec shares[2 * 4] = {at->mass};
    UNROLLED for (int k = 0; k < 2 * f.values - 1; k++) {
        shares[1 + k] = at->mass * w[k];
    }
    UNROLLED for (ptrdiff_t k = 0; k < fours; k++) {
        _Alignas(64) real_four records[LANES];
        fields_to_records(shares + 4 * k, records);
        UNROLLED for (int i = 0; i < LANES; i++) {
            ((four *)job->records)[at->cell[i] * fours + k] += widen_four(records[i]);
            job->cell_done[at->cell[i]] = true;
        }
    }
}

/* One vector's worth of the slots. */
INLINE void add_slots(real *nodes, ptrdiff_t width, const located *at, const vec *w,
                      const vec *slots, form f) {
    vec harmonics[LANES];
    KEEP_IN_MEMORY(w);
    KEEP_IN_MEMORY(at);
    KEEP_IN_MEMORY(nodes);
    UNROLLED for (int i = 0; i < LANES; i++) {
        harmonics[i] = slots[i];
    }
    transpose(harmonics);
    UNROLLED for (int i = 0; i < LANES; i++) {
        real *inner = place_of(nodes, &at->offset, i), *outer = inner + f.values * width;
        const vec share = lane(w, RISE, i) * harmonics[i];
        store(inner, load(inner) + (harmonics[i] - share));
        store(outer, load(outer) + share);
        UNROLLED for (ptrdiff_t k = 1; k < 2 * f.values - 1; k++) {
            real *datum = (k % 2 ? inner : outer) + (k + 1) / 2 * width;
            store(datum, load(datum) + lane(w, k, i) * harmonics[i]);
        }
    }
}

INLINE int deposit_all(const kernel_job *restrict job, const particle_list *list, double mass_unit,
                       form f) {
    const ptrdiff_t width = width_of(job, f);
    const int mmax = f.complete ? f.complete : job->plan->mmax;
    int outside = 0;
    vec slots[MOST_SLOTS];
    for (ptrdiff_t slot = job->plan->count; slot < width; slot++)
        slots[slot] = splat(0);
    for (int start = 0; start < list->count; start += CHUNK * LANES) {
        const int vectors = MIN(CHUNK, (list->count - start + LANES - 1) / LANES);
        located at[CHUNK];
        vec w[CHUNK][DATA];
        for (int v = 0; v < vectors; v++) {
            locate(job, list, start + v * LANES, 1 / mass_unit, &at[v], &outside, f);
            value_weights(&at[v], f, w[v]);
        }
        for (int v = 0; v < vectors; v++) {
            harmonic_state h = {at[v].mass};
            fetch_ahead(list->upcoming, start + v * LANES);
            FOR_PLAN(f, m, 0, mmax, write_column(job->plan, &at[v], m, &h, slots, f));
            add_monopole(job, &at[v], w[v], f);
            for (ptrdiff_t slot = 0; slot < width; slot += LANES)
                add_slots((real *)job->nodes + slot, width, &at[v], w[v], slots + slot, f);
        }
    }
    return outside;
}

#endif
