/* From coefficients to forces.
 *
 * Summing over n gives each term's value and derivatives at a node, and from two nodes comes one
 * polynomial in t for each term of a cell. With e = (x + iy)^m on the unit sphere, the potential is
 *
 *     F(t, x, y, z) = sum_m A_m(t, z) Re e + B_m(t, z) Im e,
 *
 * and its gradient is the radial part, plus grad F without its radial part, over r.
 */
#ifndef ASCF_FIELD_KERNEL_FORCE_H
#define ASCF_FIELD_KERNEL_FORCE_H

#include "field/kernel/stage.h"
#include "numerics/hermite.h"

INLINE dvec dot_rows(const dvec *a, const dvec *b, ptrdiff_t row) {
    dvec sum = a[0] * b[0];
    for (int n = 1; n < row; n++)
        sum += a[n] * b[n];
    return sum;
}

/* The last slot of a node's values holds the rise of the first term, if that is the monopole. */
INLINE const double *node_values(const kernel_job *job, int node, int degree) {
    const ptrdiff_t values = (degree + 1) / 2, row = job->mesh->row / DLANES, width = job->width;
    double *nodal = job->nodal + node * values * width;
    if (job->node_ready[node])
        return nodal;
    const dvec *table = (const dvec *)(job->mesh->table + (size_t)node * job->mesh->node_size);
    const dvec *packed = (const dvec *)job->packed;
    for (int first = 0; first < job->plan->count; first += DLANES) {
        const dvec *radial[DLANES];
        dvec lanes[3][DLANES] = {{{0}}};
        UNROLLED for (int j = 0; j < DLANES; j++) {
            radial[j] = table + job->plan->term[first + j].l * values * row;
        }
        for (int n = 0; n < row; n++) {
            UNROLLED for (int j = 0; j < DLANES; j++) {
                UNROLLED for (int d = 0; d < values; d++) {
                    lanes[d][j] += packed[(first + j) * row + n] * radial[j][d * row + n];
                }
            }
        }
        UNROLLED for (int d = 0; d < values; d++) {
            *(dvec *)(nodal + d * width + first) = sum_each_double(lanes[d]);
        }
    }
    const dvec rise = dot_rows(packed, table + job->mesh->node_size / DLANES - row, row);
    nodal[width - 1] = 0;
    for (int j = 0; j < DLANES; j++)
        nodal[width - 1] += rise[j];
    job->node_ready[node] = true;
    return nodal;
}

/* Writes the cell's polynomials as [power][term]. */
INLINE void make_polynomials(const kernel_job *job, int cell, double h, real *restrict polynomial,
                             int degree) {
    const ptrdiff_t width = job->width;
    const double *inner = node_values(job, cell, degree),
                 *outer = node_values(job, cell + 1, degree);
    for (int j = 0; j < job->plan->count; j += DLANES) {
        const dvec *a = (const dvec *)(inner + j), *b = (const dvec *)(outer + j);
        const ptrdiff_t next = width / DLANES;
        dvec rise = b[0] - a[0];
        if (j == 0 && job->plan->term[0].l == 0)
            rise[0] = inner[width - 1];
        const dvec s0 = h * a[next], s1 = h * b[next];
        dvec p[6] = {a[0], s0, HERMITE_CUBIC_2(rise, s0, s1), HERMITE_CUBIC_3(rise, s0, s1)};
        if (degree == 5) {
            const dvec c0 = h * h * a[2 * next], c1 = h * h * b[2 * next];
            p[2] = c0 / 2;
            p[3] = HERMITE_QUINTIC_3(rise, s0, s1, c0, c1);
            p[4] = HERMITE_QUINTIC_4(rise, s0, s1, c0, c1);
            p[5] = HERMITE_QUINTIC_5(rise, s0, s1, c0, c1);
        }
        UNROLLED for (int k = 0; k <= degree; k++) {
            if (SINGLE) /* Subnormal numbers are slow. */
                p[k] = (dvec)((dvec_mask)p[k] & (p[k] * p[k] > 1e-50));
            store_narrowed(polynomial + k * width + j, p[k]);
        }
    }
}

