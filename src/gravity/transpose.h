/* Between records, which hold the numbers of one particle, and vectors, which hold one number of
 * several particles. Moves within a vector's blocks are the cheapest, so they come first. */
#ifndef ASCF_GRAVITY_TRANSPOSE_H
#define ASCF_GRAVITY_TRANSPOSE_H

#include "gravity/vector.h"

/* Which lanes of two vectors a shuffle takes. */
#define ODDS_2 1, 3
#define ODDS_4 ODDS_2, 5, 7
#define ODDS_8 ODDS_4, 9, 11, 13, 15
#define FIRSTS_2 0, 2
#define FIRSTS_4 0, 4, 2, 6
#define FIRSTS_8 0, 8, 2, 10, 4, 12, 6, 14
#define SECONDS_2 1, 3
#define SECONDS_4 1, 5, 3, 7
#define SECONDS_8 1, 9, 3, 11, 5, 13, 7, 15
#define ZIP_2 0, 2
#define ZIP_4 0, 4, 1, 5
#define ZIP_8 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_REST_2 1, 3
#define ZIP_REST_4 2, 6, 3, 7
#define ZIP_REST_8 4, 12, 5, 13, 6, 14, 7, 15
/* The next two work within blocks of 128 bits, and those after on whole blocks. */
#define UNPACK_4 0, 4, 1, 5
#define UNPACK_8 0, 8, 1, 9, 4, 12, 5, 13
#define UNPACK_16 0, 16, 1, 17, 4, 20, 5, 21, 8, 24, 9, 25, 12, 28, 13, 29
#define UNPACK_REST_4 2, 6, 3, 7
#define UNPACK_REST_8 2, 10, 3, 11, 6, 14, 7, 15
#define UNPACK_REST_16 2, 18, 3, 19, 6, 22, 7, 23, 10, 26, 11, 27, 14, 30, 15, 31
#define EVEN_BLOCKS_2 0, 1
#define EVEN_BLOCKS_4 0, 1, 4, 5
#define EVEN_BLOCKS_8 0, 1, 4, 5, 8, 9, 12, 13
#define ODD_BLOCKS_2 2, 3
#define ODD_BLOCKS_4 2, 3, 6, 7
#define ODD_BLOCKS_8 2, 3, 6, 7, 10, 11, 14, 15
#define ZIP_BLOCKS_2 EVEN_BLOCKS_2
#define ZIP_BLOCKS_4 EVEN_BLOCKS_4
#define ZIP_BLOCKS_8 0, 1, 8, 9, 2, 3, 10, 11
#define ZIP_BLOCKS_REST_2 ODD_BLOCKS_2
#define ZIP_BLOCKS_REST_4 ODD_BLOCKS_4
#define ZIP_BLOCKS_REST_8 4, 5, 12, 13, 6, 7, 14, 15
#if SINGLE
#define DEALT_4 0, 1, 2, 3
#define DEALT_8 0, 2, 4, 6, 1, 3, 5, 7
#define DEALT_16 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15
#define COLLECTED_8 ZIP_4, ZIP_REST_4
#else
#define DEALT_2 0, 1
#define DEALT_4 0, 2, 1, 3
#define DEALT_8 ZIP_4, ZIP_REST_4
#define COLLECTED_8 EVENS_4, ODDS_4
#endif
#define COLLECTED_2 DEALT_2
#define COLLECTED_4 DEALT_4
#define COLLECTED_16 DEALT_16

#ifdef __clang__
#define SHUFFLE(mask, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(mask, a, b, ...) __builtin_shuffle(a, b, (mask){__VA_ARGS__})
#endif

/* Deals the lanes out to the blocks in turn; and back. */
INLINE vec deal_to_blocks(vec v) {
    return SHUFFLE(vec_mask, v, v, OF_REALS(DEALT));
}

INLINE vec collect_from_blocks(vec v) {
    return SHUFFLE(vec_mask, v, v, OF_REALS(COLLECTED));
}

/* From lanes that were dealt one at a time, to lanes that are dealt in pairs. */
INLINE vec deal_again_in_pairs(vec v) {
#if SINGLE && LANES == 8
    return SHUFFLE(vec_mask, v, v, 0, 4, 2, 6, 1, 5, 3, 7);
#else
    return v;
#endif
}

