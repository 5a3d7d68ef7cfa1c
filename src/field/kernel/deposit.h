/* From particles to coefficients.
 *
 * In each cell, sum the moments m t^k Y_lm, t being the position within the cell. Turn those into
 * weights on the cell's two nodes, by the transpose of Hermite interpolation. Only then bring in
 * n: a node's weights times the radial functions there are its share of the coefficients.
 */
#ifndef ASCF_FIELD_KERNEL_DEPOSIT_H
#define ASCF_FIELD_KERNEL_DEPOSIT_H

#include "field/kernel/stage.h"
#include "numerics/hermite.h"

/* moments[k] += y t^k */
INLINE void add_moments(vec *restrict moments, const vec *y, vec (*power)[6], int degree,
                        int tile) {
    UNROLLED for (int k = 0; k <= degree; k++) {
        vec sum = moments[k];
        FOR_TILE (u)
            sum += k ? y[u] * power[u][k] : y[u];
        moments[k] = sum;
    }
}

INLINE vec *deposit_column(const harmonic *term, int length, int parts, vec (*e)[DEPOSIT_TILE],
                           const vec *w, vec (*power)[6], vec *moments, int degree, int tile) {
    vec q[DEPOSIT_TILE], lower[DEPOSIT_TILE], y[DEPOSIT_TILE];
    FOR_TILE (u)
        q[u] = splat(1), lower[u] = splat(0);
    UNROLLED for (int part = 0; part < parts; part++, moments += degree + 1) {
        add_moments(moments, e[part], power, degree, tile);
    }
    for (int i = 1; i < length; i++) {
        term += parts;
        FOR_TILE (u) {
            const vec higher = ((real)term->a * w[u] + (real)term->b) * q[u] - lower[u];
            lower[u] = q[u], q[u] = higher;
        }
        UNROLLED for (int part = 0; part < parts; part++, moments += degree + 1) {
            FOR_TILE (u)
                y[u] = q[u] * e[part][u];
            add_moments(moments, y, power, degree, tile);
        }
    }
    return moments;
}

INLINE void deposit_tile(const harmonic_plan *plan, const stage *s, int at, int left, real edge,
                         real inverse_width, vec *moments, int degree, int tile) {
    vec power[DEPOSIT_TILE][6], w[DEPOSIT_TILE];
    vec e[2][DEPOSIT_TILE]; /* The mass times (x + iy)^m. */
    FOR_TILE (u) {
        const int i = at + u * LANES;
        power[u][1] = within_cell(s, i, left - u * LANES, edge, inverse_width);
        UNROLLED for (int k = 2; k <= degree; k++) {
            power[u][k] = power[u][k - 1] * power[u][1];
        }
        const vec z = load(s->unit[2] + i);
        w[u] = plan->even_l ? z * z : z;
        e[0][u] = first_lanes(load(s->factor + i), left - u * LANES);
        e[1][u] = splat(0);
    }
    const harmonic *term = plan->term;
    if (plan->length[0] > 0)
        moments = deposit_column(term, plan->length[0], 1, e, w, power, moments, degree, tile);
    term += plan->length[0];
    for (int m = 1; m <= plan->mmax; term += 2 * (ptrdiff_t)plan->length[m++]) {
        vec start[2][DEPOSIT_TILE];
        FOR_TILE (u) {
            const int i = at + u * LANES;
            const vec x = load(s->unit[0] + i), y = load(s->unit[1] + i), re = e[0][u];
            start[0][u] = e[0][u] = re * x - e[1][u] * y;
            start[1][u] = e[1][u] = re * y + e[1][u] * x;
        }
        if (plan->even_l && m % 2)
            FOR_TILE (u) {
                const vec z = load(s->unit[2] + at + (ptrdiff_t)u * LANES);
                start[0][u] *= z, start[1][u] *= z;
            }
        if (plan->length[m] > 0)
            moments =
                deposit_column(term, plan->length[m], 2, start, w, power, moments, degree, tile);
    }
}

/* Empties a cell's moments into the weights of its nodes, each [derivative][term]. `inner` may hold
 * the cell before's share already. */
