/* From particles to the nodes of their cells.
 *
 * Each particle adds its mass times its harmonics to the two nodes of its cell, with the weights
 * of Hermite interpolation. The harmonics are worked out with particles in the lanes. The sums over
 * a cell stay in registers, as tiles: each block of a vector has a different weight, times the same
 * few slots. So the harmonics need transposing only within blocks.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_DEPOSIT_H

#include "gravity/multipole/kernel/project.h"
#include "gravity/multipole/kernel/sort.h"

/* The mass times Hermite's weights: for each derivative at the inner node, then at the outer. */
INLINE void find_weights(const located *at, form f, vec w[2 * 4]) {
    const vec t = at->t, u = 1 - t, tu = t * u, slope = at->mass * at->width * tu;
    vec *inner = w, *outer = w + f.values;
    if (f.values == 2) {
        outer[0] = at->mass * t * t * (3 - 2 * t);
        inner[1] = slope * u;
        outer[1] = -slope * t;
    } else {
        outer[0] = at->mass * t * t * t * (10 + t * (6 * t - 15));
        inner[1] = slope * u * u * (1 + 3 * t);
        outer[1] = slope * t * t * (3 * t - 4);
        inner[2] = slope * at->width * tu * u / 2;
        outer[2] = slope * at->width * tu * t / 2;
        w[6] = w[7] = splat(0);
    }
    inner[0] = at->mass - outer[0];
}

/* Some sorted particles in a row, few enough to stay in the nearest cache. */
enum { GROUP_ROW = CHUNK / BLOCKS + 1, WEIGHT_ROW = CHUNK + LANES };

typedef struct {
    /* A block for each particle. The spare vector keeps the groups in different sets of a cache. */
    vec harmonics[MOST_GROUPS][GROUP_ROW];
    _Alignas(64) real_four weights[2][WEIGHT_ROW];
    _Alignas(64) real_four upcoming[CHUNK_VECTORS][LANES]; /* The next chunk's records. */
    int first, end;
} chunk;

/* Where a slot of vector v is, until its group is transposed. */
INLINE vec *slot_in(chunk *self, size_t slot, ptrdiff_t v) {
    return self->harmonics[slot / IN_BLOCK] + slot % IN_BLOCK + v * IN_BLOCK;
}

/* For each of some vectors, (x + iy)^m, and a column's polynomial with the one before. */
typedef struct {
    const located *at;
    int first, end;
    vec cosine[CHUNK_VECTORS], sine[CHUNK_VECTORS], p[CHUNK_VECTORS], lower[CHUNK_VECTORS];
} harmonic_state;

INLINE void write_row(const harmonic_plan *plan, int m, int j, harmonic_state *h, chunk *to,
                      form f) {
    const int slot = slot_of(plan, f, m, j);
    if (j > 0)
        UNROLLED for (int v = 0; v < h->end; v++) {
            const vec z = h->at[v].unit[2], p = h->p[v];
            h->p[v] = j == 1 ? z : z * p - beta_of(plan, f, m, j - 1) * h->lower[v];
            h->lower[v] = p;
        }
    if (slot < 0)
        return;
    UNROLLED for (int v = 0; v < h->end; v++) {
        if (m > 0)
            *slot_in(to, (size_t)slot + 1, h->first + v) = h->p[v] * h->sine[v];
        *slot_in(to, (size_t)slot, h->first + v) = h->p[v] * h->cosine[v];
    }
}

INLINE void write_column(const harmonic_plan *plan, int m, harmonic_state *h, chunk *to, form f) {
    const int length = column_length(plan, f, m);
    UNROLLED for (int v = 0; v < h->end; v++) {
        const vec x = h->at[v].unit[0], y = h->at[v].unit[1], cosine = h->cosine[v];
        h->cosine[v] = m == 0 ? splat(1) : m == 1 ? x : cosine * x - h->sine[v] * y;
        h->sine[v] = m <= 1 ? y : cosine * y + h->sine[v] * x;
        h->p[v] = splat(1);
    }
    FOR_PLAN(f, j, 0, length - 1, write_row(plan, m, j, h, to, f));
}

INLINE void transpose_group(vec *group, int vectors) {
    UNROLLED for (ptrdiff_t v = 0; v < vectors; v++) {
        transpose_in_blocks(group + v * IN_BLOCK);
    }
}

