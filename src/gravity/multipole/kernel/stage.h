/* Particles are never moved in memory. A kernel walks their list in chunks, and first copies a
 * chunk, in polar form, into arrays that stay in the nearest cache. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_STAGE_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_STAGE_H

#include "gravity/multipole/kernel.h"
#include "gravity/vector.h"

/* The padding lets the last vector of a cell run past it. */
enum { CHUNK = 256, PADDED_CHUNK = CHUNK + 2 * WIDEST_VECTOR };

typedef struct {
    _Alignas(64) real unit[3][PADDED_CHUNK];
    real radius[PADDED_CHUNK]; /* In scale lengths. */
    real factor[PADDED_CHUNK]; /* The mass for a deposit, 1 / radius for forces. */
    uint16_t index[PADDED_CHUNK];
} stage;

/* The squared radius in scale lengths. v becomes the offset from the centre, in the same unit. */
INLINE dvec to_offsets(const kernel_job *job, dvec v[4]) {
    const double inverse = 1 / job->scale;
    v[0] = (v[0] - job->centre[0]) * inverse;
    v[1] = (v[1] - job->centre[1]) * inverse;
    v[2] = (v[2] - job->centre[2]) * (job->flat ? 0 : inverse);
    return v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
}

INLINE void stage_chunk(const kernel_job *restrict job, const point_mass *points,
                        const uint16_t *index, int count, bool with_mass, double mass_factor,
                        stage *restrict s) {
    memcpy(s->index, index, (size_t)count * sizeof *index);
    for (int i = count; i < count + DLANES; i++)
        s->index[i] = index[count - 1];
    /* In two loops, since one would wait for memory and for the root in turn. */
    dvec offset[CHUNK / DLANES][4];
    for (int i = 0; i < count; i += DLANES) {
        dvec v[4];
        gather(points, s->index + i, v);
        if (with_mass)
            store_narrowed(s->factor + i, v[3] * mass_factor);
        v[3] = to_offsets(job, v);
        UNROLLED for (int k = 0; k < 4; k++) {
            offset[i / DLANES][k] = v[k];
        }
    }
    for (int i = 0; i < count; i += DLANES) {
        const dvec *v = offset[i / DLANES], inverse = inverse_root(v[3]);
        UNROLLED for (int k = 0; k < 3; k++) {
            store_narrowed(s->unit[k] + i, v[k] * inverse);
        }
        store_narrowed(s->radius + i, v[3] * inverse);
        if (!with_mass)
            store_narrowed(s->factor + i, inverse);
    }
}

/* The position within a cell, from 0 to 1. Lanes past the cell's last particle get 0, so that
 * nothing overflows in them. */
INLINE vec within_cell(const stage *s, int at, int left, real edge, real inverse_width) {
    return first_lanes((load(s->radius + at) - edge) * inverse_width, left);
}

INLINE const four *node_table(const kernel_job *job, int node) {
    return (const four *)(job->mesh->table + (size_t)node * job->mesh->node_size);
}

/* Asks for records that will be needed soon, while others are worked on. */
INLINE void fetch_ahead(const void *records, const uint16_t *index, int count) {

    UNROLLED for (int i = 0; i < count; i++) {
        __builtin_prefetch((const point_mass *)records + index[i], 0, 2);
    }
}

/* The list of the chunk after the one at `first`; or of this one, near the end. */
INLINE const uint16_t *next_chunk(const cell_order *order, int first, int total, const stage *s) {
    return first + CHUNK + PADDED_CHUNK <= total ? order->index + first + CHUNK : s->index;
}

#endif
