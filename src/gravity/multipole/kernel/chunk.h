/* What a deposit needs of its next few particles: their weights and their harmonics.
 *
 * Each particle's group of slots must lie together. So the recurrences are run on pairs of a cosine
 * and a sine, which leaves little to transpose.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_CHUNK_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_CHUNK_H

#include "gravity/multipole/kernel/form.h"
#include "gravity/multipole/kernel/sort.h"

/* The mass times Hermite's weights: for each derivative at the inner node, then at the outer. */
INLINE void find_weights(const located *at, form f, vec w[2 * 4]) {
    const vec t = at->t, u = 1 - t, tu = t * u, slope = at->mass * at->width * tu;
    vec *inner = w, *outer = w + f.values;
    if (f.values == 2) {
        outer[0] = at->mass * t * t * (3 - 2 * t);
        inner[1] = slope * u;
        outer[1] = -slope * t;
    } else {
        outer[0] = at->mass * t * t * t * (10 + t * (6 * t - 15));
        inner[1] = slope * u * u * (1 + 3 * t);
        outer[1] = slope * t * t * (3 * t - 4);
        inner[2] = slope * at->width * tu * u / 2;
        outer[2] = slope * at->width * tu * t / 2;
        w[6] = w[7] = splat(0);
    }
    inner[0] = at->mass - outer[0];
}

/* Some sorted particles in a row, few enough to stay in the nearest cache. */
enum { GROUP_ROW = CHUNK_VECTORS * GROUP + 1, WEIGHT_ROW = CHUNK + LANES };

typedef struct {
    /* [group][particle][slot]. The spare vector keeps the groups in different sets of a cache. */
    vec harmonics[MOST_GROUPS][GROUP_ROW];
    _Alignas(64) real_four weights[2][WEIGHT_ROW];
    _Alignas(64) real_four upcoming[CHUNK_VECTORS][LANES]; /* The next chunk's records. */
    int first, end;
} chunk;

/* Where a slot of vector v is, until its group is zipped. A zipped pair takes the places of both.
 */
INLINE vec *slot_in(chunk *self, size_t slot, ptrdiff_t v) {
    return self->harmonics[slot / GROUP] + slot % GROUP + v * GROUP;
}

/* The most vectors whose recurrences are run together, so that none waits for its last step. */
enum { AT_A_TIME = 2 };

/* The rows of a column: the last, the one before, and the z of their lanes. */
typedef struct {
    vec row[2 * AT_A_TIME], lower[2 * AT_A_TIME], z[2 * AT_A_TIME];
} recurrence;

/* Some vectors of particles, by their place in a chunk. */
typedef struct {
    chunk *in;
    int first, count;
} vector_range;

/* A row has `parts` vectors for each one of particles. */
INLINE void write_row(const harmonic_plan *plan, int m, int j, int parts, recurrence *h,
                      vector_range to, form f) {
    const int slot = slot_of(plan, f, m, j);
    UNROLLED for (int i = 0; i < 2 * AT_A_TIME; i++) {
        const vec row = h->row[i];
        if (j > 0)
            h->row[i] =
                j == 1 ? h->z[i] * row : h->z[i] * row - beta_of(plan, f, m, j - 1) * h->lower[i];
        h->lower[i] = row;
        if (slot >= 0 && i < parts * to.count)
            slot_in(to.in, (size_t)slot, to.first + i / parts)[i % parts] = h->row[i];
    }
}

/* Takes (x + iy)^m on from m - 1. */
INLINE void write_column(const harmonic_plan *plan, int m, const located *at, azimuthal *waves,
                         vector_range to, form f) {
    recurrence h;
    UNROLLED for (ptrdiff_t v = 0; v < AT_A_TIME; v++) {
        const vec *unit = at[MIN(v, to.count - 1)].unit;
        const azimuthal last = waves[v];
        waves[v] = m == 1 ? (azimuthal){unit[0], unit[1]}
                          : (azimuthal){last.cosine * unit[0] - last.sine * unit[1],
                                        last.cosine * unit[1] + last.sine * unit[0]};
        h.row[2 * v] = waves[v].cosine;
        h.row[2 * v + 1] = waves[v].sine;
        h.z[2 * v] = h.z[2 * v + 1] = unit[2];
        zip_in_blocks(h.row + 2 * v);
        zip_in_blocks(h.z + 2 * v);
    }
    const int length = column_length(plan, f, m);
    write_row(plan, m, 0, 2, &h, to, f);
    if (length > 1)
        write_row(plan, m, 1, 2, &h, to, f);
    FOR_PLAN(f, j, 2, length - 1, write_row(plan, m, j, 2, &h, to, f));
}

