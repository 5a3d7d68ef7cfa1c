/* Vectors for one instruction set and precision. The build defines VECTOR_BYTES and SINGLE.
 *
 * `vec` holds LANES numbers of the kernel's precision, and `dvec` DLANES doubles. In the inner
 * loops a lane is a particle, and a tile of several vectors shares each broadcast coefficient.
 */
#ifndef ASCF_FIELD_KERNEL_VECTOR_H
#define ASCF_FIELD_KERNEL_VECTOR_H

#include "field/kernel.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define FOR_TILE(u) UNROLLED for (int u = 0; (u) < tile; (u)++)

#if SINGLE
typedef float real;
typedef int32_t lane_index;
#define LANES (VECTOR_BYTES / 4)
#else
typedef double real;
typedef int64_t lane_index;
#define LANES (VECTOR_BYTES / 8)
#endif
#define DLANES (VECTOR_BYTES / 8)

typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_index vec_mask __attribute__((vector_size(VECTOR_BYTES)));
typedef double dvec __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t dvec_mask __attribute__((vector_size(VECTOR_BYTES)));
typedef real narrowed __attribute__((vector_size(DLANES * sizeof(real))));

/* Tiles as large as the registers allow. */
#if VECTOR_BYTES == 64 || defined(__aarch64__)
enum { FORCE_TILE = 2, DEPOSIT_TILE = 4 };
#else
enum { FORCE_TILE = 1, DEPOSIT_TILE = 2 };
#endif

#define EVENS_2 0, 2
#define EVENS_4 EVENS_2, 4, 6
#define EVENS_8 EVENS_4, 8, 10, 12, 14
#define EVENS_16 EVENS_8, 16, 18, 20, 22, 24, 26, 28, 30
#define ODDS_2 1, 3
#define ODDS_4 ODDS_2, 5, 7
#define ODDS_8 ODDS_4, 9, 11, 13, 15
#define ODDS_16 ODDS_8, 17, 19, 21, 23, 25, 27, 29, 31
#if VECTOR_BYTES == 64
#define OF_DOUBLES(list) list##_8
#define OF_FLOATS(list) list##_16
#define FRONT_ZIPPED 0, 8, 1, 9, 2, 10, 3, 11
#define BACK_ZIPPED 4, 12, 5, 13, 6, 14, 7, 15
#elif VECTOR_BYTES == 32
#define OF_DOUBLES(list) list##_4
#define OF_FLOATS(list) list##_8
#define FRONT_ZIPPED 0, 4, 1, 5
#define BACK_ZIPPED 2, 6, 3, 7
#else
#define OF_DOUBLES(list) list##_2
#define OF_FLOATS(list) list##_4
#define FRONT_ZIPPED 0, 2
#define BACK_ZIPPED 1, 3
#endif
#if SINGLE
#define OF_REALS OF_FLOATS
#else
#define OF_REALS OF_DOUBLES
#endif

#ifdef __clang__
#define SHUFFLE(mask, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(mask, a, b, ...) __builtin_shuffle(a, b, (mask){__VA_ARGS__})
#endif

INLINE vec splat(real x) {
    return x - (vec){0};
}