/* Within each block, pairs the numbers of two vectors: first the lower half, then the upper. */
INLINE void zip_in_blocks(vec v[2]) {
    const vec a = v[0], b = v[1];
#if SINGLE
    v[0] = SHUFFLE(vec_mask, a, b, OF_FLOATS(UNPACK));
    v[1] = SHUFFLE(vec_mask, a, b, OF_FLOATS(UNPACK_REST));
#else
    v[0] = SHUFFLE(vec_mask, a, b, OF_DOUBLES(FIRSTS));
    v[1] = SHUFFLE(vec_mask, a, b, OF_DOUBLES(SECONDS));
#endif
}

/* The same for two sets of such pairs of floats, which then make fours. */
INLINE void zip_pairs_in_blocks(vec *v) {
    const dvec pairs[4] = {(dvec)v[0], (dvec)v[2], (dvec)v[1], (dvec)v[3]};
    UNROLLED for (int i = 0; i < 4; i += 2) {
        v[i] = (vec)SHUFFLE(dvec_mask, pairs[i], pairs[i + 1], OF_DOUBLES(FIRSTS));
        v[i + 1] = (vec)SHUFFLE(dvec_mask, pairs[i], pairs[i + 1], OF_DOUBLES(SECONDS));
    }
}

/* Transposes the squares that the blocks of these vectors make. */
INLINE void transpose_in_blocks(vec v[IN_BLOCK]) {
    UNROLLED for (int i = 0; i < IN_BLOCK; i += 2) {
        zip_in_blocks(v + i);
    }
    if (IN_BLOCK == 4)
        zip_pairs_in_blocks(v);
}

INLINE vec alternate_blocks(vec a, vec b, bool odd) {
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return (vec)(odd ? _mm512_shuffle_f64x2((dvec)a, (dvec)b, 0xDD)
                     : _mm512_shuffle_f64x2((dvec)a, (dvec)b, 0x88));
#else
    return (vec)(odd ? SHUFFLE(dvec_mask, (dvec)a, (dvec)b, OF_DOUBLES(ODD_BLOCKS))
                     : SHUFFLE(dvec_mask, (dvec)a, (dvec)b, OF_DOUBLES(EVEN_BLOCKS)));
#endif
}

/* Finishes a transposition whose groups of IN_BLOCK vectors have been through the one above. This
 * gives the vectors number j, j + IN_BLOCK and so on. */
INLINE void transpose_blocks(const vec v[LANES], int j, vec found[BLOCKS]) {
    UNROLLED for (int i = 0; i < BLOCKS; i++) {
        found[i] = v[i * IN_BLOCK + j];
    }
    UNROLLED for (int done = 1; done < BLOCKS; done *= 2) {
        vec next[BLOCKS];
        UNROLLED for (int i = 0; i < BLOCKS; i++) {
            next[i] = alternate_blocks(found[2 * i % BLOCKS], found[(2 * i + 1) % BLOCKS],
                                       2 * i >= BLOCKS);
        }
        UNROLLED for (int i = 0; i < BLOCKS; i++) {
            found[i] = next[i];
        }
    }
}

/* Lane j of vector i becomes lane i of to[j * stride]. */
INLINE void transpose_to(const vec from[LANES], vec *to, ptrdiff_t stride) {
    vec v[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) {
        v[i] = from[i];
    }
    UNROLLED for (int i = 0; i < LANES; i += IN_BLOCK) {
        transpose_in_blocks(v + i);
    }
    UNROLLED for (int j = 0; j < IN_BLOCK; j++) {
        vec found[BLOCKS];
        transpose_blocks(v, j, found);
        UNROLLED for (int i = 0; i < BLOCKS; i++) {
            to[(i * IN_BLOCK + j) * stride] = found[i];
        }
    }
}

INLINE void transpose(vec v[LANES]) {
    transpose_to(v, v, 1);
}

/* From LANES records of four numbers to four vectors, whose lanes are dealt to the blocks. */
INLINE void records_to_fields(const real_four *records, vec v[4]) {
    const unaligned_vec *from = (const unaligned_vec *)records;
    UNROLLED for (ptrdiff_t i = 0; i < 4; i++) {
        v[i] = SINGLE ? from[i] : alternate_blocks(from[i % 2 * 2], from[i % 2 * 2 + 1], i >= 2);
    }
    UNROLLED for (int i = 0; i < 4; i += IN_BLOCK) {
        transpose_in_blocks(v + i);
    }
}

