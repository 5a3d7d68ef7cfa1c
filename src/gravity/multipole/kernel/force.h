/* From coefficients to forces.
 *
 * The particles of a few cells in a row each pick their own cell's polynomials. With
 * e = (x + iy)^m on the unit sphere, the potential is then
 *
 *     F(r, x, y, z) = sum_m A_m(r, z) Re e + B_m(r, z) Im e,
 *
 * and its gradient is the radial part, plus grad F without its radial part, over r.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H

#include "gravity/multipole/kernel/polynomials.h"
#include "gravity/multipole/kernel/sort.h"

/* A function of the place in the cell and of z, and its two derivatives. */
typedef struct {
    vec value, by_t, by_z;
} partials;

/* One slot's polynomial and its derivative, by Horner's rule. */
INLINE partials radial_part(const real *polynomials, ptrdiff_t slot, const located *at, form f) {
    const ptrdiff_t powers = 2 * (ptrdiff_t)f.values;
    const real *highest = polynomials + ((slot + 1) * powers - 1) * LANES;
    vec by_t = pick(highest, at->cell), value = by_t * at->t + pick(highest - LANES, at->cell);
    UNROLLED for (ptrdiff_t k = 2; k < powers; k++) {
        by_t = by_t * at->t + value;
        value = value * at->t + pick(highest - k * LANES, at->cell);
    }
    return (partials){value, by_t};
}

/* A column has two parts, or for m = 0 only the cosine. Its first row is then the monopole. */
INLINE bool has_row(int slot, int j, int parts) {
    return slot >= 0 || (parts == 1 && j == 0);
}

/* One step of Horner's rule in z. */
INLINE void add_power(const harmonic_plan *plan, const real *polynomials, const located *at, int m,
                      int j, int parts, partials sum[2], form f) {
    const int slot = slot_of(plan, f, m, j);
    const bool is_first = f.complete && m + j == f.complete - 1;
    const vec z = at->unit[2];
    UNROLLED for (int part = 0; part < parts; part++) {
        const partials term = has_row(slot, j, parts) ? radial_part(polynomials, slot + part, at, f)
                                                      : (partials){{0}};
        sum[part].by_z = is_first ? sum[part].value : sum[part].by_z * z + sum[part].value;
        sum[part].value = sum[part].value * z + term.value;
        sum[part].by_t = sum[part].by_t * z + term.by_t;
    }
}

/* A_m and B_m, from powers of z. */
INLINE void sum_powers(const harmonic_plan *plan, const real *polynomials, const located *at, int m,
                       int parts, partials sum[2], form f) {
    const int last = MAX(column_length(plan, f, m) - 1, 0), slot = slot_of(plan, f, m, last);
    if (!has_row(slot, last, parts))
        return;
    UNROLLED for (int part = 0; part < parts; part++) {
        sum[part] = radial_part(polynomials, slot + part, at, f);
    }
    FOR_PLAN(f, i, 1, last, add_power(plan, polynomials, at, m, last - i, parts, sum, f));
}

/* The same by the recurrence of the column's polynomials, and that of their derivatives. */
INLINE void sum_rows(const harmonic_plan *plan, const real *polynomials, const located *at, int m,
                     int parts, partials sum[2], form f) {
    const vec z = at->unit[2];
    vec p = z, slope = splat(1), lower = splat(1), lower_slope = {0};
    if (has_row(plan->slot_of[m][0], 0, parts))
        UNROLLED for (int part = 0; part < parts; part++) {
            sum[part] = radial_part(polynomials, plan->slot_of[m][0] + part, at, f);
        }
    for (int j = 1; j < plan->length[m]; j++) {
        const int slot = plan->slot_of[m][j];
        if (slot >= 0)
            UNROLLED for (int part = 0; part < parts; part++) {
                const partials term = radial_part(polynomials, slot + part, at, f);
                sum[part].value += p * term.value;
                sum[part].by_t += p * term.by_t;
                sum[part].by_z += slope * term.value;
            }
        const real beta = beta_of(plan, f, m, j);
        const vec next = z * p - beta * lower, next_slope = z * slope + (p - beta * lower_slope);
        lower = p;
        lower_slope = slope;
        p = next;
        slope = next_slope;
    }
}

/* The sums over m by Horner's rule, and their derivative by x + iy. */
typedef struct {
    azimuthal value, by_t, by_z, across;
} azimuthal_sums;