INLINE vec load(const real *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void store(real *to, vec v) {
    memcpy(to, &v, sizeof v);
}

INLINE void store_narrowed(real *to, dvec v) {
    const narrowed n = __builtin_convertvector(v, narrowed);
    memcpy(to, &n, sizeof n);
}

INLINE dvec load_widened(const real *from) {
    narrowed n;
    memcpy(&n, from, sizeof n);
    return __builtin_convertvector(n, dvec);
}

/* v in the first `count` lanes, and zero in the rest. */
INLINE vec first_lanes(vec v, int count) {
    const vec_mask evens = {OF_REALS(EVENS)};
    return (vec)((vec_mask)v & (evens < 2 * count));
}

/* Lane j of the result is the sum of the lanes of v[j]. The array is overwritten. */
#define DEFINE_SUM_EACH(name, type, mask, lanes, of)                                               \
    INLINE type name(type *v) {                                                                    \
        UNROLLED for (int left = (lanes) / 2; left > 0; left /= 2) {                               \
            UNROLLED for (ptrdiff_t i = 0; i < left; i++) {                                        \
                v[i] = SHUFFLE(mask, v[2 * i], v[2 * i + 1], of(EVENS)) +                          \
                       SHUFFLE(mask, v[2 * i], v[2 * i + 1], of(ODDS));                            \
            }                                                                                      \
        }                                                                                          \
        return v[0];                                                                               \
    }
DEFINE_SUM_EACH(sum_each, vec, vec_mask, LANES, OF_REALS)
DEFINE_SUM_EACH(sum_each_double, dvec, dvec_mask, DLANES, OF_DOUBLES)

/* Four vectors that hold records of four doubles become four that hold one field each. */
INLINE void unzip(dvec v[4]) {
    UNROLLED for (int round = 0; round < 2; round++) {
        const dvec a = v[0], b = v[1], c = v[2], d = v[3];
        v[0] = SHUFFLE(dvec_mask, a, b, OF_DOUBLES(EVENS));
        v[1] = SHUFFLE(dvec_mask, c, d, OF_DOUBLES(EVENS));
        v[2] = SHUFFLE(dvec_mask, a, b, OF_DOUBLES(ODDS));
        v[3] = SHUFFLE(dvec_mask, c, d, OF_DOUBLES(ODDS));
    }
}

INLINE void zip(dvec v[4]) {
    UNROLLED for (int round = 0; round < 2; round++) {
        const dvec a = v[0], b = v[1], c = v[2], d = v[3];
        v[0] = SHUFFLE(dvec_mask, a, c, FRONT_ZIPPED);
        v[1] = SHUFFLE(dvec_mask, a, c, BACK_ZIPPED);
        v[2] = SHUFFLE(dvec_mask, b, d, FRONT_ZIPPED);
        v[3] = SHUFFLE(dvec_mask, b, d, BACK_ZIPPED);
    }
}

/* x, y, z and m of DLANES listed particles. */
INLINE void gather(const point_mass *points, const uint16_t *index, dvec v[4]) {
#if VECTOR_BYTES == 64
    UNROLLED for (ptrdiff_t j = 0; j < 4; j++) {
        const __m256d first = _mm256_loadu_pd(points[index[2 * j]].position);
        v[j] = _mm512_insertf64x4(_mm512_castpd256_pd512(first),
                                  _mm256_loadu_pd(points[index[2 * j + 1]].position), 1);
    }
#else
    UNROLLED for (int j = 0; j < 4; j++) {
        memcpy(&v[j], (const char *)&points[index[j * DLANES / 4]] + j * VECTOR_BYTES % 32,
               VECTOR_BYTES);
    }
#endif
    unzip(v);
}

INLINE void scatter(pull *pulls, const uint16_t *index, dvec v[4]) {
    zip(v);
#if VECTOR_BYTES == 64
    UNROLLED for (ptrdiff_t j = 0; j < 4; j++) {
        _mm256_storeu_pd(pulls[index[2 * j]].acceleration, _mm512_castpd512_pd256(v[j]));
        _mm256_storeu_pd(pulls[index[2 * j + 1]].acceleration, _mm512_extractf64x4_pd(v[j], 1));
    }
#else
    UNROLLED for (int j = 0; j < 4; j++) {
        memcpy((char *)&pulls[index[j * DLANES / 4]] + j * VECTOR_BYTES % 32, &v[j], VECTOR_BYTES);
    }
#endif
}

INLINE dvec inverse_root(dvec x) {
#if VECTOR_BYTES == 64
    /* 14 bits, then a step of third order and one of second. */
    dvec y = _mm512_rsqrt14_pd(x), e = 1 - x * y * y;
    y += y * e * (0.5 + 0.375 * e);
    return SINGLE ? y : y + 0.5 * y * (1 - x * y * y);
#else
    UNROLLED for (int j = 0; j < DLANES; j++) {
        x[j] = sqrt(x[j]);
    }
    return 1 / x;
#endif
}

#endif