INLINE void weigh_nodes(vec *restrict moments, int terms, ptrdiff_t width, double cell_width,
                        double *restrict inner, double *restrict outer, int degree) {
    for (int first = 0; first < terms; first += LANES) {
        _Alignas(64) real total[6][LANES];
        UNROLLED for (int k = 0; k <= degree; k++) {
            vec lanes[LANES];
            UNROLLED for (int j = 0; j < LANES; j++) {
                lanes[j] = moments[(first + j) * (degree + 1) + k];
                moments[(first + j) * (degree + 1) + k] = splat(0);
            }
            store(total[k], sum_each(lanes));
        }
        for (int j = 0; j < LANES; j += DLANES) {
            dvec m[6] = {{0}};
            UNROLLED for (int k = 0; k <= degree; k++) {
                m[k] = load_widened(total[k] + j);
            }
            /* The weight of one end datum: its coefficient in each power of t, times that moment.
             */
#define WEIGHT(rise, s0, s1, c0, c1)                                                               \
    (degree == 3 ? HERMITE_CUBIC_2(rise, s0, s1) * m[2] + HERMITE_CUBIC_3(rise, s0, s1) * m[3]     \
                 : HERMITE_QUINTIC_3(rise, s0, s1, c0, c1) * m[3] +                                \
                       HERMITE_QUINTIC_4(rise, s0, s1, c0, c1) * m[4] +                            \
                       HERMITE_QUINTIC_5(rise, s0, s1, c0, c1) * m[5])
            double *a = inner + first + j, *b = outer + first + j;
            *(dvec *)b = WEIGHT(1.0, 0, 0, 0, 0);
            *(dvec *)a += m[0] - *(dvec *)b;
            *(dvec *)(a + width) += cell_width * (m[1] + WEIGHT(0, 1.0, 0, 0, 0));
            *(dvec *)(b + width) = cell_width * WEIGHT(0, 0, 1.0, 0, 0);
            if (degree == 5) {
                *(dvec *)(a + 2 * width) +=
                    square(cell_width) * (m[2] / 2 + WEIGHT(0, 0, 0, 1.0, 0));
                *(dvec *)(b + 2 * width) = square(cell_width) * WEIGHT(0, 0, 0, 0, 1.0);
            }
#undef WEIGHT
        }
    }
}

INLINE void project_node(const kernel_job *job, int node, const double *weights, int degree) {
    const ptrdiff_t values = (degree + 1) / 2, row = job->mesh->row / DLANES, width = job->width;
    const dvec *table = (const dvec *)(job->mesh->table + (size_t)node * job->mesh->node_size);
    const harmonic *term = job->plan->term;
    dvec *sum = (dvec *)job->sums;
    for (int j = 0, terms = job->plan->count; j < terms; j++, sum += row) {
        const dvec *radial = table + term[j].l * values * row;
        const double w[3] = {weights[j], weights[width + j], weights[(values - 1) * width + j]};
        for (int n = 0; n < row; n++) {
            dvec share = sum[n];
            UNROLLED for (int d = 0; d < values; d++) {
                share += w[d] * radial[d * row + n];
            }
            sum[n] = share;
        }
    }
}

/* Adds the staged particles from `at` to `end`, all in one cell, to its moments. */
INLINE void deposit_run(const kernel_job *job, const stage *s, int at, int end, int cell,
                        const point_mass *points, const uint16_t *ahead, vec *moments, int degree) {
    const double edge = cell_edge(job->mesh, cell);
    const real inverse_width = (real)(1 / (cell_edge(job->mesh, cell + 1) - edge));
    for (; end - at > (DEPOSIT_TILE - 1) * LANES; at += DEPOSIT_TILE * LANES) {
        fetch_ahead(points, ahead + at, DEPOSIT_TILE * LANES);
        deposit_tile(job->plan, s, at, end - at, (real)edge, inverse_width, moments, degree,
                     DEPOSIT_TILE);
    }
    for (; at < end; at += LANES) {
        fetch_ahead(points, ahead + at, LANES);
        deposit_tile(job->plan, s, at, end - at, (real)edge, inverse_width, moments, degree, 1);
    }
}

INLINE void deposit_cells(const kernel_job *job, const point_mass *points, const cell_order *order,
                          double mass_unit, int degree) {
    const cell_mesh *mesh = job->mesh;
    const size_t width = (size_t)job->width, weights_size = 3 * width * sizeof(double);
    vec *moments = job->scratch;
    double *inner = (double *)(moments + 6 * width), *outer = inner + 3 * width;
    memset(moments, 0, (size_t)(degree + 1) * width * sizeof(vec));
    memset(inner, 0, weights_size);
    memset(job->sums, 0, (size_t)job->plan->count * (size_t)mesh->row * sizeof(double));
    stage s = {0};
    const int total = order->start[mesh->count];
    for (int first = 0, cell = 0; first < total; first += CHUNK) {
        const int count = MIN(CHUNK, total - first);
        stage_chunk(job, points, order->index + first, count, true, 1 / mass_unit, &s);
        for (int at = 0, end = 0; at < count; at = end) {
            while (order->start[cell + 1] <= first + at)
                cell++;
            end = MIN(order->start[cell + 1] - first, count);
            deposit_run(job, &s, at, end, cell, points, next_chunk(order, first, total, &s),
                        moments, degree);
            if (first + end < order->start[cell + 1])
                continue;
            weigh_nodes(moments, job->plan->count, job->width,
                        cell_edge(mesh, cell + 1) - cell_edge(mesh, cell), inner, outer, degree);
            project_node(job, cell, inner, degree);
            double *spent = inner;
            inner = outer, outer = spent;
            if (cell + 1 == mesh->count || order->start[cell + 2] == order->start[cell + 1]) {
                project_node(job, cell + 1, inner, degree);
                memset(inner, 0, weights_size);
            }
        }
    }
}

#endif
