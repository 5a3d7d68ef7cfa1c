/* The inner loops. kernel/ is written once over a vector type, and compiled for each instruction
 * set and precision. A kernel handles the particles within the cells, and multipole.c the few
 * outside.
 *
 * Particles are sorted by cell, a batch at a time. The radial functions come in only at the cells
 * that hold some, so a particle's cost does not depend on nmax.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_H

#include "gravity/multipole/cell_powers.h"
#include "gravity/multipole/harmonic_plan.h"

/* The most particles that are sorted together, and the room that takes. */
enum { BATCH = 4096, BATCH_BYTES = 56 * BATCH };

/* The room that a deposit's nodes take for each slot, with WIDEST_VECTOR slots to spare. */
enum { NODE_BYTES = 1600 };

/* All that a kernel reads and writes, apart from particles. It borrows the arrays, whose numbers
 * are of the kernel's precision where they have no type. */
typedef struct {
    const cell_mesh *mesh;
    const harmonic_plan *plan;
    int orders;        /* nmax + 1 */
    const void *table; /* Rows of n, for each node, l and derivative. */
    ptrdiff_t node_stride, l_stride, row_stride;
    const void *powers; /* Those of cell_powers.h, for l from 1 on. */
    int powers_lmax;    /* It may be above the plan's. */
    const double *monopole_powers;

    bool without_gradient; /* With quintics in doubles, the accelerations are then left out. */
    bool flat;             /* A disc: z is ignored. */
    double centre[3], scale;
    double strength; /* The polynomials times this are a potential. */

    void *packed;      /* [slot][n]: coefficients, or with n padded what a deposit finds. */
    double *monopole;  /* [n], likewise. */
    void *polynomials; /* A field's, which are filled as they are needed. */
    bool *is_filled;
    void *nodes; /* A deposit needs these to be zero, and leaves them so. */
    void *batch;
    uint16_t *index; /* Gets the particles that are outside the mesh. */
} kernel_job;

/* Forces and deposits give the number of particles that are outside. */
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
