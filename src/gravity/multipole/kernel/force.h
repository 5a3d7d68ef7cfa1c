/* From coefficients to forces.
 *
 * Summing over n gives each term's value and derivatives at a node, and from two nodes comes one
 * polynomial in t for each term of a cell. With e = (x + iy)^m on the unit sphere, the potential is
 *
 *     F(t, x, y, z) = sum_m A_m(t, z) Re e + B_m(t, z) Im e,
 *
 * and its gradient is the radial part, plus grad F without its radial part, over r.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_FORCE_H

#include "gravity/multipole/kernel/stage.h"
#include "numerics/hermite.h"

/* [row][derivative]: the sums over n for one column, taken over to Newton's polynomials. */
INLINE void sum_column_at_node(const kernel_job *job, const four *table, int first, int length,
                               const double *conversion, pair *restrict nodal, int values) {
    const ptrdiff_t row = job->mesh->row / 4;
    for (ptrdiff_t j = 0; j < length; conversion += ++j) {
        const four *packed = (const four *)job->packed + 2 * (first + j) * row;
        const four *radial = table + (ptrdiff_t)job->plan->row[first + j].l * values * row;
        four sum[3][2] = {{{0}}};
        for (ptrdiff_t n = 0; n < row; n++) {
            UNROLLED for (int d = 0; d < values; d++) {
                sum[d][0] += packed[n] * radial[d * row + n];
                sum[d][1] += packed[row + n] * radial[d * row + n];
            }
        }
        pair total[3];
        UNROLLED for (int d = 0; d < values; d++) {
            total[d] = sum_fours(sum[d][0], sum[d][1]);
        }
        if (job->plan->row[first + j].l == 0) { /* Its value is kept apart, with its rise. */
            four rise = {0};
            for (ptrdiff_t n = 0; n < row; n++)
                rise += packed[n] * table[(ptrdiff_t)job->mesh->node_size / 4 - row + n];
            nodal[(ptrdiff_t)job->plan->count * values] =
                conversion[0] * sum_fours(sum[0][0], rise);
            total[0] = (pair){0};
        }
        for (ptrdiff_t i = 0; i < j; i++) {
            UNROLLED for (int d = 0; d < values; d++) {
                nodal[i * values + d] += conversion[i] * total[d];
            }
        }
        UNROLLED for (int d = 0; d < values; d++) {
            nodal[j * values + d] = conversion[j] * total[d];
        }
    }
}

INLINE const pair *node_values(const kernel_job *job, int node, int degree) {
    const harmonic_plan *plan = job->plan;
    const int values = (degree + 1) / 2;
    pair *nodal = (pair *)(job->nodal + (size_t)node * kernel_node_size(job->mesh, plan->count));
    if (job->node_ready[node])
        return nodal;
    const double *conversion = plan->conversion;
    for (int m = 0, first = 0; m <= plan->mmax; first += plan->length[m++]) {
        sum_column_at_node(job, node_table(job, node), first, plan->length[m], conversion,
                           nodal + (ptrdiff_t)first * values, values);
        conversion += plan->length[m] * (plan->length[m] + 1) / 2;
    }
    job->node_ready[node] = true;
    return nodal;
}

/* Writes the cell's polynomials as [row][power]. */
INLINE void make_polynomials(const kernel_job *job, int cell, double h,
                             real_pair *restrict polynomial, int degree) {
    const ptrdiff_t values = (degree + 1) / 2, rows = job->plan->count;
    const pair *a = node_values(job, cell, degree), *b = node_values(job, cell + 1, degree);
    pair extra_value = {a[rows * values][0]}, extra_rise = {a[rows * values][1]};
    for (ptrdiff_t j = 0; j < rows; j++, a += values, b += values) {
        const pair rise = b[0] - a[0] + extra_rise, s0 = h * a[1], s1 = h * b[1];
        pair p[6] = {a[0] + extra_value, s0, HERMITE_CUBIC_2(rise, s0, s1),
                     HERMITE_CUBIC_3(rise, s0, s1)};
        if (degree == 5) {
            const pair c0 = h * h * a[2], c1 = h * h * b[2];
            p[2] = c0 / 2;
            p[3] = HERMITE_QUINTIC_3(rise, s0, s1, c0, c1);
            p[4] = HERMITE_QUINTIC_4(rise, s0, s1, c0, c1);
            p[5] = HERMITE_QUINTIC_5(rise, s0, s1, c0, c1);
        }
        UNROLLED for (int k = 0; k <= degree; k++) {
            if (SINGLE) /* Subnormal numbers are slow. */
                p[k] = (pair)((pair_mask)p[k] & (p[k] * p[k] > 1e-50));
            *polynomial++ = __builtin_convertvector(p[k], real_pair);
        }
        extra_value = extra_rise = (pair){0};
    }
}

