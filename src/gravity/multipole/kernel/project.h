/* The second half of a deposit: a node's sums times the radial functions there are its share of
 * the coefficients. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H

#include "gravity/multipole/kernel/form.h"

/* Nodes are projected a few at a time, while their sums are in the nearest cache. */
enum { NODES_AT_ONCE = 64, NODE_ROW = (3 * NODES_AT_ONCE + 4) * IN_BLOCK };

typedef struct {
    int count;
    ptrdiff_t node[NODES_AT_ONCE];
    double monopole[3 * NODES_AT_ONCE + 2]; /* [node][derivative] */
    /* [group][node][derivative][slot in the group]. So a cell's two nodes lie side by side. */
    _Alignas(64) real sums[][NODE_ROW];
} node_list;

_Static_assert(sizeof(node_list) / 2 <= NODE_BYTES &&
                   NODE_ROW / IN_BLOCK * sizeof(real) <= NODE_BYTES,
               "the scratch memory must hold the nodes");

INLINE void project_monopole(const kernel_job *job, const node_list *touched, form f) {
    const cell_mesh *mesh = job->mesh;
    for (ptrdiff_t n = 0; n < job->orders; n += DLANES) {
        dvec sums[3] = {*(const dvec *)(job->monopole + n)};
        for (ptrdiff_t i = 0; i < touched->count; i++) {
            const double *functions = mesh->table + (size_t)touched->node[i] * mesh->node_size + n;
            UNROLLED for (ptrdiff_t d = 0; d < f.values; d++) {
                sums[d] += touched->monopole[i * f.values + d] *
                           *(const unaligned_dvec *)(functions + d * mesh->row);
            }
        }
        *(dvec *)(job->monopole + n) = sums[0] + sums[1] + sums[2];
    }
}

/* As many as the registers hold. */
enum { GROUPS_AT_ONCE = (VECTOR_BYTES == 64 ? 16 : 12) / IN_BLOCK };

/* `count` groups, and a vector's worth of n. Only the slots of this l are kept. */
INLINE void project_groups(const kernel_job *job, const node_list *touched, int l, ptrdiff_t group,
                           int count, ptrdiff_t n, form f) {
    const real *radial = (const real *)job->table + job->row_stride * l * f.values + n;
    const real *weights = touched->sums[group];
    vec sums[GROUPS_AT_ONCE * IN_BLOCK] = {{0}};
    const ptrdiff_t node_stride = job->node_stride, row_stride = job->row_stride;
    for (const ptrdiff_t *node = touched->node, *end = node + touched->count; node < end; node++) {
        const real *rows = radial + *node * node_stride;
        UNROLLED for (ptrdiff_t d = 0; d < f.values; d++, weights += IN_BLOCK) {
            const vec functions = load(rows + d * row_stride);
            KEEP_IN_MEMORY(weights);
            UNROLLED for (ptrdiff_t i = 0; i < (ptrdiff_t)count * IN_BLOCK; i++) {
                sums[i] += weights[i / IN_BLOCK * NODE_ROW + i % IN_BLOCK] * functions;
            }
        }
    }
    const ptrdiff_t first = first_slot_of(job->plan, f, l),
                    end = first_slot_of(job->plan, f, l + 1);
    const ptrdiff_t row = padded(job->orders);
    real *to = (real *)job->packed + group * IN_BLOCK * row + n;
    UNROLLED for (ptrdiff_t i = 0; i < (ptrdiff_t)count * IN_BLOCK; i++, to += row) {
        if (group * IN_BLOCK + i >= first && group * IN_BLOCK + i < end)
            store(to, load(to) + sums[i]);
    }
}

INLINE void project_some(const kernel_job *job, const node_list *touched, int l, int group,
                         int left, form f) {
    UNROLLED for (int count = 1; count <= GROUPS_AT_ONCE; count++) {
        for (int n = 0; count == MIN(left, GROUPS_AT_ONCE) && n < job->orders; n += LANES)
            project_groups(job, touched, l, group, count, n, f);
    }
}

INLINE void project_multipole(const kernel_job *job, const node_list *touched, int l, form f) {
    const int first = first_slot_of(job->plan, f, l), end = first_slot_of(job->plan, f, l + 1);
    const int group = first / IN_BLOCK, groups = first < end ? (end - 1) / IN_BLOCK + 1 - group : 0;
    FOR_PLAN(
        f, i, 0, (groups + GROUPS_AT_ONCE - 1) / GROUPS_AT_ONCE - 1,
        project_some(job, touched, l, group + i * GROUPS_AT_ONCE, groups - i * GROUPS_AT_ONCE, f));
}

/* Adds the listed nodes to the job's `monopole` and `packed`, and empties the list. */
INLINE void project_nodes(const kernel_job *restrict job, node_list *touched, form f) {
    const size_t used = (size_t)touched->count * (size_t)f.values;
    project_monopole(job, touched, f);
    const int lmax = f.complete ? f.complete : job->plan->lmax;
    FOR_PLAN(f, l, 1, lmax, project_multipole(job, touched, l, f));
    memset(touched->monopole, 0, used * sizeof(double));
    for (int group = 0; group < groups_of(job, f); group++)
        UNROLLED_A_LITTLE for (size_t i = 0; i < used * IN_BLOCK; i += LANES) {
            real *sums = touched->sums[group] + i;
            KEEP_IN_MEMORY(sums);
            store(sums, splat(0));
        }
    memset(touched->node, 0, (size_t)touched->count * sizeof *touched->node);
    touched->count = 0;
}

/* Lists a cell's two nodes, and gives the inner one's place in the list. */
INLINE ptrdiff_t touch_nodes(node_list *touched, int cell) {
    const int inner =
        touched->count - (touched->count > 0 && touched->node[touched->count - 1] == cell);
    touched->node[inner] = cell;
    touched->node[inner + 1] = cell + 1;
    touched->count = inner + 2;
    return inner;
}

#endif
