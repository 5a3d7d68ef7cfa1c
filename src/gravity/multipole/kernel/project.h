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
    monopole_rows(mesh, f.values, cell, rows);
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

/* As many sums as the registers hold. */
enum { SLOTS_AT_ONCE = VECTOR_BYTES == 64 ? 13 : 7 };

/* `count` slots of one l, and a vector's worth of n. */
INLINE void project_slots(const kernel_job *job, const node_list *touched, ptrdiff_t slot,
                          int count, ptrdiff_t n, form f) {
    const ptrdiff_t width = width_of(job, f);
    const real *first_radial = radial_row(job, 0, job->plan->slot[slot].l, 0) + n;
    vec sums[2][SLOTS_AT_ONCE] = {{{0}}};
    for (const int *node = touched->node; node < touched->node + touched->count; node++) {
        UNROLLED for (ptrdiff_t d = 0; d < f.values; d++) {
            const real *weights =
                (const real *)job->nodes + (*node * (ptrdiff_t)f.values + d) * width + slot;
            const vec functions =
                load(first_radial + *node * job->node_stride + d * job->row_stride);
            KEEP_IN_MEMORY(weights);
            UNROLLED for (int i = 0; i < count; i++) {
                sums[d % 2][i] += weights[i] * functions;
            }
        }
    }
    UNROLLED for (int i = 0; i < count; i++) {
        store((real *)job->packed + (slot + i) * padded(job->orders) + n, sums[0][i] + sums[1][i]);
    }
}

/* An l has an odd number of slots, unless it is a disc's. Gives how many it has taken. If that is
 * one too many, the last is overwritten in its turn. */
INLINE int project_some(const kernel_job *job, const node_list *touched, ptrdiff_t slot, int left,
                        form f) {
    UNROLLED for (int odd = SLOTS_AT_ONCE; odd > 0; odd -= 2) {
        const int count = MAX(odd, 2);
        if (left >= count || odd == 1) {
            for (int n = 0; n < job->orders; n += LANES)
                project_slots(job, touched, slot, count, n, f);
            return count;
        }
    }
    return left;
}

INLINE void project(const kernel_job *restrict job, int terms, double *restrict coefficients,
                    form f) {
    const harmonic_plan *plan = job->plan;
    const ptrdiff_t width = width_of(job, f);
    node_list touched;
    visit_cells(job, &touched, f);
    for (int l = 1; l <= plan->lmax; l++)
        for (int slot = plan->first_slot[l]; slot < plan->first_slot[l + 1];)
            slot += project_some(job, &touched, slot, plan->first_slot[l + 1] - slot, f);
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