/* A function of t and z, and its two derivatives. */
typedef struct {
    vec value, by_t, by_z;
} partials;

/* One term's polynomial and its derivative, by Horner's rule for both at once. */
INLINE void evaluate(const real *polynomial, vec t, vec *value, vec *slope, ptrdiff_t degree) {
    *slope = splat(polynomial[2 * degree]);
    *value = *slope * t + polynomial[2 * (degree - 1)];
    UNROLLED for (ptrdiff_t k = degree - 2; k >= 0; k--) {
        *slope = *slope * t + *value;
        *value = *value * t + polynomial[2 * k];
    }
}

/* What is known of the plan. Where that is constant, the compiler unrolls the loops over it. */
typedef struct {
    bool even_l;
    bool flat;     /* No column has more than one row, and nothing depends on z. */
    bool complete; /* It is a sphere's, with no term left out. */
    int mmax;
} plan_form;

INLINE int column_length(const harmonic_plan *plan, plan_form form, int m) {
    return form.complete ? form.mmax + 1 - m : plan->length[m];
}

/* A_m, and with two parts also B_m, from the column's last row down. Gives the rows before it. */
INLINE const real *sum_column(const harmonic_plan *plan, int m, const real *polynomial,
                              const vec *t, const vec *z, partials (*sum)[FORCE_TILE], int parts,
                              plan_form form, int degree, int tile) {
    const ptrdiff_t row = 2 * (ptrdiff_t)(degree + 1);
    polynomial -= row;
    UNROLLED for (int part = 0; part < parts; part++) {
        FOR_TILE (u) {
            evaluate(polynomial + part, t[u], &sum[part][u].value, &sum[part][u].by_t, degree);
            sum[part][u].by_z = splat(0);
        }
    }
    const int rows = form.flat ? 1 : column_length(plan, form, m);
    for (ptrdiff_t i = rows - 2; i >= 0; i--) {
        polynomial -= row;
        FOR_TILE (u) {
            const vec factor = (form.even_l ? z[u] * z[u] : z[u]) - (real)plan->point[i];
            UNROLLED for (int part = 0; part < parts; part++) {
                partials *f = &sum[part][u];
                vec value, slope;
                evaluate(polynomial + part, t[u], &value, &slope, degree);
                *f = (partials){f->value * factor + value, f->by_t * factor + slope,
                                f->by_z * factor + f->value};
            }
        }
    }
    UNROLLED for (int part = 0; part < parts * form.even_l; part++) {
        FOR_TILE (u) {
            partials *f = &sum[part][u];
            f->by_z *= z[u] + z[u];
            if (m % 2)
                *f = (partials){z[u] * f->value, z[u] * f->by_t, z[u] * f->by_z + f->value};
        }
    }
    return polynomial;
}