INLINE void zip_slots(vector_range to, int slot, bool in_pairs) {
    UNROLLED for (int v = 0; v < to.count; v++) {
        vec *slots = slot_in(to.in, (size_t)slot, to.first + v);
        if (in_pairs)
            zip_pairs_in_blocks(slots);
        else
            zip_in_blocks(slots);
    }
}

/* These are paired with each other. Zeros fill the last group. */
INLINE void write_zonal_terms(const kernel_job *job, const located *at, vector_range to, form f) {
    const int first = first_zonal_slot(job->plan, f);
    const int end = groups_of(job, f) * GROUP, length = column_length(job->plan, f, 0);
    recurrence h;
    UNROLLED for (int v = 0; v < 2 * AT_A_TIME; v++) {
        h.row[v] = splat(1);
        h.z[v] = at[MIN(v, to.count - 1)].unit[2];
    }
    if (length > 1)
        write_row(job->plan, 0, 1, 1, &h, to, f);
    FOR_PLAN(f, j, 2, length - 1, write_row(job->plan, 0, j, 1, &h, to, f));
    for (int slot = slots_of(job, f); slot < end; slot++)
        for (int v = 0; v < to.count; v++)
            *slot_in(to.in, (size_t)slot, to.first + v) = splat(0);
    FOR_PLAN(f, i, first / 2, end / 2 - 1, zip_slots(to, 2 * i, false));
}

INLINE void write_harmonics(const kernel_job *job, const located *at, vector_range to, form f) {
    const int mmax = f.complete ? f.complete : job->plan->mmax;
    azimuthal waves[AT_A_TIME] = {{{0}}};
    write_zonal_terms(job, at, to, f);
    FOR_PLAN(f, m, 1, mmax, write_column(job->plan, m, at, waves, to, f));
    if (GROUP == 4)
        FOR_PLAN(f, g, 0, groups_of(job, f) - 1, zip_slots(to, 4 * g, true));
}

/* With more, only half of a chunk fits the cache. */
enum { MANY_SLOTS = 80 };

INLINE void next_chunk(const kernel_job *job, chunk *restrict self, const void *upcoming, form f) {
    const batch *from = job->batch;
    const int room = slots_of(job, f) > MANY_SLOTS ? CHUNK / 2 : CHUNK;
    self->first = self->end;
    self->end = MIN(self->first + room, from->inside);
    const int vectors = (self->end - self->first + LANES - 1) / LANES;
    located at[CHUNK_VECTORS];
    for (int v = 0, first = self->first; v < vectors; v++, first += LANES) {
        vec w[2 * 4];
        at[v] = locate(from, first, self->upcoming[v], job->mesh->bits);
        find_weights(&at[v], f, w);
        UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
            fields_to_records(w + 4 * k, self->weights[k] + (first - self->first));
        }
        UNROLLED for (int k = 0; k < 3; k++) {
            at[v].unit[k] = deal_again_in_pairs(at[v].unit[k]);
        }
    }
    const int together = f.complete ? 1 : AT_A_TIME;
    for (int v = 0; v < vectors; v++) {
        gather(from, self->end + v * LANES, self->upcoming[v]);
        fetch_ahead(upcoming, self->first + v * LANES);
        if (v % together == 0 && v + together <= vectors)
            write_harmonics(job, at + v, (vector_range){self, v, together}, f);
        else if (v % together == 0)
            write_harmonics(job, at + v, (vector_range){self, v, 1}, f);
    }
}

#endif
