/* Vectors for one instruction set and precision. The build defines VECTOR_BYTES and SINGLE.
 *
 * `vec` holds LANES numbers of the kernel's precision, and `dvec` DLANES doubles. A lane is mostly
 * a particle. Where a kernel sums over particles it is an angular term, and transpose.h goes
 * between the two.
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
#define UNROLLED_A_LITTLE _Pragma("GCC unroll 4")

#if SINGLE
typedef float real;
typedef int32_t lane_index;
typedef uint32_t lane_bits;
#define LANES (VECTOR_BYTES / 4)
#else
typedef double real;
typedef int64_t lane_index;
typedef uint64_t lane_bits;
#define LANES (VECTOR_BYTES / 8)
#endif
#define DLANES (VECTOR_BYTES / 8)

typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_index vec_mask __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_bits vec_bits __attribute__((vector_size(VECTOR_BYTES)));
typedef double dvec __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t dvec_mask __attribute__((vector_size(VECTOR_BYTES)));

typedef real unaligned_vec __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(real))));
typedef double unaligned_dvec __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(double))));
typedef real half_vec __attribute__((vector_size(VECTOR_BYTES / 2), aligned(sizeof(real))));

/* Records of two and of four numbers. */
typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
typedef double four __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));
typedef real real_four __attribute__((vector_size(4 * sizeof(real))));

/* A list has a version for each count of lanes. */
#define EVENS_2 0, 2
#define EVENS_4 EVENS_2, 4, 6
#define EVENS_8 EVENS_4, 8, 10, 12, 14
#define EVENS_16 EVENS_8, 16, 18, 20, 22, 24, 26, 28, 30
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

#if VECTOR_BYTES == 64 && defined(__AVX512F__)
#define LOWER_HALF(v) ((half_vec)_mm512_castpd512_pd256((__m512d)(v)))
#define UPPER_HALF(v) ((half_vec)_mm512_extractf64x4_pd((__m512d)(v), 1))
#elif VECTOR_BYTES == 32 && defined(__AVX__)
#define LOWER_HALF(v) ((half_vec)_mm256_castpd256_pd128((__m256d)(v)))
#define UPPER_HALF(v) ((half_vec)_mm256_extractf128_pd((__m256d)(v), 1))
#else
#define LOWER_HALF(v) (((const half_vec *)&(v))[0])
#define UPPER_HALF(v) (((const half_vec *)&(v))[1])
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

/* Hides where a pointer leads. Otherwise the compiler would broadcast each lane's numbers ahead of
 * a loop, and keep them on the stack as whole vectors. */
#define KEEP_IN_MEMORY(pointer) __asm__ volatile("" : "+r"(pointer))

INLINE vec_bits lane_numbers(void) {
    return (vec_bits){OF_REALS(EVENS)} / 2;
}

/* Each lane takes the one of 2^PICK_BITS numbers that the lowest bits of its index name. Without an
 * instruction for that, there is one number for all. With AVX2, they are picked within blocks of
 * 128 bits, since AMD's processors are slow to cross them; and as bytes, which leaves more of the
 * multipliers free. */
enum { PICK_BITS = VECTOR_BYTES == 16 ? 0 : (VECTOR_BYTES == 32 ? 1 : 3) + SINGLE };
enum { PICKED = 1 << PICK_BITS };

INLINE vec pick(const real *numbers, vec_bits index) {
#if VECTOR_BYTES == 64 && SINGLE
    return _mm512_permutexvar_ps((__m512i)index, load(numbers));
#elif VECTOR_BYTES == 64
    return _mm512_permutexvar_pd((__m512i)index, load(numbers));
#elif VECTOR_BYTES == 32 && SINGLE
    return (vec)_mm256_shuffle_epi8((__m256i)_mm256_broadcast_ps((const __m128 *)numbers),
                                    (__m256i)((index & 3) * 0x04040404 + 0x03020100));
#elif VECTOR_BYTES == 32
    return (vec)_mm256_shuffle_epi8(
        (__m256i)_mm256_broadcast_pd((const __m128d *)numbers),
        (__m256i)((-(index & 1) & 0x0808080808080808) + 0x0706050403020100));
#else
    (void)index;
    /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): it takes a deposit's chunk for empty */
    return splat(*numbers);
#endif
}

/* A `vec` is this many `dvec`s. */
enum { PARTS = SINGLE ? 2 : 1 };

INLINE vec narrow(const dvec parts[PARTS]) {
#if !SINGLE
    return parts[0];
#elif VECTOR_BYTES == 64 && defined(__AVX512F__)
    return (vec)_mm512_insertf64x4(_mm512_castpd256_pd512((__m256d)_mm512_cvtpd_ps(parts[0])),
                                   (__m256d)_mm512_cvtpd_ps(parts[1]), 1);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_set_m128(_mm256_cvtpd_ps(parts[1]), _mm256_cvtpd_ps(parts[0]));
#else
    return (vec){(real)parts[0][0], (real)parts[0][1], (real)parts[1][0], (real)parts[1][1]};
#endif
}

