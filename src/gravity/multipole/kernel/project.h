/* The second half of a deposit: from the nodes that were touched to the coefficients. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H

#include "gravity/multipole/kernel/locate.h"

enum { MOST_NODES = (OCTAVES << MAX_CELL_BITS) + 1 };

typedef struct {
    int count;
    int node[MOST_NODES];
} node_list;

/* Takes the cell's record, and leaves it zero. */
INLINE void project_monopole(const kernel_job *job, int cell, form f) {
    const cell_mesh *mesh = job->mesh;
    double *record = (double *)job->records + (size_t)cell * kernel_record_size(mesh);
    const double *rows[1 + DATA] = {0};
    monopole_rows(mesh, cell, rows);
    rows[1 + RISE] = rows[0] + mesh->node_size;
    record[0] -= record[1 + RISE];
    for (int n = 0; n < mesh->row; n += 4) {
        UNROLLED for (int k = 0; k < 2 * f.values; k++) {
            *(four *)(job->monopole + n) += record[k] * *(const four *)(rows[k] + n);
        }
    }
    memset(record, 0, 2 * (size_t)f.values * sizeof *record);
}

/* Lists the nodes of the touched cells, whose monopole it projects. Most cells are untouched, so
 * their flags are read eight at a time. */
INLINE void visit_cells(const kernel_job *job, node_list *touched, form f) {
    touched->count = 0;
    memset(job->monopole, 0, (size_t)job->mesh->row * sizeof(double));
    job->cell_done[job->mesh->count + 1] = false;
    for (int first = 0; first < job->mesh->count; first += 8) {
        uint64_t flags = 0;
        memcpy(&flags, job->cell_done + first, sizeof flags);
        for (int cell = first; flags && cell < first + 8; cell++) {
            if (!job->cell_done[cell])
                continue;
            job->cell_done[cell] = false;
            project_monopole(job, cell, f);
            if (touched->count == 0 || touched->node[touched->count - 1] < cell)
                touched->node[touched->count++] = cell;
            touched->node[touched->count++] = cell + 1;
        }
    }
}

/* A few slots of one l, and a vector's worth of n. What it writes past that l's last slot is
 * overwritten in its turn. */
INLINE void project_slots(const kernel_job *job, const node_list *touched, int l, ptrdiff_t slot,
                          ptrdiff_t n, form f) {
    const ptrdiff_t width = width_of(job, f);
    vec sums[3][SLOTS_AT_ONCE] = {{{0}}};
    for (const int *node = touched->node; node < touched->node + touched->count; node++) {
        const real *weights = (const real *)job->nodes + *node * (f.values * width) + slot;
        const real *radial = radial_row(job, *node, l, 0) + n;
        UNROLLED for (ptrdiff_t d = 0; d < f.values; d++) {
            const vec functions = load(radial + d * job->row_stride);
            UNROLLED for (int i = 0; i < SLOTS_AT_ONCE; i++) {
                sums[d][i] += weights[d * width + i] * functions;
            }
        }
    }
    UNROLLED for (int i = 0; i < SLOTS_AT_ONCE; i++) {
        store((real *)job->packed + (slot + i) * padded(job->orders) + n,
              sums[0][i] + sums[1][i] + sums[2][i]);
    }
}

INLINE void project(const kernel_job *restrict job, int terms, double *restrict coefficients,
                    form f) {
    const harmonic_plan *plan = job->plan;
    const ptrdiff_t width = width_of(job, f);
    node_list touched;
    visit_cells(job, &touched, f);
    for (int l = 1; l <= plan->lmax; l++)
        for (int slot = plan->first_slot[l]; slot < plan->first_slot[l + 1]; slot += SLOTS_AT_ONCE)
            for (int n = 0; n < job->orders; n += LANES)
                project_slots(job, &touched, l, slot, n, f);
    for (int i = 0; i < touched.count; i++)
        for (ptrdiff_t k = 0; k < f.values * width; k += LANES)
            store((real *)job->nodes + touched.node[i] * (f.values * width) + k, splat(0));
    for (ptrdiff_t n = 0; n < job->orders; n++)
        coefficients[n * terms] = plan->has_monopole ? -plan->monopole_norm * job->monopole[n] : 0;
    for (ptrdiff_t slot = 0; slot < plan->count; slot++) {
        const real *sums = (const real *)job->packed + slot * padded(job->orders);
        const harmonic_slot term = plan->slot[slot];
        for (ptrdiff_t n = 0; n < job->orders; n++)
            coefficients[n * terms + term.index] = -term.norm * sums[n];
    }
}

#endif
