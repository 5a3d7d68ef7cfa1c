/* Vectors for one instruction set and precision. The build defines VECTOR_BYTES and SINGLE.
 *
 * `vec` holds LANES numbers of the kernel's precision, and `dvec` DLANES doubles. In the inner
 * loops a lane is a particle, and a tile of several vectors shares each broadcast coefficient.
 */
#ifndef ASCF_GRAVITY_VECTOR_H
#define ASCF_GRAVITY_VECTOR_H

#include "base/base.h"
#include "base/point.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared. */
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

/* Work at the cells' nodes is on a row's cosine and sine, or on four values of n. */
typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
typedef int64_t pair_mask __attribute__((vector_size(2 * sizeof(double))));
typedef real real_pair __attribute__((vector_size(2 * sizeof(real))));
typedef double four __attribute__((vector_size(4 * sizeof(double))));
typedef int64_t four_mask __attribute__((vector_size(4 * sizeof(double))));

/* Tiles as large as the registers allow. */
#if VECTOR_BYTES == 64 || defined(__aarch64__)
enum { FORCE_TILE = 2 };
#else
enum { FORCE_TILE = 1 };
#endif

#define EVENS_2 0, 2
#define EVENS_4 EVENS_2, 4, 6
#define EVENS_8 EVENS_4, 8, 10, 12, 14
#define EVENS_16 EVENS_8, 16, 18, 20, 22, 24, 26, 28, 30
#define ODDS_2 1, 3
#define ODDS_4 ODDS_2, 5, 7
#define ODDS_8 ODDS_4, 9, 11, 13, 15
#define ODDS_16 ODDS_8, 17, 19, 21, 23, 25, 27, 29, 31
#define FIRSTS_2 0, 2
#define FIRSTS_4 0, 4, 2, 6
#define FIRSTS_8 0, 8, 2, 10, 4, 12, 6, 14
#define FIRSTS_16 0, 16, 2, 18, 4, 20, 6, 22, 8, 24, 10, 26, 12, 28, 14, 30
#define SECONDS_2 1, 3
#define SECONDS_4 1, 5, 3, 7
#define SECONDS_8 1, 9, 3, 11, 5, 13, 7, 15
#define SECONDS_16 1, 17, 3, 19, 5, 21, 7, 23, 9, 25, 11, 27, 13, 29, 15, 31
#if VECTOR_BYTES == 64
#define OF_DOUBLES(list) list##_8
#define OF_FLOATS(list) list##_16
#elif VECTOR_BYTES == 32
#define OF_DOUBLES(list) list##_4
#define OF_FLOATS(list) list##_8
#else
#define OF_DOUBLES(list) list##_2
#define OF_FLOATS(list) list##_4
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

/* Lane i of vectors[which], straight from memory. */
INLINE real lane(const vec *vectors, ptrdiff_t which, int i) {
    return ((const real *)(vectors + which))[i];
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
    return (vec)((vec_mask)v & (evens < 2 * (lane_index)count));
}

/* 1 in the odd lanes, and 0 in the even ones. */
INLINE vec odd_lanes(void) {
    return __builtin_convertvector((vec_mask){OF_REALS(EVENS)} / 2 & 1, vec);
}

/* a where the mask is set, and b elsewhere. */
INLINE vec choose(vec_mask mask, vec a, vec b) {
    return (vec)((mask & (vec_mask)a) | (~mask & (vec_mask)b));
}

/* Lane j of vector i becomes lane i of vector j. */
INLINE void transpose(vec v[LANES]) {
    UNROLLED for (int done = 1; done < LANES; done *= 2) {
        vec next[LANES];
        UNROLLED for (ptrdiff_t i = 0; i < LANES / 2; i++) {
            next[i] = SHUFFLE(vec_mask, v[2 * i], v[2 * i + 1], OF_REALS(EVENS));
            next[LANES / 2 + i] = SHUFFLE(vec_mask, v[2 * i], v[2 * i + 1], OF_REALS(ODDS));
        }
        UNROLLED for (int i = 0; i < LANES; i++) {
            v[i] = next[i];
        }
    }
}

