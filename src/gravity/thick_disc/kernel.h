/* A thick disc's inner loops. kernel/ is written once over a vector type, and compiled for each
 * instruction set and precision.
 *
 * The grid is the spline mesh unfolded to both sides of the plane. Each of its points holds one
 * number for each angular term, side by side, so a vector's lanes are terms and the particles need
 * no sort. A particle touches 4 by 4 points, whatever the number of functions is. Those come in
 * only at the nodes that some particle has touched.
 */
#ifndef ASCF_GRAVITY_THICK_DISC_KERNEL_H
#define ASCF_GRAVITY_THICK_DISC_KERNEL_H

#include "gravity/solver.h"

enum { THICK_MAX_WIDTH = (2 * THICK_MAX_M + WIDEST_VECTOR) / WIDEST_VECTOR * WIDEST_VECTOR };

enum { THICK_MAX_NODES = SPLINE_RADIAL_CELLS(THICK_MAX_N) * VERTICAL_CELLS };

/* Point i * grid_height + k is the spline that peaks at u = i - 1 and w = k - 1 - cells. A cell has
 * the number of its first point. */
static inline int grid_height(const spline_mesh *mesh) {
    return 2 * mesh->vertical.cells + 3;
}

static inline int grid_points(const spline_mesh *mesh) {
    return (mesh->radial.cells + 3) * grid_height(mesh);
}

/* About half of the basis's rows are not kept. So the kernels have slots in their place, which
 * hold an m's even and odd rows in turn. */
typedef struct {
    int count[THICK_MAX_M + 1];                                   /* Whole vectors. */
    int first[THICK_MAX_M + 2];                                   /* How many the lower m have. */
    int16_t row[THICK_MAX_M + 1][THICK_MAX_ROWS + WIDEST_VECTOR]; /* Or -1. */
} thick_slots;

/* All that a kernel reads and writes, apart from particles. It borrows the arrays, whose numbers
 * are of the kernel's precision where they have no type. */
typedef struct {
    const thick_basis *functions;
    const thick_slots *slots;
    void *table; /* [m][node][slot]: the basis's amplitudes, less those at infinity. */
    double centre[3], scale;
    frame_axes axes;

    double strength; /* The grid's values times this are a potential. */
    double far;   /* What the grid lacks. In floats, its rounding would pass for a slope far out. */
    void *packed; /* [term][slot], in padded rows: coefficients, or what a deposit finds. */
    void *grid;   /* [point][term] */
    void *folded; /* [node][parity][term]: a deposit's grid, on the mesh. */
    bool *cell_done, *point_done;
} thick_job;

typedef struct {
    size_t number_size;
    int lanes;
    void (*fill_table)(const thick_job *job);
    /* Takes coefficients, as [row][term], times a factor. The grid is filled as it is needed. */
    void (*load)(const thick_job *job, const double *coefficients, double factor);
    void (*accelerate)(const thick_job *job, const particle_list *list, field_value *values);
    /* It needs the grid and the flags to be zero, and leaves them so. */
    void (*deposit)(const thick_job *job, const particle_list *list, double mass_unit,
                    double *coefficients);
} thick_kernel;

#endif