/* A function of t and z, and its two derivatives. */
typedef struct {
    vec value, by_t, by_z;
} partials;

/* One term's polynomial and its derivative, by Horner's rule for both at once. */
INLINE void evaluate(const real *polynomial, ptrdiff_t width, vec t, vec *value, vec *slope,
                     int degree) {
    *slope = splat(polynomial[degree * width]);
    *value = *slope * t + polynomial[(degree - 1) * width];
    UNROLLED for (int k = degree - 2; k >= 0; k--) {
        *slope = *slope * t + *value;
        *value = *value * t + polynomial[k * width];
    }
}

/* A_m, and with two parts also B_m. */
INLINE void sum_column(const harmonic_plan *plan, int m, int first, const real *polynomial,
                       ptrdiff_t width, const vec *t, const vec *z, partials (*sum)[FORCE_TILE],
                       int parts, int degree, int tile) {
    vec w[FORCE_TILE], q[FORCE_TILE], lower[FORCE_TILE], dq[FORCE_TILE], lower_dq[FORCE_TILE];
    const harmonic *term = plan->term + first;
    polynomial += first;
    FOR_TILE (u) {
        w[u] = plan->even_l ? z[u] * z[u] : z[u];
        q[u] = splat(1), lower[u] = dq[u] = lower_dq[u] = splat(0);
        UNROLLED for (int part = 0; part < parts; part++) {
            evaluate(polynomial + part, width, t[u], &sum[part][u].value, &sum[part][u].by_t,
                     degree);
            sum[part][u].by_z = splat(0);
        }
    }
    for (int i = plan->length[m]; i > 1; i--) {
        term += parts, polynomial += parts;
        FOR_TILE (u) {
            const vec factor = (real)term->a * w[u] + (real)term->b,
                      higher = factor * q[u] - lower[u];
            const vec higher_dq = factor * dq[u] + ((real)term->a * q[u] - lower_dq[u]);
            lower[u] = q[u], q[u] = higher, lower_dq[u] = dq[u], dq[u] = higher_dq;
        }
        UNROLLED for (int part = 0; part < parts; part++) {
            FOR_TILE (u) {
                vec value, slope;
                evaluate(polynomial + part, width, t[u], &value, &slope, degree);
                sum[part][u].value += value * q[u];
                sum[part][u].by_t += slope * q[u];
                sum[part][u].by_z += value * dq[u];
            }
        }
    }
    if (plan->even_l)
        UNROLLED for (int part = 0; part < parts; part++) {
            FOR_TILE (u) {
                partials *f = &sum[part][u];
                f->by_z *= z[u] + z[u];
                if (m % 2)
                    *f = (partials){z[u] * f->value, z[u] * f->by_t, z[u] * f->by_z + f->value};
            }
        }
}