/* The sums of the lanes of a and of b. */
INLINE pair sum_lanes(vec a, vec b) {
    vec mixed =
        SHUFFLE(vec_mask, a, b, OF_REALS(FIRSTS)) + SHUFFLE(vec_mask, a, b, OF_REALS(SECONDS));
    real_pair parts[LANES / 2];
    memcpy(parts, &mixed, sizeof mixed);
    UNROLLED for (int left = LANES / 4; left > 0; left /= 2) {
        UNROLLED for (int i = 0; i < left; i++) {
            parts[i] += parts[i + left];
        }
    }
    return __builtin_convertvector(parts[0], pair);
}

INLINE pair sum_fours(four a, four b) {
    const four mixed = SHUFFLE(four_mask, a, b, FIRSTS_4) + SHUFFLE(four_mask, a, b, SECONDS_4);
    return (pair){mixed[0], mixed[1]} + (pair){mixed[2], mixed[3]};
}

/* Records of four doubles are moved two doubles at a time, so that one shuffle within 128 bits is
 * all that is left to turn records into fields. This is the same half of every other record. */
INLINE dvec load_halves(const point_mass *points, const uint16_t *index, int half) {
#define HALF(j) (((const pair *)&points[index[j]])[half])
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_set_m128d(HALF(2), HALF(0))),
                              _mm256_set_m128d(HALF(6), HALF(4)), 1);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_set_m128d(HALF(2), HALF(0));
#else
    dvec v;
    UNROLLED for (int j = 0; j < DLANES; j += 2) {
        v[j] = HALF(j)[0];
        v[j + 1] = HALF(j)[1];
    }
    return v;
#endif
#undef HALF
}

/* x, y, z and m of DLANES listed particles. */
INLINE void gather(const point_mass *points, const uint16_t *index, dvec v[4]) {
    UNROLLED for (int k = 0; k < 4; k += 2) {
        const dvec even = load_halves(points, index, k / 2),
                   odd = load_halves(points, index + 1, k / 2);
        v[k] = SHUFFLE(dvec_mask, even, odd, OF_DOUBLES(FIRSTS));
        v[k + 1] = SHUFFLE(dvec_mask, even, odd, OF_DOUBLES(SECONDS));
    }
}

INLINE void scatter(field_value *values, const uint16_t *index, const dvec v[4]) {
    UNROLLED for (int j = 0; j < DLANES; j++) {
        pair *record = (pair *)&values[index[j]];
        UNROLLED for (int k = 0; k < 4; k += 2) {
            const dvec halves = j % 2 ? SHUFFLE(dvec_mask, v[k], v[k + 1], OF_DOUBLES(SECONDS))
                                      : SHUFFLE(dvec_mask, v[k], v[k + 1], OF_DOUBLES(FIRSTS));
            memcpy(record + k / 2, (const pair *)&halves + j / 2, sizeof(pair));
        }
    }
}

INLINE dvec inverse_root(dvec x) {
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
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

/* The same, in the kernel's precision. */
INLINE vec inverse_sqrt(vec x) {
#if !SINGLE
    return inverse_root(x);
#elif VECTOR_BYTES == 64 && defined(__AVX512F__)
    const vec y = _mm512_rsqrt14_ps(x);
    return y + 0.5F * y * (1 - x * y * y);
#else
    UNROLLED for (int j = 0; j < LANES; j++) {
        x[j] = sqrtf(x[j]);
    }
    return 1 / x;
#endif
}

/* A complex number's real part, and minus its imaginary part. */
typedef struct {
    vec cosine, sine;
} azimuthal;

/* One step of Horner's rule in x + iy. */
INLINE azimuthal turn(azimuthal sum, vec x, vec y, vec cosine, vec sine) {
    return (azimuthal){sum.cosine * x + (sum.sine * y + cosine),
                       sum.sine * x + (sine - sum.cosine * y)};
}

#endif
