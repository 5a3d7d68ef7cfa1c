/* Sorting particles by cell, and finding their directions and their places in the cells. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_SORT_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_SORT_H

#include "gravity/multipole/kernel.h"
#include "gravity/transpose.h"

enum { MANTISSA = SINGLE ? 23 : 52, EXPONENT_BIAS = SINGLE ? 127 : 1023 };

/* A particle's key is its cell, and below that its number in the batch. */
enum { NUMBER_BITS = 16, NUMBER_MASK = (1 << NUMBER_BITS) - 1 };

/* Sorted particles are taken a few vectors at a time, so that no stage waits for the one before. */
enum { CHUNK_VECTORS = LANES == 8 && SINGLE ? 8 : 4, CHUNK = CHUNK_VECTORS * LANES };

/* Particles outside the mesh are in a cell after the last. */
typedef struct {
    _Alignas(64) real_four record[BATCH]; /* The position in scale lengths, and the mass. */
    _Alignas(64) lane_bits key[BATCH];
    lane_bits sorted[BATCH + CHUNK]; /* The last key is repeated to fill the vectors. */
    uint32_t end[MOST_CELLS + 1]; /* Of each cell from the first that holds any to past the last. */
    int inside;                   /* How many are within the mesh. */
} batch;

_Static_assert(sizeof(batch) <= BATCH_BYTES, "the scratch memory must hold a batch");

INLINE int cell_at(const batch *self, int place) {
    return (int)(self->sorted[place] >> NUMBER_BITS);
}

INLINE size_t number_at(const batch *self, int place) {
    return self->sorted[place] & NUMBER_MASK;
}

/* The bits of the mesh's inner edge, down to the last that numbers a cell. */
INLINE lane_bits first_cell_bits(int bits) {
    return (lane_bits)(EXPONENT_BIAS + FIRST_OCTAVE) << bits;
}

/* From the particles' offset in the mesh's units to their records and keys. */
typedef struct {
    double centre[2][4], factor[2][4]; /* Twice, to fill the widest vector. */
    int bits;
    lane_bits cells;
} scaling;

/* One that is not finite counts as outside. */
INLINE void read_vector(const scaling *to, const point_mass points[LANES], int first,
                        batch *restrict self) {
    vec v[4];
    UNROLLED for (ptrdiff_t k = 0; k < 4; k++) {
        dvec parts[PARTS];
        UNROLLED for (ptrdiff_t part = 0; part < PARTS; part++) {
            const ptrdiff_t i = k * PARTS + part, axis = i * DLANES % 4;
            parts[part] = (((const unaligned_dvec *)points)[i] -
                           *(const unaligned_dvec *)&to->centre[0][axis]) *
                          *(const unaligned_dvec *)&to->factor[0][axis];
        }
        ((vec *)(self->record + first))[k] = narrow(parts);
    }
    records_to_fields(self->record + first, v);
    const vec_bits r =
        (vec_bits)collect_from_blocks(square_root(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]));
    const vec_bits cell = (r >> (MANTISSA - to->bits)) - first_cell_bits(to->bits);
    const vec_bits inside = (vec_bits)(cell < to->cells);
    *(vec_bits *)(self->key + first) = ((cell & inside) | (to->cells & ~inside)) << NUMBER_BITS |
                                       (lane_numbers() + (lane_bits)first);
}

/* The particles of each cell are counted while later ones are read. */
INLINE void read_batch(const kernel_job *job, const point_mass *points, int count,
                       double mass_factor, uint32_t *population) {
    batch *restrict self = job->batch;
    const double per_scale = 1 / job->scale;
    scaling to = {.bits = job->mesh->bits, .cells = (lane_bits)job->mesh->count};
    for (int i = 0; i < 2; i++) {
        FOR_AXES (k) {
            to.centre[i][k] = job->centre[k];
            to.factor[i][k] = k == 2 && job->flat ? 0 : per_scale;
        }
        to.factor[i][3] = mass_factor;
    }
    int first = 0;
    const lane_bits *counted = self->key;
    for (; first + LANES <= count; first += LANES) {
        read_vector(&to, points + first, first, self);
        if (first >= 2 * LANES)
            UNROLLED for (int i = 0; i < LANES; i++) {
                population[*counted++ >> NUMBER_BITS]++;
            }
    }
    if (first < count) {
        point_mass last[LANES];
        for (int i = 0; i < LANES; i++)
            last[i] = points[MIN(first + i, count - 1)];
        read_vector(&to, last, first, self);
    }
    while (counted < self->key + count)
        population[*counted++ >> NUMBER_BITS]++;
}

