/* From coefficients to forces.
 *
 * Summing over n gives each slot's value and slope at a node, and two nodes give them at a
 * particle. With e = (x + iy)^m on the unit sphere, the potential is then
 *
 *     F(r, x, y, z) = sum_m A_m(r, z) Re e + B_m(r, z) Im e,
 *
 * and its gradient is the radial part, plus grad F without its radial part, over r.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H

#include "gravity/multipole/kernel/locate.h"

/* Where a coefficient is in `packed`: by vectors of slots, then vectors of n, then slot, then n. */
INLINE ptrdiff_t packed_place(const kernel_job *job, ptrdiff_t slot, ptrdiff_t n) {
    return slot / LANES * LANES * padded(job->orders) + (n / LANES * LANES + slot % LANES) * LANES +
           n % LANES;
}

/* The lanes are n, until the sums of a vector's worth of slots are taken together. */
static void fill_node(const kernel_job *restrict job, int node) {
    const harmonic_slot *slots = job->plan->slot;
    const ptrdiff_t width = width_of(job, (form){0}), values = job->mesh->node_values;
    const ptrdiff_t row = padded(job->orders), l_stride = values * job->row_stride;
    for (ptrdiff_t first = 0; first < width; first += LANES)
        for (ptrdiff_t d = 0; d < values; d++) {
            vec sums[LANES] = {{0}};
            for (ptrdiff_t n = 0; n < job->orders; n += LANES) {
                const real *radial = radial_row(job, node, 0, d) + n;
                const real *packed = (const real *)job->packed + first * row + n * LANES;
                UNROLLED for (ptrdiff_t i = 0; i < LANES; i++) {
                    sums[i] +=
                        load(radial + slots[first + i].l * l_stride) * load(packed + i * LANES);
                }
            }
            store((real *)job->nodes + (node * values + d) * width + first, sum_each(sums));
        }
    job->node_done[node] = true;
}

static __attribute__((noinline)) void fill_cell(const kernel_job *job, int cell) {
    const double *rows[1 + DATA] = {0};
    job->cell_done[cell] = true;
    if (cell > job->mesh->count)
        return;
    for (int node = cell; node <= cell + 1; node++)
        if (!job->node_done[node])
            fill_node(job, node);
    const int values = job->mesh->node_values == 2 ? 2 : 3;
    monopole_rows(job->mesh, values, cell, rows);
    real *record = (real *)job->records + (size_t)cell * kernel_record_size(job->mesh);
    for (int k = 0; k < 2 * values; k++) {
        four sum = {0};
        for (int n = 0; n < job->mesh->row; n += 4)
            sum += *(const four *)(job->monopole + n) * *(const four *)(rows[k] + n);
        record[k] = (real)((sum[0] + sum[1]) + (sum[2] + sum[3]));
    }
}

typedef struct {
    vec value[DATA], slope[DATA];
} hermite_weights;

/* Each slot's radial function and its slope, for a vector of particles. */
typedef struct {
    vec value[MOST_SLOTS], slope[MOST_SLOTS];
} interpolated;

/* One vector's worth of the slots, from `slot` on. */
INLINE void interpolate(real *nodes, ptrdiff_t width, const located *at, const hermite_weights *w,
                        ptrdiff_t slot, interpolated *restrict s, form f) {
    vec value[LANES], slope[LANES];
    KEEP_IN_MEMORY(w);
    KEEP_IN_MEMORY(at);
    nodes += slot;
    KEEP_IN_MEMORY(nodes);
    UNROLLED for (int i = 0; i < LANES; i++) {
        const real *inner = place_of(nodes, &at->offset, i), *outer = inner + f.values * width;
        const vec start = load(inner), rise = load(outer) - start;
        value[i] = start + lane(w->value, RISE, i) * rise;
        slope[i] = lane(w->slope, RISE, i) * rise;
        UNROLLED for (ptrdiff_t k = 1; k < 2 * f.values - 1; k++) {
            const vec datum = load((k % 2 ? inner : outer) + (k + 1) / 2 * width);
            value[i] += lane(w->value, k, i) * datum;
            slope[i] += lane(w->slope, k, i) * datum;
        }
        if (i % IN_BLOCK == IN_BLOCK - 1) {
            transpose_in_blocks(value + i + 1 - IN_BLOCK);
            transpose_in_blocks(slope + i + 1 - IN_BLOCK);
        }
    }
    finish_transposing(value, s->value + slot);
    finish_transposing(slope, s->slope + slot);
}

/* A function of r and z, and its two derivatives. */
typedef struct {
    vec value, by_r, by_z;
} partials;

INLINE partials interpolate_monopole(const kernel_job *job, const located *at,
                                     const hermite_weights *w, form f) {
    const ptrdiff_t fours = f.values - 1;
    vec data[2 * 4];
    UNROLLED for (ptrdiff_t k = 0; k < fours; k++) {
        _Alignas(64) real_four records[LANES];
        UNROLLED for (int i = 0; i < LANES; i++) {
            records[i] = ((const real_four *)job->records)[at->cell[i] * fours + k];
        }
        records_to_fields(records, data + 4 * k);
    }
    partials sum = {data[0]};
    UNROLLED for (int k = 0; k < 2 * f.values - 1; k++) {
        sum.value += w->value[k] * data[1 + k];
        sum.by_r += w->slope[k] * data[1 + k];
    }
    return sum;
}

