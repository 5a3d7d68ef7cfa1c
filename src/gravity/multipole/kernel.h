/* The inner loops. kernel/ is written once over a vector type, and compiled for each instruction
 * set and precision. A kernel handles the particles within the cells, and multipole.c the few
 * outside.
 *
 * Each node of the mesh holds a value and a slope for every slot of the plan, side by side. A
 * particle touches its cell's two nodes, whatever nmax is. The radial functions come in only at the
 * nodes that some particle has touched.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_H

#include "gravity/multipole/cells.h"
#include "gravity/multipole/harmonic_plan.h"

/* Particles outside the mesh are put in one more cell, which has two nodes of its own. */
static inline size_t kernel_nodes(const cell_mesh *mesh) {
    return (size_t)mesh->count + 3;
}

/* The monopole's record of a cell is its value, its rise and its two slopes; and for a quintic its
 * two curvatures. */
static inline size_t kernel_record_size(const cell_mesh *mesh) {
    return mesh->node_values == 2 ? 4 : 8;
}

/* All that a kernel reads and writes, apart from particles. It borrows the arrays, whose numbers
 * are of the kernel's precision where they have no type. */
typedef struct {
    const cell_mesh *mesh;
    const harmonic_plan *plan;
    int orders;        /* nmax + 1 */
    const void *table; /* [node][l][derivative][n] */
    ptrdiff_t node_stride, row_stride;

    bool flat; /* A disc: z is ignored. */
    double centre[3], scale;
    double strength; /* The nodes' values times this are a potential. */

    void *packed;     /* By slot and padded n: coefficients, or what a deposit finds. */
    double *monopole; /* [n], likewise. */
    void *nodes;      /* [node][derivative][slot]: values summed over n, or a deposit's weights. */
    void *records;    /* [cell]: the same for the monopole. A deposit's are doubles. */
    bool *cell_done, *node_done;
    uint16_t *index; /* Gets the particles that are outside the mesh. */
} kernel_job;

/* A deposit needs `nodes`, `records` and the flags to be zero, and leaves them so. Forces fill them
 * as they are needed. Both give the number of particles that are outside. */
typedef struct {
    void (*load)(const kernel_job *job, const double *coefficients, int terms, double factor);
    int (*accelerate)(const kernel_job *job, const particle_list *list, field_value *values);
    /* Writes the coefficients of the plan's terms. */
    int (*deposit)(const kernel_job *job, const particle_list *list, double mass_unit, int terms,
                   double *coefficients);
    /* Runs `rounds` rounds of independent multiply-adds, and returns how many that was. */
    double (*multiply_add)(int64_t rounds);
} kernel;

const kernel *kernel_for(instruction_set set, bool in_floats);

/* The multiply-adds each second that this core can do with a kernel's vectors. */
double kernel_peak(kernel_choice choice);

#endif
