/* From a thick disc's coefficients to forces. With q = g (x + iy), the potential is g V, where
 *
 *     V = sum_m A_m(R, z) Re q^m + B_m(R, z) Im q^m.
 *
 * A and B are interpolated with the terms in the lanes, and the sum has the particles in them. */
#ifndef ASCF_GRAVITY_THICK_DISC_KERNEL_FORCE_H
#define ASCF_GRAVITY_THICK_DISC_KERNEL_FORCE_H

#include "gravity/thick_disc/kernel/locate.h"

/* Sums over the rows, for a point of the grid and its mirror image in the plane. */
static void fill_point(const thick_job *job, ptrdiff_t point) {
    const grid_shape shape = shape_of(job);
    const ptrdiff_t mirror = point + shape.height - 1 - 2 * (point % shape.height);
    real sign = 0;
    const int node = node_of(&job->functions->mesh, point, &sign);
    vec sums[THICK_MAX_WIDTH];
    for (ptrdiff_t m = 0; m <= shape.terms / 2; m++) {
        const real *amplitudes = amplitudes_of(job, m, node), *packed = job->packed;
        vec sum[2] = {{0}};
        for (ptrdiff_t slot = 0; slot < job->slots->count[m]; slot += LANES)
            UNROLLED for (int part = 0; part < 2; part++) {
                sum[part] +=
                    load(amplitudes + slot) * load(packed + term_of(m, part) * shape.rows + slot);
            }
        sums[term_of(m, 0)] = sum[0];
        sums[term_of(m, 1)] = sum[1];
    }
    for (ptrdiff_t term = shape.terms; term < shape.width; term++)
        sums[term] = splat(0);
    for (ptrdiff_t first = 0; first < shape.width; first += LANES) {
        vec parts[2] = {{0}};
        transpose(sums + first);
        UNROLLED for (int slot = 0; slot < LANES; slot++) {
            parts[slot % 2] += sums[first + slot];
        }
        store((real *)job->grid + point * shape.width + first, parts[0] + sign * parts[1]);
        store((real *)job->grid + mirror * shape.width + first, parts[0] - sign * parts[1]);
    }
    job->point_done[point] = job->point_done[mirror] = true;
}

static __attribute__((noinline)) void fill_cell(const thick_job *job, ptrdiff_t cell) {
    for (ptrdiff_t j = 0; j < (ptrdiff_t)SPLINES * SPLINES; j++) {
        const ptrdiff_t point =
            cell + j / SPLINES * grid_height(&job->functions->mesh) + j % SPLINES;
        if (!job->point_done[point])
            fill_point(job, point);
    }
    job->cell_done[cell] = true;
}

/* [term], for a vector of particles. */
typedef struct {
    vec value[THICK_MAX_WIDTH], by_R[THICK_MAX_WIDTH], by_z[THICK_MAX_WIDTH];
} interpolated;

/* `count` vectors' worth of the terms, from `term` on. */
INLINE void interpolate(const thick_job *job, grid_shape shape, const located *at, ptrdiff_t term,
                        int count, interpolated *restrict s) {
    for (int i = 0; i < LANES; i++) {
        KEEP_IN_MEMORY(at);
        const real *corner = (const real *)job->grid + at->cell[i] * shape.width + term;
        UNROLLED for (ptrdiff_t v = 0; v < count; v++) {
            vec value = {0}, by_R = {0}, by_z = {0};
            UNROLLED for (ptrdiff_t a = 0; a < SPLINES; a++) {
                const real *points = corner + a * shape.height * shape.width + v * LANES;
                vec column = lane(at->up, 0, i) * load(points),
                    column_by_z = lane(at->up_slope, 0, i) * load(points);
                UNROLLED for (ptrdiff_t b = 1; b < SPLINES; b++) {
                    const vec amplitude = load(points + b * shape.width);
                    column += lane(at->up, b, i) * amplitude;
                    column_by_z += lane(at->up_slope, b, i) * amplitude;
                }
                value += lane(at->across, a, i) * column;
                by_R += lane(at->across_slope, a, i) * column;
                by_z += lane(at->across, a, i) * column_by_z;
            }
            s->value[term + v * LANES + i] = value;
            s->by_R[term + v * LANES + i] = by_R;
            s->by_z[term + v * LANES + i] = by_z;
        }
    }
    for (ptrdiff_t first = term; first < term + (ptrdiff_t)count * LANES; first += LANES) {
        transpose(s->value + first);
        transpose(s->by_R + first);
        transpose(s->by_z + first);
    }
}