/* A column's polynomial and its derivative, those before them, and the sums A_m and B_m so far. */
typedef struct {
    vec p, slope, lower, lower_slope;
    partials sum[2];
} column;

INLINE void add_row(const harmonic_plan *plan, const interpolated *s, vec z, int m, int j,
                    column *c, form f) {
    const int slot = slot_of(plan, f, m, j);
    if (j > 0) {
        const real beta = beta_of(plan, f, m, j - 1);
        const vec p = c->p, slope = c->slope;
        c->p = j == 1 ? z : z * p - beta * c->lower;
        c->slope = j == 1 ? splat(1) : z * slope + (p - beta * c->lower_slope);
        c->lower = p;
        c->lower_slope = slope;
    }
    if (slot < 0)
        return;
    UNROLLED for (int part = 0; part <= (m > 0); part++) {
        const vec value = s->value[slot + part], slope = s->slope[slot + part];
        partials *sum = &c->sum[part];
        *sum = j == 0 ? (partials){value, slope}
                      : (partials){sum->value + c->p * value, sum->by_r + c->p * slope,
                                   sum->by_z + c->slope * value};
    }
}

/* The sums over m by Horner's rule, and their derivative by x + iy. */
typedef struct {
    azimuthal value, by_r, by_z, across;
} azimuthal_sums;

INLINE void add_column(const harmonic_plan *plan, const interpolated *s, const located *at, int m,
                       partials monopole, azimuthal_sums *sums, form f) {
    const vec x = at->unit[0], y = at->unit[1];
    column c = {splat(1), .sum = {m == 0 ? monopole : (partials){{0}}}};
    FOR_PLAN(f, j, 0, column_length(plan, f, m) - 1, add_row(plan, s, at->unit[2], m, j, &c, f));
    const partials a = c.sum[0], b = c.sum[1];
    if (f.complete && m == f.complete) {
        *sums = (azimuthal_sums){{a.value, b.value}, {a.by_r, b.by_r}};
        return;
    }
    sums->across = turn(sums->across, x, y, sums->value.cosine, sums->value.sine);
    sums->value = turn(sums->value, x, y, a.value, b.value);
    sums->by_r = turn(sums->by_r, x, y, a.by_r, b.by_r);
    sums->by_z = turn(sums->by_z, x, y, a.by_z, b.by_z);
}

/* The gradient, and then the potential. */
INLINE void sum_terms(const harmonic_plan *plan, const interpolated *s, const located *at,
                      partials monopole, vec result[4], form f) {
    const int mmax = f.complete ? f.complete : plan->mmax;
    azimuthal_sums sums = {{{0}}};
    FOR_PLAN(f, i, 0, mmax - 1, add_column(plan, s, at, mmax - i, monopole, &sums, f));
    add_column(plan, s, at, 0, monopole, &sums, f);
    const vec angular[3] = {sums.across.cosine * at->per_r, sums.across.sine * at->per_r,
                            sums.by_z.cosine * at->per_r};
    const vec radial = sums.by_r.cosine - (angular[0] * at->unit[0] + angular[1] * at->unit[1] +
                                           angular[2] * at->unit[2]);
    UNROLLED for (int k = 0; k < 3; k++) {
        result[k] = radial * at->unit[k] + angular[k];
    }
    result[3] = sums.value.cosine;
}

INLINE void hand_over(const kernel_job *job, const vec result[4], int count, field_value *values) {
    const double strength = job->strength, to_acceleration = -strength / job->scale;
    UNROLLED for (int part = 0; part < PARTS; part++) {
        dvec v[4];
        UNROLLED for (int k = 0; k < 4; k++) {
            v[k] = widen(result[k], part) * (k < 3 ? to_acceleration : strength);
        }
        write_part(v, count, part, values);
    }
}

INLINE int accelerate_all(const kernel_job *restrict job, const particle_list *list,
                          field_value *values, form f) {
    const ptrdiff_t width = width_of(job, f);
    int outside = 0;
    for (int start = 0; start < list->count; start += CHUNK * LANES) {
        const int vectors = MIN(CHUNK, (list->count - start + LANES - 1) / LANES);
        located at[CHUNK];
        hermite_weights w[CHUNK];
        for (int v = 0; v < vectors; v++) {
            locate(job, list, start + v * LANES, 0, &at[v], &outside, f);
            value_weights(&at[v], f, w[v].value);
            slope_weights(&at[v], f, w[v].slope);
        }
        for (int v = 0, first = start; v < vectors; v++, first += LANES) {
            interpolated s;
            vec result[4];
            bool ready = true;
            fetch_ahead(list->upcoming, first);
            UNROLLED for (int i = 0; i < LANES; i++) {
                ready &= job->cell_done[at[v].cell[i]];
            }
            for (int i = 0; !ready && i < LANES; i++)
                if (!job->cell_done[at[v].cell[i]])
                    fill_cell(job, (int)at[v].cell[i]);
            const partials monopole = interpolate_monopole(job, &at[v], &w[v], f);
            for (ptrdiff_t slot = 0; slot < width; slot += LANES)
                interpolate(job->nodes, width, &at[v], &w[v], slot, &s, f);
            sum_terms(job->plan, &s, &at[v], monopole, result, f);
            hand_over(job, result, list->count - first, values + first);
        }
    }
    return outside;
}

#endif