/* Sorts a batch of the list's particles from `first` on. Those of a cell keep their order. Adds
 * those outside the mesh to the job's list of them. */
INLINE void sort_batch(const kernel_job *job, const particle_list *list, int first,
                       double mass_factor, int *outside) {
    batch *restrict self = job->batch;
    const int count = MIN(list->count - first, BATCH);
    const lane_bits cells = (lane_bits)job->mesh->count;
    uint32_t *next = self->end;
    KEEP_IN_MEMORY(next);
    memset(next, 0, (cells + 1) * sizeof *next);
    read_batch(job, list->points + first, count, mass_factor, next);
    self->inside = count - (int)next[cells];

    lane_bits lowest = self->key[0], highest = lowest;
    for (int i = 0; i < count; i++) {
        lowest = MIN(lowest, self->key[i]);
        highest = MAX(highest, self->key[i]);
    }
    const lane_bits last = MIN(highest >> NUMBER_BITS | (PICKED - 1), cells);
    uint32_t sum = 0;
    for (lane_bits cell = lowest >> NUMBER_BITS; cell <= last; cell++) {
        const uint32_t population = next[cell];
        next[cell] = sum;
        sum += population;
    }
    lane_bits *sorted = self->sorted;
    KEEP_IN_MEMORY(sorted);
    UNROLLED_A_LITTLE for (ptrdiff_t i = 0; i < count; i++) {
        const lane_bits key = self->key[i];
        sorted[next[key >> NUMBER_BITS]++] = key;
    }
    for (int i = 0; i < CHUNK; i++)
        self->sorted[count + i] = self->sorted[count - 1];
    for (int place = self->inside; place < count; place++)
        job->index[(*outside)++] = (uint16_t)((size_t)first + number_at(self, place));
}

/* Copies the records of a vector of sorted particles. That is done a chunk ahead, amid the
 * arithmetic, which hides its cost. */
INLINE void gather(const batch *from, int first, real_four *restrict to) {
    const lane_bits *keys = from->sorted + first;
    UNROLLED for (int i = 0; i < LANES; i++) {
        to[i] = from->record[keys[i] & NUMBER_MASK];
    }
}

typedef struct {
    vec unit[3], per_r, mass;
    vec t, width, per_width; /* The place in the cell, from 0 to 1, and the cell's width. */
    vec_bits cell;
} located;

/* The lanes are dealt to the blocks. Those of particles outside the mesh hold anything. */
INLINE located locate(const batch *from, int first, const real_four *records, int bits) {
    vec v[4];
    records_to_fields(records, v);
    const vec squared = v[0] * v[0] + v[1] * v[1] + v[2] * v[2], per_r = inverse_sqrt(squared);
    const vec_bits cell =
        (vec_bits)deal_to_blocks(load((const real *)from->sorted + first)) >> NUMBER_BITS;
    const vec_bits edge = (cell + first_cell_bits(bits)) << (MANTISSA - bits);
    const vec_bits width = (edge >> MANTISSA << MANTISSA) - ((lane_bits)bits << MANTISSA);
    const vec_bits one = (vec_bits)splat(1);
    const vec per_width = (vec)(one + (one - width));
    return (located){{v[0] * per_r, v[1] * per_r, v[2] * per_r},
                     per_r,
                     v[3],
                     (squared * per_r - (vec)edge) * per_width,
                     (vec)width,
                     per_width,
                     cell};
}

#endif