INLINE void interpolate_all(const thick_job *job, grid_shape shape, const located *at,
                            interpolated *s) {
    ptrdiff_t term = 0;
    for (; term + TWO_VECTORS <= shape.width; term += TWO_VECTORS)
        interpolate(job, shape, at, term, 2, s);
    if (term < shape.width)
        interpolate(job, shape, at, term, 1, s);
}

/* The gradient in the disc's own axes, and then the potential. */
INLINE void sum_terms(const located *at, const interpolated *s, ptrdiff_t terms, vec result[4]) {
    const vec g = at->g, qx = g * at->x[0], qy = g * at->x[1], zero = {0};
    azimuthal value = {{0}}, by_R = {{0}}, by_z = {{0}}, by_q = {{0}};
    for (ptrdiff_t cosine = terms - 1; cosine >= 0; cosine -= 2) {
        by_q = turn(by_q, qx, qy, value.cosine, value.sine);
        value = turn(value, qx, qy, s->value[cosine], cosine ? s->value[cosine - 1] : zero);
        by_R = turn(by_R, qx, qy, s->by_R[cosine], cosine ? s->by_R[cosine - 1] : zero);
        by_z = turn(by_z, qx, qy, s->by_z[cosine], cosine ? s->by_z[cosine - 1] : zero);
    }
    const vec inward = g * g * (value.cosine + qx * by_q.cosine + qy * by_q.sine);
    const vec outward = by_R.cosine * at->per_R - inward;
    result[0] = g * (outward * at->x[0] + g * by_q.cosine);
    result[1] = g * (outward * at->x[1] + g * by_q.sine);
    result[2] = g * (by_z.cosine - inward * at->x[2]);
    result[3] = g * value.cosine;
}

INLINE void hand_over(const thick_job *job, const vec result[4], int count, field_value *values) {
    const double to_acceleration = -job->strength / job->scale;
    UNROLLED for (int part = 0; part < PARTS; part++) {
        dvec own[4], v[4];
        UNROLLED for (int k = 0; k < 4; k++) {
            own[k] = widen(result[k], part) * (k < 3 ? to_acceleration : job->strength);
        }
        UNROLLED for (int k = 0; k < 3; k++) {
            v[k] = own[0] * job->axes.row[0][k] + own[1] * job->axes.row[1][k] +
                   own[2] * job->axes.row[2][k];
        }
        v[3] = own[3];
        write_part(v, count, part, values);
    }
}

static void accelerate(const thick_job *restrict job, const particle_list *list,
                       field_value *values) {
    WITHOUT_SUBNORMALS;
    const grid_shape shape = shape_of(job);
    for (int start = 0; start < list->count; start += CHUNK * LANES) {
        const int end = MIN(list->count, start + CHUNK * LANES);
        located chunk[CHUNK];
        locate(job, list->points + start, end - start, 0, chunk);
        for (int first = start, v = 0; first < end; first += LANES, v++) {
            const located *at = &chunk[v];
            interpolated s;
            vec result[4];
            fetch_ahead(list->upcoming, first);
            for (int i = 0; i < LANES; i++)
                if (!job->cell_done[at->cell[i]])
                    fill_cell(job, at->cell[i]);
            if (shape.width == WIDEST_VECTOR)
                interpolate_all(job, usual_shape(shape), at, &s);
            else
                interpolate_all(job, shape, at, &s);
            s.value[0] += (real)job->far;
            sum_terms(at, &s, shape.terms, result);
            hand_over(job, result, list->count - first, values + first);
        }
    }
}

#endif