#if SINGLE
/* A record of doubles for each block. */
INLINE vec narrow_fours(const four *records) {
#if VECTOR_BYTES == 16
    return __builtin_convertvector(records[0], vec);
#elif VECTOR_BYTES == 32
    return narrow((dvec[2]){records[0], records[1]});
#else
    return narrow((dvec[2]){_mm512_insertf64x4(_mm512_castpd256_pd512(records[0]), records[1], 1),
                            _mm512_insertf64x4(_mm512_castpd256_pd512(records[2]), records[3], 1)});
#endif
}
#endif

INLINE dvec widen(vec v, int part) {
#if !SINGLE
    (void)part;
    return v;
#elif VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_cvtps_pd(part ? UPPER_HALF(v) : LOWER_HALF(v));
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_cvtps_pd(part ? UPPER_HALF(v) : LOWER_HALF(v));
#else
    return __builtin_convertvector(part ? UPPER_HALF(v) : LOWER_HALF(v), dvec);
#endif
}

INLINE four widen_four(real_four v) {
#if SINGLE && defined(__AVX__)
    return _mm256_cvtps_pd(v);
#else
    return __builtin_convertvector(v, four);
#endif
}

INLINE bool any_lane(vec_mask mask) {
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask) != 0;
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_movemask_ps((__m256)mask) != 0;
#else
    lane_index any = 0;
    UNROLLED for (int i = 0; i < LANES; i++) {
        any |= mask[i];
    }
    return any != 0;
#endif
}

/* v in the first `count` lanes, and zero in the rest. */
INLINE vec first_lanes(vec v, int count) {
    const vec_mask evens = {OF_REALS(EVENS)};
    return (vec)((vec_mask)v & (evens < 2 * (lane_index)count));
}

/* At most `count` numbers. Lanes past them are zero. */
INLINE vec load_some(const real *from, int count) {
    vec v = {0};
    if (count >= LANES)
        return load(from);
    memcpy(&v, from, (size_t)count * sizeof(real));
    return v;
}

INLINE void store_some(real *to, int count, vec v) {
    if (count >= LANES)
        store(to, v);
    else
        memcpy(to, &v, (size_t)count * sizeof(real));
}

INLINE real sum_lanes(vec v) {
    const half_vec halves = LOWER_HALF(v) + UPPER_HALF(v);
    real sum = 0;
    UNROLLED for (int i = 0; i < LANES / 2; i++) {
        sum += halves[i];
    }
    return sum;
}

/* 1 in the odd lanes, and 0 in the even ones. */
INLINE vec odd_lanes(void) {
    return __builtin_convertvector((vec_mask){OF_REALS(EVENS)} / 2 & 1, vec);
}

/* a where the mask is set, and b elsewhere. */
INLINE vec choose(vec_mask mask, vec a, vec b) {
    return (vec)((mask & (vec_mask)a) | (~mask & (vec_mask)b));
}

/* A vector is BLOCKS blocks of 128 bits, with IN_BLOCK numbers in each. */
enum { BLOCKS = VECTOR_BYTES / 16, IN_BLOCK = LANES / BLOCKS };

/* A vector of copies of `count` numbers, which are a block or a pair. */
INLINE vec repeat(const real *numbers, int count) {
    if (count < IN_BLOCK)
        return (vec)(*(const int64_t *)numbers + (dvec_mask){0});
#if VECTOR_BYTES == 64
    return (vec)_mm512_broadcast_f32x4(*(const __m128 *)numbers);
#elif VECTOR_BYTES == 32
    return (vec)_mm256_broadcast_ps((const __m128 *)numbers);
#else
    return load(numbers);
#endif
}

/* Asks for the share of some later-needed bytes that goes with LANES particles. */
INLINE void fetch_ahead(const void *upcoming, int first) {
    enum { RECORD = sizeof(point_mass), LINE = 64 };
    if (upcoming)
        UNROLLED for (int byte = 0; byte < LANES * RECORD; byte += LINE) {
            __builtin_prefetch((const char *)upcoming + (ptrdiff_t)first * RECORD + byte, 0, 2);
        }
}

/* Subnormal numbers are a hundred times slower on x86, so a kernel has them taken as zero. */
#ifdef __x86_64__
typedef unsigned float_mode;

INLINE float_mode flush_subnormals(void) {
    const float_mode before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
}

INLINE void restore_float_mode(const float_mode *before) {
    _mm_setcsr(*before);
}
#define WITHOUT_SUBNORMALS                                                                         \
    SCOPED(restore_float_mode) __attribute__((unused)) const float_mode mode_ = flush_subnormals()
#else
#define WITHOUT_SUBNORMALS (void)0
#endif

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

/* That of zero may be NaN. */
INLINE vec square_root(vec x) {
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return x * inverse_sqrt(x);
#else
    UNROLLED for (int j = 0; j < LANES; j++) {
        x[j] = SINGLE ? (real)sqrtf((float)x[j]) : (real)sqrt(x[j]);
    }
    return x;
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
