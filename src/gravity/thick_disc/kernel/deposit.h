/* From particles to a thick disc's coefficients. Each particle adds m g q^m, times the splines, to
 * 16 points of the grid. Those are folded on the mesh's nodes, and only then projected. */
#ifndef ASCF_GRAVITY_THICK_DISC_KERNEL_DEPOSIT_H
#define ASCF_GRAVITY_THICK_DISC_KERNEL_DEPOSIT_H

#include "gravity/thick_disc/kernel/locate.h"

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
    real *grid = job->grid;
    bool *touched = job->cell_done;
    for (ptrdiff_t first = 0; first < shape.width; first += LANES) {
        transpose(waves + first);
        for (int i = 0; i < LANES; i++) {
            real *corner = grid + at->cell[i] * shape.width + first;
            const real up[SPLINES] = {lane(at->up, 0, i), lane(at->up, 1, i), lane(at->up, 2, i),
                                      lane(at->up, 3, i)};
            touched[at->cell[i]] = true;
            UNROLLED for (ptrdiff_t a = 0; a < SPLINES; a++) {
                const vec column = lane(at->across, a, i) * waves[first + i];
                UNROLLED for (ptrdiff_t b = 0; b < SPLINES; b++) {
                    real *point = corner + (a * shape.height + b) * shape.width;
                    store(point, load(point) + up[b] * column);
                }
            }
        }
    }
}

/* Folds the points of the touched cells, and notes which nodes they belong to. */
INLINE void fold_grid(const thick_job *job, grid_shape shape, bool *node_touched) {
    const spline_mesh *mesh = &job->functions->mesh;
    for (ptrdiff_t cell = 0; cell < grid_points(mesh); cell++)
        if (job->cell_done[cell])
            for (ptrdiff_t a = 0; a < SPLINES; a++)
                memset(job->point_done + cell + a * shape.height, true, SPLINES);
    for (ptrdiff_t point = 0; point < grid_points(mesh); point++) {
        if (!job->point_done[point])
            continue;
        real sign = 0;
        const ptrdiff_t node = node_of(mesh, point, &sign);
        real *even = (real *)job->folded + 2 * node * shape.width, *odd = even + shape.width;
        for (ptrdiff_t term = 0; term < shape.width; term += LANES) {
            const vec sum = load((const real *)job->grid + point * shape.width + term);
            store(even + term, node_touched[node] ? load(even + term) + sum : sum);
            store(odd + term, node_touched[node] ? load(odd + term) + sign * sum : sign * sum);
        }
        node_touched[node] = true;
    }
}

/* Here the lanes are rows, which are even and odd in turn. */
INLINE void project_node(const thick_job *job, grid_shape shape, ptrdiff_t node) {
    const real *even = (const real *)job->folded + 2 * node * shape.width,
               *odd = even + shape.width;
    for (ptrdiff_t term = 0; term < shape.terms; term++) {
        const vec weight = even[term] * (1 - odd_lanes()) + odd[term] * odd_lanes();
        const real *amplitudes = amplitudes_of(job, shape, node, term);
        real *sums = (real *)job->packed + term * shape.rows;
        for (ptrdiff_t row = 0; row < shape.rows; row += LANES)
            store(sums + row, load(sums + row) + weight * load(amplitudes + row));
    }
}

static void deposit(const thick_job *restrict job, const point_mass *points, int count,
                    double mass_unit, double *coefficients) {
    const grid_shape shape = shape_of(job);
    const size_t grid_size = (size_t)grid_points(&job->functions->mesh);
    bool *node_touched = job->point_done + grid_size;
    memset(job->grid, 0, grid_size * (size_t)shape.width * sizeof(real));
    memset(job->packed, 0, (size_t)(shape.terms * shape.rows) * sizeof(real));
    memset(job->cell_done, 0, grid_size);
    memset(job->point_done, 0, 2 * grid_size);
    for (int first = 0; first < count; first += LANES) {
        located at;
        locate(job, points + first, count - first, 1 / mass_unit, &at);
        add_particles(job, shape, &at);
    }
    fold_grid(job, shape, node_touched);
    for (int node = spline_mesh_far_node(&job->functions->mesh); node >= 0; node--)
        if (node_touched[node])
            project_node(job, shape, node);
    for (ptrdiff_t row = 0; row < job->functions->rows; row++)
        for (ptrdiff_t term = 0; term < shape.terms; term++)
            coefficients[row * shape.terms + term] =
                -((const real *)job->packed)[term * shape.rows + row];
}

#endif