INLINE void add_column(const harmonic_plan *plan, const real *polynomials, const located *at, int m,
                       int parts, azimuthal_sums *sums, form f) {
    const vec x = at->unit[0], y = at->unit[1];
    partials sum[2] = {{{0}}};
    if (is_in_powers(plan, m, f))
        sum_powers(plan, polynomials, at, m, parts, sum, f);
    else
        sum_rows(plan, polynomials, at, m, parts, sum, f);
    const partials a = sum[0], b = sum[1];
    if (f.complete && m == f.complete) {
        *sums = (azimuthal_sums){{a.value, b.value}, {a.by_t, b.by_t}};
        return;
    }
    if (f.without_gradient) {
        sums->value = turn(sums->value, x, y, a.value, b.value);
        return;
    }
    const bool is_second = f.complete && m == f.complete - 1;
    sums->across =
        is_second ? sums->value : turn(sums->across, x, y, sums->value.cosine, sums->value.sine);
    sums->value = turn(sums->value, x, y, a.value, b.value);
    sums->by_t = turn(sums->by_t, x, y, a.by_t, b.by_t);
    sums->by_z = is_second ? (azimuthal){a.by_z, b.by_z} : turn(sums->by_z, x, y, a.by_z, b.by_z);
}

/* The gradient, and then the potential. */
INLINE void finish_sums(azimuthal_sums sums, const located *at, vec result[4]) {
    const vec per_r = at->per_r;
    const vec angular[3] = {sums.across.cosine * per_r, sums.across.sine * per_r,
                            sums.by_z.cosine * per_r};
    const vec radial =
        sums.by_t.cosine * at->per_width -
        (angular[0] * at->unit[0] + angular[1] * at->unit[1] + angular[2] * at->unit[2]);
    UNROLLED for (int k = 0; k < 3; k++) {
        result[k] = radial * at->unit[k] + angular[k];
    }
    result[3] = sums.value.cosine;
}

INLINE void hand_over(const batch *from, int first, const real_four *records, four factors,
                      field_value *values) {
    const lane_bits *keys = from->sorted + first;
    KEEP_IN_MEMORY(records);
    UNROLLED for (int i = 0; i < LANES; i++) {
        *(four *)&values[keys[i] & NUMBER_MASK] = widen_four(records[i]) * factors;
    }
}

/* A large plan's polynomials overflow the nearest cache, so each column serves several vectors. */
INLINE void sum_terms(const harmonic_plan *plan, const real *polynomials, const located *at,
                      int vectors, real_four *results, form f) {
    azimuthal_sums sums[CHUNK_VECTORS];
    KEEP_IN_MEMORY(polynomials);
    for (int v = 0; v < vectors; v++)
        sums[v] = (azimuthal_sums){{{0}}};
    const int mmax = f.complete ? f.complete : plan->mmax;
    FOR_PLAN(f, i, 0, mmax - 1,
             for (int v = 0; v < vectors; v++)
                 add_column(plan, polynomials, &at[v], mmax - i, 2, &sums[v], f));
    for (ptrdiff_t v = 0; v < vectors; v++) {
        vec result[4];
        add_column(plan, polynomials, &at[v], 0, 1, &sums[v], f);
        finish_sums(sums[v], &at[v], result);
        fields_to_records(result, results + v * LANES);
    }
}

/* A vector serves a row of PICKED cells. What it gives to particles past that row's end is
 * overwritten in their own turn. */
INLINE void accelerate_batch(const kernel_job *restrict job, const void *upcoming,
                             field_value *values, form f) {
    const batch *from = job->batch;
    const double to_acceleration = -job->strength / job->scale;
    const four factors = {to_acceleration, to_acceleration, to_acceleration, job->strength};
    _Alignas(64) real_four records[CHUNK_VECTORS][LANES], results[CHUNK_VECTORS][LANES];
    for (int first = 0, next = 0, gathered = 0; first < from->inside; first = next) {
        const int cell = cell_at(from, first) >> PICK_BITS << PICK_BITS;
        next = MIN(first + CHUNK, (int)from->end[cell + PICKED - 1]);
        const int vectors = (next - first + LANES - 1) / LANES, together = f.complete ? 1 : vectors;
        const real *polynomials = (const real *)polynomials_of(job, cell / LANES, f) + cell % LANES;
        located at[CHUNK_VECTORS];
        for (; gathered < vectors; gathered++)
            gather(from, first + gathered * LANES, records[gathered]);
        if (!job->is_filled[cell / LANES])
            fill_group(job, cell / LANES);
        for (int v = 0; v < vectors; v++)
            at[v] = locate(from, first + v * LANES, records[v], job->mesh->bits);
        for (int v = 0; v < vectors; v++) {
            gather(from, next + v * LANES, records[v]);
            fetch_ahead(upcoming, first + v * LANES);
            if (f.complete || v == 0)
                sum_terms(job->plan, polynomials, at + v, together, results[v], f);
            hand_over(from, first + v * LANES, results[v], factors, values);
        }
        gathered = vectors;
    }
}

#endif