INLINE void fields_to_records(const vec fields[4], real_four *records) {
    unaligned_vec *to = (unaligned_vec *)records;
    vec v[4] = {fields[0], fields[1], fields[2], fields[3]};
    UNROLLED for (int i = 0; i < 4; i += IN_BLOCK) {
        transpose_in_blocks(v + i);
    }
    UNROLLED for (ptrdiff_t i = 0; i < 2; i++) {
#if SINGLE
        to[i] = v[i];
        to[i + 2] = v[i + 2];
#else
        to[2 * i] = SHUFFLE(dvec_mask, v[i], v[i + 2], OF_DOUBLES(ZIP_BLOCKS));
        to[2 * i + 1] = SHUFFLE(dvec_mask, v[i], v[i + 2], OF_DOUBLES(ZIP_BLOCKS_REST));
#endif
    }
}

/* Where a record of doubles is one vector, reading and writing them are the same move. */
INLINE void transpose_fours(const unaligned_dvec from[4], unaligned_dvec to[4]) {
    const dvec pairs[4] = {SHUFFLE(dvec_mask, from[0], from[1], OF_DOUBLES(FIRSTS)),
                           SHUFFLE(dvec_mask, from[0], from[1], OF_DOUBLES(SECONDS)),
                           SHUFFLE(dvec_mask, from[2], from[3], OF_DOUBLES(FIRSTS)),
                           SHUFFLE(dvec_mask, from[2], from[3], OF_DOUBLES(SECONDS))};
    UNROLLED for (int i = 0; i < 4; i++) {
        to[i] = (dvec)alternate_blocks((vec)pairs[i % 2], (vec)pairs[i % 2 + 2], i >= 2);
    }
}

/* The fields of DLANES records of four doubles, such as a point_mass or a field_value, in order. If
 * there are only `count`, the last is repeated. */
INLINE void read_records(const void *records, int count, dvec v[4]) {
    four spare[DLANES];
    if (count < DLANES) {
        for (int i = 0; i < DLANES; i++)
            spare[i] = ((const four *)records)[MIN(i, count - 1)];
        records = spare;
    }
    const unaligned_dvec *from = records;
    if (DLANES == 4) {
        transpose_fours(from, v);
        return;
    }
    const dvec evens[2] = {SHUFFLE(dvec_mask, from[0], from[1], OF_DOUBLES(EVENS)),
                           SHUFFLE(dvec_mask, from[2], from[3], OF_DOUBLES(EVENS))};
    const dvec odds[2] = {SHUFFLE(dvec_mask, from[0], from[1], OF_DOUBLES(ODDS)),
                          SHUFFLE(dvec_mask, from[2], from[3], OF_DOUBLES(ODDS))};
    v[0] = SHUFFLE(dvec_mask, evens[0], evens[1], OF_DOUBLES(EVENS));
    v[1] = SHUFFLE(dvec_mask, odds[0], odds[1], OF_DOUBLES(EVENS));
    v[2] = SHUFFLE(dvec_mask, evens[0], evens[1], OF_DOUBLES(ODDS));
    v[3] = SHUFFLE(dvec_mask, odds[0], odds[1], OF_DOUBLES(ODDS));
}

INLINE void write_records(const dvec v[4], int count, void *records) {
    four spare[DLANES];
    unaligned_dvec *to = count < DLANES ? (void *)spare : records;
    if (DLANES == 4) {
        transpose_fours(v, to);
    } else {
        const dvec evens[2] = {SHUFFLE(dvec_mask, v[0], v[2], OF_DOUBLES(ZIP)),
                               SHUFFLE(dvec_mask, v[0], v[2], OF_DOUBLES(ZIP_REST))};
        const dvec odds[2] = {SHUFFLE(dvec_mask, v[1], v[3], OF_DOUBLES(ZIP)),
                              SHUFFLE(dvec_mask, v[1], v[3], OF_DOUBLES(ZIP_REST))};
        UNROLLED for (ptrdiff_t i = 0; i < 2; i++) {
            to[2 * i] = SHUFFLE(dvec_mask, evens[i], odds[i], OF_DOUBLES(ZIP));
            to[2 * i + 1] = SHUFFLE(dvec_mask, evens[i], odds[i], OF_DOUBLES(ZIP_REST));
        }
    }
    if (count < DLANES)
        memcpy(records, spare, (size_t)MAX(count, 0) * sizeof(four));
}

/* Of LANES particles, part number `part`. */
INLINE void read_part(const point_mass *points, int count, int part, dvec v[4]) {
    const int first = MIN(part * DLANES, count - 1);
    read_records(points + first, count - first, v);
}

INLINE void write_part(const dvec v[4], int count, int part, field_value *values) {
    if (count > part * DLANES)
        write_records(v, count - part * DLANES, values + (ptrdiff_t)part * DLANES);
}

#endif
