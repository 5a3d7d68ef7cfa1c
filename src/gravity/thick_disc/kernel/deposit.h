/* From particles to a thick disc's coefficients. Each particle adds m g q^m, times the splines, to
 * 16 points of the grid. Those are folded on the mesh's nodes, and only then projected. */
#ifndef ASCF_GRAVITY_THICK_DISC_KERNEL_DEPOSIT_H
#define ASCF_GRAVITY_THICK_DISC_KERNEL_DEPOSIT_H

#include "gravity/thick_disc/kernel/locate.h"

/* `count` vectors' worth of each particle's terms, from `first` on. */
INLINE void spread_terms(const thick_job *job, grid_shape shape, const located *at,
                         const vec *waves, ptrdiff_t first, int count) {
    real *grid = (real *)job->grid + first;
    bool *touched = job->cell_done;
    for (int i = 0; i < LANES; i++) {
        real *corner = grid + at->cell[i] * shape.width;
        const real up[SPLINES] = {lane(at->up, 0, i), lane(at->up, 1, i), lane(at->up, 2, i),
                                  lane(at->up, 3, i)};
        touched[at->cell[i]] = true;
        UNROLLED for (ptrdiff_t a = 0; a < SPLINES; a++) {
            UNROLLED for (ptrdiff_t v = 0; v < count; v++) {
                const vec column = lane(at->across, a, i) * waves[first + v * LANES + i];
                UNROLLED for (ptrdiff_t b = 0; b < SPLINES; b++) {
                    real *point = corner + (a * shape.height + b) * shape.width + v * LANES;
                    store(point, load(point) + up[b] * column);
                }
            }
        }
    }
}

INLINE void add_particles(const thick_job *job, grid_shape shape, const located *at) {
    const vec qx = at->g * at->x[0], qy = at->g * at->x[1];
    vec waves[THICK_MAX_WIDTH], re = at->mass * at->g, im = {0};
    waves[0] = re;
    for (ptrdiff_t term = 1; term < shape.terms; term += 2) {
        waves[term] = re * qy + im * qx;
        waves[term + 1] = re * qx - im * qy;
        im = waves[term];
        re = waves[term + 1];
    }
    for (ptrdiff_t term = shape.terms; term < shape.width; term++)
        waves[term] = splat(0);
    for (ptrdiff_t first = 0; first < shape.width; first += LANES)
        transpose(waves + first);
    ptrdiff_t first = 0;
    for (; first + TWO_VECTORS <= shape.width; first += TWO_VECTORS)
        spread_terms(job, shape, at, waves, first, 2);
    if (first < shape.width)
        spread_terms(job, shape, at, waves, first, 1);
}

/* The next flag that is set, from `first` on, which it clears; or `count`. Most are not set, so
 * they are read eight at a time. */
INLINE ptrdiff_t take_flag(bool *flags, ptrdiff_t first, ptrdiff_t count) {
    for (; first < count; first += 8) {
        uint64_t eight = 0;
        memcpy(&eight, flags + first, sizeof eight);
        if (eight == 0)
            continue;
        while (!flags[first])
            first++;
        flags[first] = false;
        return first;
    }
    return count;
}

/* Empties the points of the touched cells on to their nodes, and notes which those are. */
INLINE void fold_grid(const thick_job *job, grid_shape shape, bool *node_touched) {
    const spline_mesh *mesh = &job->functions->mesh;
    const ptrdiff_t count = grid_points(mesh);
    for (ptrdiff_t cell = 0; (cell = take_flag(job->cell_done, cell, count)) < count; cell++)
        for (ptrdiff_t a = 0; a < SPLINES; a++)
            memset(job->point_done + cell + a * shape.height, true, SPLINES);
    for (ptrdiff_t point = 0; (point = take_flag(job->point_done, point, count)) < count; point++) {
        real sign = 0, *sums = (real *)job->grid + point * shape.width;
        const ptrdiff_t node = node_of(mesh, point, &sign);
        real *even = (real *)job->folded + 2 * node * shape.width, *odd = even + shape.width;
        for (ptrdiff_t term = 0; term < shape.width; term += LANES) {
            const vec sum = load(sums + term);
            store(even + term, node_touched[node] ? load(even + term) + sum : sum);
            store(odd + term, node_touched[node] ? load(odd + term) + sign * sum : sign * sum);
            store(sums + term, splat(0));
        }
        node_touched[node] = true;
    }
}

