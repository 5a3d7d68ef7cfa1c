/* Finding particles on the grid, a vector of them at a time. */
#ifndef ASCF_GRAVITY_THICK_DISC_KERNEL_LOCATE_H
#define ASCF_GRAVITY_THICK_DISC_KERNEL_LOCATE_H

#include "gravity/thick_disc/kernel.h"
#include "gravity/transpose.h"

/* The sizes of a job's arrays, in this kernel's numbers. */
typedef struct {
    ptrdiff_t terms, width, rows, height;
} grid_shape;

INLINE grid_shape shape_of(const thick_job *job) {
    const int terms = basis_terms_for(DISC, job->functions->densities.mmax);
    return (grid_shape){terms, (ptrdiff_t)((terms + LANES - 1) / LANES) * LANES,
                        padded(job->functions->rows), grid_height(&job->functions->mesh)};
}

/* The loops over terms take this many at a time while they can, and share the splines. */
enum { TWO_VECTORS = 2 * LANES };

/* The usual orders fill this width. As a constant, it spares the loops most of their addresses. */
INLINE grid_shape usual_shape(grid_shape shape) {
    return (grid_shape){shape.terms, WIDEST_VECTOR, shape.rows, shape.height};
}

/* A stretched coordinate, and its derivative, as spline_mesh.h has them. */
typedef struct {
    vec u, slope;
} stretched;

/* tanh(asinh(x) / 2^(roots + 1)) is (e - 1) / (e + 1), with e that root of x + sqrt(x^2 + 1). */
INLINE stretched stretch(const stretched_axis *axis, int roots, vec x) {
    const real length = (real)axis->length, cells = (real)axis->cells;
    const vec squared = x * x + length * length, inverse = inverse_sqrt(squared);
    vec e = (x + square_root(squared)) * (1 / length);
    UNROLLED for (int i = 0; i < roots; i++) {
        e = square_root(e);
    }
    const vec below_one = 2 / (e + 1);
    return (stretched){cells - cells * below_one,
                       cells / (real)(2 << roots) * below_one * (2 - below_one) * inverse};
}

typedef struct {
    vec x[3], mass; /* In the disc's own axes and scale length. */
    vec g, R, per_R;
    stretched radial, vertical;
    vec across[SPLINES], across_slope[SPLINES], up[SPLINES], up_slope[SPLINES];
    vec_mask cell;
} located;

/* Particles are located this many vectors at a time. */
enum { CHUNK = 4 };

/* Lanes past the count repeat the last particle, with no mass. */
INLINE void read_particles(const thick_job *job, const point_mass *points, int count,
                           double mass_factor, located *at) {
    const double per_scale = 1 / job->scale;
    dvec parts[4][PARTS];
    UNROLLED for (int part = 0; part < PARTS; part++) {
        dvec v[4];
        read_part(points, count, part, v);
        UNROLLED for (int k = 0; k < 3; k++) {
            v[k] = (v[k] - job->centre[k]) * per_scale;
        }
        UNROLLED for (int k = 0; k < 3; k++) {
            const double *axis = job->axes.row[k];
            parts[k][part] = v[0] * axis[0] + v[1] * axis[1] + v[2] * axis[2];
        }
        parts[3][part] = v[3] * mass_factor;
    }
    UNROLLED for (int k = 0; k < 3; k++) {
        at->x[k] = narrow(parts[k]);
    }
    at->mass = first_lanes(narrow(parts[3]), count);
}

/* Gives the cell, which is a valid one even if u is not finite. */
INLINE vec_mask find_splines(vec u, vec slope, int cells, vec *values, vec *slopes) {
    const vec last = splat((real)(cells - 1)), inside = choose(u < last, u, last);
    typedef int32_t whole __attribute__((vector_size(LANES * sizeof(int32_t))));
    const whole cell = __builtin_convertvector(inside, whole);
    const vec t = u - __builtin_convertvector(cell, vec);
    const vec value[SPLINES] = SPLINE_VALUES(t, (real)(1 / 6.0)), by_t[SPLINES] = SPLINE_SLOPES(t);
    UNROLLED for (int j = 0; j < SPLINES; j++) {
        values[j] = value[j];
        slopes[j] = by_t[j] * slope;
    }
    return __builtin_convertvector(cell, vec_mask);
}

INLINE void find_cell(const spline_mesh *mesh, located *at) {
    const vec w =
        (real)mesh->vertical.cells + choose(at->x[2] < 0, -at->vertical.u, at->vertical.u);
    at->cell = find_splines(at->radial.u, at->radial.slope, mesh->radial.cells, at->across,
                            at->across_slope) *
                   grid_height(mesh) +
               find_splines(w, at->vertical.slope, 2 * mesh->vertical.cells, at->up, at->up_slope);
}

/* At most a chunk of particles. Each stage goes through them all, since its roots are slow. */
INLINE void locate(const thick_job *job, const point_mass *points, int count, double mass_factor,
                   located chunk[CHUNK]) {
    const spline_mesh *mesh = &job->functions->mesh;
    const located *end = chunk + (count + LANES - 1) / LANES;
    for (int first = 0; first < count; first += LANES)
        read_particles(job, points + first, count - first, mass_factor, &chunk[first / LANES]);
    for (located *at = chunk; at < end; at++) {
        const vec R2 = at->x[0] * at->x[0] + at->x[1] * at->x[1] + (real)1e-30;
        at->R = square_root(R2);
        at->per_R = inverse_sqrt(R2);
        at->g = inverse_sqrt(R2 + at->x[2] * at->x[2] + (real)square(mesh->core));
    }
    for (located *at = chunk; at < end; at++) {
        const vec z = at->x[2];
        at->radial = stretch(&mesh->radial, RADIAL_ROOTS, at->R);
        at->vertical = stretch(&mesh->vertical, VERTICAL_ROOTS, choose(z < 0, -z, z));
    }
    for (located *at = chunk; at < end; at++)
        find_cell(mesh, at);
}

/* The mesh's node of a point of the grid, and the sign that odd functions have there. */
INLINE int node_of(const spline_mesh *mesh, ptrdiff_t point, real *odd_sign) {
    const int k = (int)point % grid_height(mesh) - 1 - mesh->vertical.cells;
    *odd_sign = k < 0 ? -1 : 1;
    return spline_mesh_node(mesh, (int)point / grid_height(mesh) - 1, k);
}

INLINE real *amplitudes_of(const thick_job *job, ptrdiff_t m, ptrdiff_t node) {
    const ptrdiff_t nodes = spline_mesh_nodes(&job->functions->mesh);
    return (real *)job->table + nodes * job->slots->first[m] + node * job->slots->count[m];
}

/* Those of an m are the sine and then the cosine, or the cosine twice if there is no other. */
INLINE ptrdiff_t term_of(ptrdiff_t m, ptrdiff_t part) {
    return MAX(2 * m - 1 + part, 0);
}

#endif
