/* The second half of a deposit: a node's sums times the radial functions there are its share of
 * the coefficients. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_PROJECT_H

#include "gravity/multipole/kernel/form.h"

/* Nodes are projected a few at a time, while their sums are in the nearest cache. */
enum { NODES_AT_ONCE = 64, NODE_ROW = (3 * NODES_AT_ONCE + 4) * GROUP };

typedef struct {
    int count;
    ptrdiff_t node[NODES_AT_ONCE];
    double monopole[3 * NODES_AT_ONCE + 2]; /* [node][derivative] */
    /* [group][node][derivative][slot in the group]. So a cell's two nodes lie side by side. */
    _Alignas(64) real sums[][NODE_ROW];
} node_list;

_Static_assert(sizeof(node_list) / 2 <= NODE_BYTES && NODE_ROW / GROUP * sizeof(real) <= NODE_BYTES,
               "the scratch memory must hold the nodes");

INLINE void project_monopole(const kernel_job *job, const node_list *touched, form f) {
    const cell_mesh *mesh = job->mesh;
    enum { VECTORS = WIDEST_VECTOR / DLANES };
    for (ptrdiff_t n = 0; n < job->orders; n += WIDEST_VECTOR) {
        dvec sums[VECTORS] = {{0}};
        for (ptrdiff_t i = 0; i < touched->count; i++) {
            const double *rows = mesh->table + (size_t)touched->node[i] * mesh->node_size + n;
            const double *weights = touched->monopole + i * f.values;
            UNROLLED for (ptrdiff_t v = 0; v < VECTORS; v++) {
                dvec share = weights[0] * ((const unaligned_dvec *)rows)[v];
                UNROLLED for (ptrdiff_t d = 1; d < f.values; d++) {
                    share += weights[d] * ((const unaligned_dvec *)(rows + d * mesh->row))[v];
                }
                sums[v] += share;
            }
        }
        UNROLLED for (ptrdiff_t v = 0; v < VECTORS; v++) {
            ((dvec *)(job->monopole + n))[v] += sums[v];
        }
    }
}

/* The sums that the registers hold are of a few pairs of slots, for a few vectors of n. */
enum { SUMS_AT_ONCE = VECTOR_BYTES == 64 ? 24 : 12, MOST_VECTORS = 3, MOST_PAIRS = 6 };

INLINE int pairs_at_once(int vectors) {
    return MIN(SUMS_AT_ONCE / (2 * vectors), MOST_PAIRS);
}

/* Of one l, `count` pairs from slot `first` on. The last may be the one with its zonal term. */
typedef struct {
    int l, first, count;
} pair_run;

INLINE void project_pairs(const kernel_job *job, const node_list *touched, pair_run run,
                          ptrdiff_t n, int vectors, form f) {
    const real *radial = (const real *)job->table + run.l * job->l_stride + n;
    const int zonal = job->plan->slot_of[0][run.l], end = job->plan->first_slot[run.l + 1];
    const real *weights[MOST_PAIRS];
    int first[MOST_PAIRS];
    UNROLLED for (int i = 0; i < run.count; i++) {
        first[i] = run.first + 2 * i < end ? run.first + 2 * i : zonal / 2 * 2;
        weights[i] = touched->sums[first[i] / GROUP] + first[i] % GROUP;
    }
    vec sums[2 * MOST_PAIRS][MOST_VECTORS] = {{{0}}};
    const ptrdiff_t node_stride = job->node_stride, row_stride = job->row_stride;
    ptrdiff_t place = 0;
    for (const ptrdiff_t *node = touched->node; node < touched->node + touched->count; node++) {
        const real *rows = radial + *node * node_stride;
        UNROLLED for (ptrdiff_t d = 0; d < f.values; d++, place += GROUP) {
            KEEP_IN_MEMORY(place);
            UNROLLED for (ptrdiff_t i = 0; i < 2 * (ptrdiff_t)run.count; i++) {
                UNROLLED for (ptrdiff_t v = 0; v < vectors; v++) {
                    sums[i][v] +=
                        weights[i / 2][place + i % 2] * load(rows + d * row_stride + v * LANES);
                }
            }
        }
    }
    UNROLLED for (int i = 0; i < 2 * run.count; i++) {
        const ptrdiff_t slot = first[i / 2] + i % 2;
        real *to = (real *)job->packed + slot * padded(job->orders) + n;
        if (slot < end || slot == zonal)
            UNROLLED for (ptrdiff_t v = 0; v < vectors; v++) {
                store(to + v * LANES, load(to + v * LANES) + sums[i][v]);
            }
    }
}

INLINE void project_multipole(const kernel_job *job, const node_list *touched, int l, ptrdiff_t n,
                              int vectors, form f) {
    const int first = job->plan->first_slot[l], most = pairs_at_once(vectors);
    const int pairs = (job->plan->first_slot[l + 1] - first) / 2 + (job->plan->slot_of[0][l] >= 0);
    for (int done = 0; done < pairs; done += most)
        UNROLLED for (int count = 1; count <= most; count++) {
            if (count == MIN(pairs - done, most))
                project_pairs(job, touched, (pair_run){l, first + 2 * done, count}, n, vectors, f);
        }
}

INLINE void project_multipoles(const kernel_job *job, const node_list *touched, form f) {
    for (int l = 1; l <= job->plan->lmax; l++)
        for (int n = 0; n < job->orders; n += MOST_VECTORS * LANES)
            UNROLLED for (int vectors = 1; vectors <= MOST_VECTORS; vectors++) {
                if (vectors == MIN((job->orders - n + LANES - 1) / LANES, MOST_VECTORS))
                    project_multipole(job, touched, l, n, vectors, f);
            }
}

/* Adds the listed nodes to the job's `monopole` and `packed`, and empties the list. */
INLINE void project_nodes(const kernel_job *restrict job, node_list *touched, form f) {
    const size_t used = (size_t)touched->count * (size_t)f.values;
    project_monopole(job, touched, f);
    project_multipoles(job, touched, f);
    memset(touched->monopole, 0, used * sizeof(double));
    for (int group = 0; group < groups_of(job, f); group++)
        UNROLLED_A_LITTLE for (size_t i = 0; i < used * GROUP; i += LANES) {
            real *sums = touched->sums[group] + i;
            KEEP_IN_MEMORY(sums);
            store(sums, splat(0));
        }
    memset(touched->node, 0, (size_t)touched->count * sizeof *touched->node);
    touched->count = 0;
}

static __attribute__((noinline)) void project(const kernel_job *job) {
    if (job->mesh->node_values == 2)
        project_nodes(job, job->nodes, (form){2});
    else
        project_nodes(job, job->nodes, (form){3});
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