typedef struct {
    ptrdiff_t count;
    int16_t node[THICK_MAX_NODES];
} node_list;

/* As many as the registers hold. */
enum { VECTORS_AT_ONCE = 5 };

/* `count` vectors of one m's slots, from `slot` on. Here the lanes are even and odd in turn. */
INLINE void project_slots(const thick_job *job, grid_shape shape, const node_list *touched,
                          ptrdiff_t m, ptrdiff_t slot, int count) {
    const vec_mask is_odd = odd_lanes() > 0;
    const real *table = amplitudes_of(job, m, 0) + slot;
    const ptrdiff_t stride = job->slots->count[m];
    vec sums[2][VECTORS_AT_ONCE] = {{{0}}};
    for (ptrdiff_t i = 0; i < touched->count; i++) {
        const ptrdiff_t node = touched->node[i];
        const real *even = (const real *)job->folded + 2 * node * shape.width,
                   *odd = even + shape.width;
        vec weight[2];
        UNROLLED for (int part = 0; part < 2; part++) {
            weight[part] =
                choose(is_odd, splat(odd[term_of(m, part)]), splat(even[term_of(m, part)]));
        }
        UNROLLED for (ptrdiff_t v = 0; v < count; v++) {
            const vec amplitudes = load(table + node * stride + v * LANES);
            sums[0][v] += weight[0] * amplitudes;
            sums[1][v] += weight[1] * amplitudes;
        }
    }
    UNROLLED for (ptrdiff_t j = 0; j < 2 * (ptrdiff_t)count; j++) {
        store((real *)job->packed + term_of(m, j % 2) * shape.rows + slot + j / 2 * LANES,
              sums[j % 2][j / 2]);
    }
}

static __attribute__((noinline)) void project(const thick_job *job, double *coefficients) {
    const grid_shape shape = shape_of(job);
    const ptrdiff_t nodes = spline_mesh_nodes(&job->functions->mesh);
    bool *node_touched = job->point_done + grid_points(&job->functions->mesh) + 8;
    node_list touched;
    touched.count = 0;
    fold_grid(job, shape, node_touched);
    for (ptrdiff_t node = 0; (node = take_flag(node_touched, node, nodes)) < nodes; node++)
        touched.node[touched.count++] = (int16_t)node;
    for (ptrdiff_t m = 0; m <= shape.terms / 2; m++)
        for (ptrdiff_t v = 0, vectors = job->slots->count[m] / LANES; v < vectors;
             v += VECTORS_AT_ONCE)
            UNROLLED for (int count = 1; count <= VECTORS_AT_ONCE; count++) {
                if (count == MIN(vectors - v, VECTORS_AT_ONCE))
                    project_slots(job, shape, &touched, m, v * LANES, count);
            }
    memset(coefficients, 0, (size_t)(job->functions->rows * shape.terms) * sizeof *coefficients);
    for (ptrdiff_t term = 0; term < shape.terms; term++)
        for (ptrdiff_t slot = 0, m = (term + 1) / 2; slot < job->slots->count[m]; slot++)
            if (job->slots->row[m][slot] >= 0)
                coefficients[job->slots->row[m][slot] * shape.terms + term] =
                    -((const real *)job->packed)[term * shape.rows + slot];
    double whole = 0;
    for (ptrdiff_t i = 0; i < touched.count; i++)
        whole += ((const real *)job->folded)[2 * (ptrdiff_t)touched.node[i] * shape.width];
    for (ptrdiff_t row = 0; row < job->functions->rows; row++)
        coefficients[row * shape.terms] -= whole * thick_basis_far(job->functions)[row];
}

static void deposit(const thick_job *restrict job, const particle_list *list, double mass_unit,
                    double *coefficients) {
    WITHOUT_SUBNORMALS;
    const grid_shape shape = shape_of(job);
    for (int start = 0; start < list->count; start += CHUNK * LANES) {
        const int end = MIN(list->count, start + CHUNK * LANES);
        located chunk[CHUNK];
        locate(job, list->points + start, end - start, 1 / mass_unit, chunk);
        for (int first = start, v = 0; first < end; first += LANES, v++) {
            fetch_ahead(list->upcoming, first);
            if (shape.width == WIDEST_VECTOR)
                add_particles(job, usual_shape(shape), &chunk[v]);
            else
                add_particles(job, shape, &chunk[v]);
        }
    }
    project(job, coefficients);
}

#endif