INLINE void force_tile(const kernel_job *job, const stage *s, int at, int left, real edge,
                       real inverse_width, const real *polynomial, real (*result)[PADDED_CHUNK],
                       plan_form form, int degree, int tile) {
    const harmonic_plan *plan = job->plan;
    vec t[FORCE_TILE], z[FORCE_TILE];
    azimuthal value[FORCE_TILE] = {0}, by_t[FORCE_TILE] = {0}, by_z[FORCE_TILE] = {0},
              across[FORCE_TILE] = {0};
    partials column[2][FORCE_TILE] = {0};
    FOR_TILE (u) {
        t[u] = within_cell(s, at + u * LANES, left - u * LANES, edge, inverse_width);
        z[u] = load(s->unit[2] + at + (ptrdiff_t)u * LANES);
    }
    if (form.mmax > 0)
        polynomial = sum_column(plan, form.mmax, polynomial, t, z, column, 2, form, degree, tile);
    FOR_TILE (u) {
        value[u] = (azimuthal){column[0][u].value, column[1][u].value};
        by_t[u] = (azimuthal){column[0][u].by_t, column[1][u].by_t};
        by_z[u] = (azimuthal){column[0][u].by_z, column[1][u].by_z};
    }
    for (int m = form.mmax - 1; m > 0; m--) {
        partials next[2][FORCE_TILE] = {0};
        if (column_length(plan, form, m) > 0)
            polynomial = sum_column(plan, m, polynomial, t, z, next, 2, form, degree, tile);
        FOR_TILE (u) {
            const vec x = load(s->unit[0] + at + (ptrdiff_t)u * LANES),
                      y = load(s->unit[1] + at + (ptrdiff_t)u * LANES);
            across[u] = turn(across[u], x, y, value[u].cosine, value[u].sine);
            value[u] = turn(value[u], x, y, next[0][u].value, next[1][u].value);
            by_t[u] = turn(by_t[u], x, y, next[0][u].by_t, next[1][u].by_t);
            if (!form.flat)
                by_z[u] = turn(by_z[u], x, y, next[0][u].by_z, next[1][u].by_z);
        }
    }
    partials zonal[1][FORCE_TILE] = {0};
    if (column_length(plan, form, 0) > 0)
        (void)sum_column(plan, 0, polynomial, t, z, zonal, 1, form, degree, tile);
    FOR_TILE (u) {
        const int i = at + u * LANES;
        const vec x = load(s->unit[0] + i), y = load(s->unit[1] + i), inverse = load(s->factor + i);
        const azimuthal by_xy = turn(across[u], x, y, value[u].cosine, value[u].sine);
        const vec vertical = form.flat ? splat(0) : turn(by_z[u], x, y, zonal[0][u].by_z, x).cosine;
        const vec along = by_xy.cosine * x + by_xy.sine * y + vertical * z[u];
        const vec radial =
            turn(by_t[u], x, y, zonal[0][u].by_t, x).cosine * inverse_width - along * inverse;
        store(result[0] + i, radial * x + by_xy.cosine * inverse);
        store(result[1] + i, radial * y + by_xy.sine * inverse);
        store(result[2] + i, radial * z[u] + vertical * inverse);
        store(result[3] + i, turn(value[u], x, y, zonal[0][u].value, x).cosine);
    }
}

/* Scales a chunk's gradients and potentials to the run's units, and files them by particle. */
INLINE void hand_over(const kernel_job *job, const stage *s, real (*result)[PADDED_CHUNK],
                      int count, field_value *values) {
    for (int k = 0; k < 4; k++) /* The stage repeats its last particle to fill a vector. */
        for (int i = count; i % DLANES; i++)
            result[k][i] = result[k][count - 1];
    const double strength = job->strength, to_acceleration = -strength / job->scale;
    for (int i = 0; i < count; i += DLANES) {
        dvec v[4];
        UNROLLED for (int k = 0; k < 4; k++) {
            v[k] = load_widened(result[k] + i) * (k < 3 ? to_acceleration : strength);
        }
        scatter(values, s->index + i, v);
    }
}

INLINE void force_run(const kernel_job *job, const stage *s, int at, int end, int cell,
                      const point_mass *points, const field_value *values, const uint16_t *ahead,
                      real (*result)[PADDED_CHUNK], plan_form form, int degree) {
    const double edge = cell_edge(job->mesh, cell), h = cell_edge(job->mesh, cell + 1) - edge;
    make_polynomials(job, cell, h, job->scratch, degree);
    const real *polynomial =
        (const real *)job->scratch + 2 * (ptrdiff_t)job->plan->count * (degree + 1);
    for (; end - at > (FORCE_TILE - 1) * LANES; at += FORCE_TILE * LANES) {
        fetch_ahead(points, ahead + at, FORCE_TILE * LANES);
        fetch_ahead(values, s->index + at, FORCE_TILE * LANES);
        force_tile(job, s, at, end - at, (real)edge, (real)(1 / h), polynomial, result, form,
                   degree, FORCE_TILE);
    }
    if (FORCE_TILE > 1)
        for (; at < end; at += LANES) {
            fetch_ahead(points, ahead + at, LANES);
            fetch_ahead(values, s->index + at, LANES);
            force_tile(job, s, at, end - at, (real)edge, (real)(1 / h), polynomial, result, form,
                       degree, 1);
        }
}

INLINE void force_cells(const kernel_job *job, const point_mass *points, const cell_order *order,
                        field_value *values, plan_form form, int degree) {
    stage s = {0};
    _Alignas(64) real result[4][PADDED_CHUNK];
    const int total = order->start[job->mesh->count];
    for (int first = 0, cell = 0; first < total; first += CHUNK) {
        const int count = MIN(CHUNK, total - first);
        stage_chunk(job, points, order->index + first, count, false, 0, &s);
        for (int at = 0, end = 0; at < count; at = end) {
            while (order->start[cell + 1] <= first + at)
                cell++;
            end = MIN(order->start[cell + 1] - first, count);
            force_run(job, &s, at, end, cell, points, values, next_chunk(order, first, total, &s),
                      result, form, degree);
        }
        hand_over(job, &s, result, count, values);
    }
}

#endif