INLINE void force_tile(const kernel_job *job, const stage *s, int at, int left, real edge,
                       real inverse_width, const real *polynomial, real (*result)[PADDED_CHUNK],
                       int degree, int tile) {
    const harmonic_plan *plan = job->plan;
    vec t[FORCE_TILE], z[FORCE_TILE], re[FORCE_TILE], im[FORCE_TILE];
    vec by_x[FORCE_TILE], by_y[FORCE_TILE];
    partials f[1][FORCE_TILE] = {{{{0}}}};
    FOR_TILE (u) {
        t[u] = within_cell(s, at + u * LANES, left - u * LANES, edge, inverse_width);
        z[u] = load(s->unit[2] + at + (ptrdiff_t)u * LANES);
        re[u] = splat(1), im[u] = by_x[u] = by_y[u] = splat(0);
    }
    if (plan->length[0] > 0)
        sum_column(plan, 0, 0, polynomial, job->width, t, z, f, 1, degree, tile);
    for (int m = 1, first = plan->length[0]; m <= plan->mmax; first += 2 * plan->length[m++]) {
        partials column[2][FORCE_TILE] = {{{{0}}}};
        if (plan->length[m] > 0)
            sum_column(plan, m, first, polynomial, job->width, t, z, column, 2, degree, tile);
        FOR_TILE (u) {
            const int i = at + u * LANES;
            const partials a = column[0][u], b = column[1][u];
            const vec x = load(s->unit[0] + i), y = load(s->unit[1] + i), lower_re = re[u];
            by_x[u] += (real)m * (a.value * re[u] + b.value * im[u]);
            by_y[u] += (real)m * (b.value * re[u] - a.value * im[u]);
            re[u] = lower_re * x - im[u] * y;
            im[u] = lower_re * y + im[u] * x;
            f[0][u].value = f[0][u].value + a.value * re[u] + b.value * im[u];
            f[0][u].by_t = f[0][u].by_t + a.by_t * re[u] + b.by_t * im[u];
            f[0][u].by_z = f[0][u].by_z + a.by_z * re[u] + b.by_z * im[u];
        }
    }
    FOR_TILE (u) {
        const int i = at + u * LANES;
        const vec x = load(s->unit[0] + i), y = load(s->unit[1] + i), inverse = load(s->factor + i);
        const vec along = by_x[u] * x + by_y[u] * y + f[0][u].by_z * z[u];
        const vec radial = f[0][u].by_t * inverse_width - along * inverse;
        store(result[0] + i, radial * x + by_x[u] * inverse);
        store(result[1] + i, radial * y + by_y[u] * inverse);
        store(result[2] + i, radial * z[u] + f[0][u].by_z * inverse);
        store(result[3] + i, f[0][u].value);
    }
}

/* Scales a chunk's gradients and potentials to the run's units, and files them by particle. */
INLINE void hand_over(const kernel_job *job, const stage *s, real (*result)[PADDED_CHUNK],
                      int count, pull *pulls) {
    for (int k = 0; k < 4; k++) /* The stage repeats its last particle to fill a vector. */
        for (int i = count; i % DLANES; i++)
            result[k][i] = result[k][count - 1];
    const double strength = job->strength, to_acceleration = -strength / job->scale;
    for (int i = 0; i < count; i += DLANES) {
        dvec v[4];
        UNROLLED for (int k = 0; k < 4; k++) {
            v[k] = load_widened(result[k] + i) * (k < 3 ? to_acceleration : strength);
        }
        scatter(pulls, s->index + i, v);
    }
}

INLINE void force_run(const kernel_job *job, const stage *s, int at, int end, int cell,
                      const point_mass *points, const pull *pulls, const uint16_t *ahead,
                      real (*result)[PADDED_CHUNK], int degree) {
    const double edge = cell_edge(job->mesh, cell), h = cell_edge(job->mesh, cell + 1) - edge;
    real *polynomial = job->scratch;
    make_polynomials(job, cell, h, polynomial, degree);
    for (; end - at > (FORCE_TILE - 1) * LANES; at += FORCE_TILE * LANES) {
        fetch_ahead(points, ahead + at, FORCE_TILE * LANES);
        fetch_ahead(pulls, s->index + at, FORCE_TILE * LANES);
        force_tile(job, s, at, end - at, (real)edge, (real)(1 / h), polynomial, result, degree,
                   FORCE_TILE);
    }
    for (; FORCE_TILE > 1 && at < end; at += LANES) {
        fetch_ahead(points, ahead + at, LANES);
        fetch_ahead(pulls, s->index + at, LANES);
        force_tile(job, s, at, end - at, (real)edge, (real)(1 / h), polynomial, result, degree, 1);
    }
}

INLINE void force_cells(const kernel_job *job, const point_mass *points, const cell_order *order,
                        pull *pulls, int degree) {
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
            force_run(job, &s, at, end, cell, points, pulls, next_chunk(order, first, total, &s),
                      result, degree);
        }
        hand_over(job, &s, result, count, pulls);
    }
}

#endif
