/* From particles to the nodes of their cells.
 *
 * Each particle adds its mass times its harmonics to the two nodes of its cell, with the weights
 * of Hermite interpolation. The sums over a cell stay in registers, as tiles: a few weights, each
 * times the same group of slots.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H

#include "gravity/multipole/kernel/chunk.h"
#include "gravity/multipole/kernel/project.h"

/* Some particles of a chunk that are in one cell, and the sums of that cell's inner node. */
typedef struct {
    const chunk *from;
    ptrdiff_t first, count;
    real *nodes;
    double *monopole;
} cell_run;

enum { WEIGHTS_IN_TILE = LANES / GROUP };

/* A group of slots has this many tiles. */
INLINE int tiles_of(form f) {
    return (2 * f.values + WEIGHTS_IN_TILE - 1) / WEIGHTS_IN_TILE;
}

/* As many tiles as the registers hold. */
enum { TILES_AT_ONCE = 12 };

/* `count` groups from number `group` on. */
INLINE void add_groups(const cell_run *run, ptrdiff_t group, int count, bool with_monopole,
                       form f) {
    const int tiles = tiles_of(f);
    vec sums[TILES_AT_ONCE] = {{0}};
    four masses[2] = {{0}};
    const real *slots = (const real *)run->from->harmonics[group] + run->first * GROUP;
    const real_four *weights = run->from->weights[0] + run->first;
    for (const real *end = slots + run->count * GROUP; slots < end; slots += GROUP, weights++) {
        UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
            masses[k] += widen_four(weights[k * WEIGHT_ROW]);
        }
        UNROLLED for (ptrdiff_t k = 0; k < tiles; k++) {
            const ptrdiff_t first = k * WEIGHTS_IN_TILE;
            const vec tile = pick((const real *)(weights + first / 4 * WEIGHT_ROW) + first % 4,
                                  lane_numbers() / GROUP);
            UNROLLED for (ptrdiff_t g = 0; g < count; g++) {
                sums[g * tiles + k] += tile * repeat(slots + g * GROUP_ROW * LANES, GROUP);
            }
        }
    }
    UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
        if (with_monopole)
            ((four *)run->monopole)[k] += masses[k];
    }
    real *nodes = run->nodes + group * NODE_ROW;
    KEEP_IN_MEMORY(nodes);
    UNROLLED for (ptrdiff_t j = 0; j < (ptrdiff_t)count * tiles; j++) {
        real *to = nodes + j / tiles * NODE_ROW + j % tiles * LANES;
        store(to, load(to) + sums[j]);
    }
}

INLINE void add_run(const cell_run *run, int groups, form f) {
    const int most = TILES_AT_ONCE / tiles_of(f), few = MAX(most / 3, 1);
    int group = 0;
    if (f.complete) {
        for (; groups - group > most; group += most)
            add_groups(run, group, most, false, f);
        add_groups(run, group, (groups - 1) % most + 1, true, f);
        return;
    }
    for (; groups - group >= most; group += most)
        add_groups(run, group, most, false, f);
    for (; groups - group >= few; group += few)
        add_groups(run, group, few, false, f);
    for (; group < groups; group++)
        add_groups(run, group, 1, false, f);
    add_groups(run, group, 0, true, f);
}

INLINE void deposit_batch(const kernel_job *restrict job, const void *upcoming, form f) {
    const batch *from = job->batch;
    node_list *touched = job->nodes;
    chunk ready;
    ready.end = 0;
    for (int v = 0; v < CHUNK_VECTORS && v * LANES < from->inside; v++)
        gather(from, v * LANES, ready.upcoming[v]);
    for (int first = 0; first < from->inside;) {
        const int cell = cell_at(from, first), end = (int)from->end[cell];
        const ptrdiff_t inner = touch_nodes(touched, cell) * f.values;
        for (; first < end; first = MIN(end, ready.end)) {
            if (first == ready.end)
                next_chunk(job, &ready, upcoming, f);
            const cell_run run = {&ready, first - ready.first, MIN(end, ready.end) - first,
                                  touched->sums[0] + inner * GROUP, touched->monopole + inner};
            add_run(&run, groups_of(job, f), f);
        }
        if (touched->count + 2 > NODES_AT_ONCE || first == from->inside)
            project(job);
    }
}

#endif