/* For `count` vectors of the chunk, from number `first` on. */
INLINE void write_harmonics(const kernel_job *job, const located *at, int first, int count,
                            chunk *to, form f) {
    const int mmax = f.complete ? f.complete : job->plan->mmax, groups = groups_of(job, f);
    harmonic_state h = {at + first, first, count};
    for (int slot = slots_of(job, f); slot < groups * IN_BLOCK; slot++)
        for (int v = first; v < first + count; v++)
            *slot_in(to, (size_t)slot, v) = splat(0);
    FOR_PLAN(f, m, 0, mmax, write_column(job->plan, m, &h, to, f));
    FOR_PLAN(f, g, 0, groups - 1,
             transpose_group(to->harmonics[g] + (ptrdiff_t)first * IN_BLOCK, count));
}

/* With more, only half of a chunk fits the cache. */
enum { MANY_GROUPS = 5 * LANES / IN_BLOCK };

INLINE void next_chunk(const kernel_job *job, chunk *restrict self, const void *upcoming, form f) {
    const batch *from = job->batch;
    const int room = groups_of(job, f) > MANY_GROUPS ? CHUNK / 2 : CHUNK;
    self->first = self->end;
    self->end = MIN(self->first + room, from->inside);
    const int vectors = (self->end - self->first + LANES - 1) / LANES;
    located at[CHUNK_VECTORS];
    for (int v = 0, first = self->first; v < vectors; v++, first += LANES) {
        vec w[2 * 4];
        at[v] = locate(from, first, self->upcoming[v], job->mesh->bits);
        find_weights(&at[v], f, w);
        UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
            fields_to_records(w + 4 * k, self->weights[k] + (first - self->first));
        }
        UNROLLED for (int k = 0; k < 3; k++) {
            at[v].unit[k] = deal_to_blocks(at[v].unit[k]);
        }
    }
    const int together = f.complete ? 1 : 2;
    for (int v = 0; v < vectors; v++) {
        gather(from, self->end + v * LANES, self->upcoming[v]);
        fetch_ahead(upcoming, self->first + v * LANES);
        if (v % together == 0 && v + together <= vectors)
            write_harmonics(job, at, v, together, self, f);
        else if (v % together == 0)
            write_harmonics(job, at, v, 1, self, f);
    }
}

/* Some particles of a chunk that are in one cell, and the sums of that cell's inner node. */
typedef struct {
    const chunk *from;
    ptrdiff_t first, count;
    real *nodes;
    double *monopole;
} cell_run;

/* A group of slots has this many tiles. */
INLINE int tiles_of(form f) {
    return (2 * f.values + BLOCKS - 1) / BLOCKS;
}

/* As many tiles as the registers hold. */
enum { TILES_AT_ONCE = 12 };

/* `count` groups from number `group` on. */
INLINE void add_groups(const cell_run *run, ptrdiff_t group, int count, bool with_monopole,
                       form f) {
    const int tiles = tiles_of(f);
    vec sums[TILES_AT_ONCE] = {{0}};
    real_four masses[2] = {{0}};
    const real *block = (const real *)run->from->harmonics[group] + run->first * IN_BLOCK;
    const real_four *weights = run->from->weights[0] + run->first;
    for (const real *end = block + run->count * IN_BLOCK; block < end;
         block += IN_BLOCK, weights++) {
        UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
            masses[k] += weights[k * WEIGHT_ROW];
        }
        UNROLLED for (ptrdiff_t k = 0; k < tiles; k++) {
            const vec tile =
                spread((const real *)(weights + k * BLOCKS / 4 * WEIGHT_ROW) + k * BLOCKS % 4);
            UNROLLED for (ptrdiff_t g = 0; g < count; g++) {
                sums[g * tiles + k] += tile * repeat_block(block + g * GROUP_ROW * LANES);
            }
        }
    }
    UNROLLED for (ptrdiff_t k = 0; k < f.values - 1; k++) {
        if (with_monopole)
            ((four *)run->monopole)[k] += widen_four(masses[k]);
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

INLINE void deposit_batch(const kernel_job *restrict job, const void *upcoming,
                          void project(const kernel_job *), form f) {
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
                                  touched->sums[0] + inner * IN_BLOCK, touched->monopole + inner};
            add_run(&run, groups_of(job, f), f);
        }
        if (touched->count + 2 > NODES_AT_ONCE || first == from->inside)
            project(job);
    }
}

#endif
