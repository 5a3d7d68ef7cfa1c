/* Vectors for one instruction set and precision. The build defines VECTOR_BYTES and SINGLE.
 *
 * `vec` holds LANES numbers of the kernel's precision, and `dvec` DLANES doubles. A lane is mostly
 * a particle. Where a kernel sums over particles it is an angular term, and the kernels transpose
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
typedef real half_vec __attribute__((vector_size(VECTOR_BYTES / 2), aligned(sizeof(real))));

/* Records of two and of four numbers. */
typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
typedef double four __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));
typedef real real_four __attribute__((vector_size(4 * sizeof(real))));

/* Which lanes of two vectors a shuffle takes, for each count of lanes. */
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
#define ZIP_2 0, 2
#define ZIP_4 0, 4, 1, 5
#define ZIP_8 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_16 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_REST_2 1, 3
#define ZIP_REST_4 2, 6, 3, 7
#define ZIP_REST_8 4, 12, 5, 13, 6, 14, 7, 15
#define ZIP_REST_16 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
/* These two work within blocks of 128 bits, and these two on whole blocks. */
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
#if SINGLE
#define DEALT_4 0, 1, 2, 3
#define DEALT_8 0, 2, 4, 6, 1, 3, 5, 7
#define DEALT_16 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15
#else
#define DEALT_2 0, 1
#define DEALT_4 0, 2, 1, 3
#define DEALT_8 0, 4, 1, 5, 2, 6, 3, 7
#endif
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
 * 128 bits, since AMD's processors are slow to cross them. */
enum { PICK_BITS = VECTOR_BYTES == 16 ? 0 : (VECTOR_BYTES == 32 ? 1 : 3) + SINGLE };

INLINE vec pick(const real *numbers, vec_bits index) {
#if VECTOR_BYTES == 64 && SINGLE
    return _mm512_permutexvar_ps((__m512i)index, load(numbers));
#elif VECTOR_BYTES == 64
    return _mm512_permutexvar_pd((__m512i)index, load(numbers));
#elif VECTOR_BYTES == 32 && SINGLE
    return _mm256_permutevar_ps(_mm256_broadcast_ps((const __m128 *)numbers), (__m256i)index);
#elif VECTOR_BYTES == 32
    return _mm256_permutevar_pd(_mm256_broadcast_pd((const __m128d *)numbers),
                                (__m256i)(2 * index));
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

/* Block b is filled with numbers[b]. A whole vector may be read. */
INLINE vec spread(const real *numbers) {
    return pick(numbers, lane_numbers() / IN_BLOCK);
}

/* Every block is a copy of this one. */
INLINE vec repeat_block(const real *block) {
#if VECTOR_BYTES == 64
    return (vec)_mm512_broadcast_f32x4(*(const __m128 *)block);
#elif VECTOR_BYTES == 32
    return (vec)_mm256_broadcast_ps((const __m128 *)block);
#else
    return load(block);
#endif
}

/* Deals the lanes out to the blocks in turn. The transposition below then leaves them in order. */
INLINE vec deal_to_blocks(vec v) {
    return SHUFFLE(vec_mask, v, v, OF_REALS(DEALT));
}

/* Transposes the squares that the blocks of these vectors make. */
INLINE void transpose_in_blocks(vec v[IN_BLOCK]) {
#if SINGLE
    const dvec pairs[4] = {(dvec)SHUFFLE(vec_mask, v[0], v[1], OF_FLOATS(UNPACK)),
                           (dvec)SHUFFLE(vec_mask, v[2], v[3], OF_FLOATS(UNPACK)),
                           (dvec)SHUFFLE(vec_mask, v[0], v[1], OF_FLOATS(UNPACK_REST)),
                           (dvec)SHUFFLE(vec_mask, v[2], v[3], OF_FLOATS(UNPACK_REST))};
#else
    const dvec pairs[2] = {v[0], v[1]};
#endif
    UNROLLED for (int i = 0; i < IN_BLOCK; i += 2) {
        v[i] = (vec)SHUFFLE(dvec_mask, pairs[i], pairs[i + 1], OF_DOUBLES(FIRSTS));
        v[i + 1] = (vec)SHUFFLE(dvec_mask, pairs[i], pairs[i + 1], OF_DOUBLES(SECONDS));
    }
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

/* From LANES records of four numbers to four vectors; and back. */
INLINE void records_to_fields(const real_four *records, vec v[4]) {
    const unaligned_vec *from = (const unaligned_vec *)records;
    const vec evens[2] = {SHUFFLE(vec_mask, from[0], from[1], OF_REALS(EVENS)),
                          SHUFFLE(vec_mask, from[2], from[3], OF_REALS(EVENS))};
    const vec odds[2] = {SHUFFLE(vec_mask, from[0], from[1], OF_REALS(ODDS)),
                         SHUFFLE(vec_mask, from[2], from[3], OF_REALS(ODDS))};
    v[0] = SHUFFLE(vec_mask, evens[0], evens[1], OF_REALS(EVENS));
    v[1] = SHUFFLE(vec_mask, odds[0], odds[1], OF_REALS(EVENS));
    v[2] = SHUFFLE(vec_mask, evens[0], evens[1], OF_REALS(ODDS));
    v[3] = SHUFFLE(vec_mask, odds[0], odds[1], OF_REALS(ODDS));
}

INLINE void fields_to_records(const vec v[4], real_four *records) {
    const vec evens[2] = {SHUFFLE(vec_mask, v[0], v[2], OF_REALS(ZIP)),
                          SHUFFLE(vec_mask, v[0], v[2], OF_REALS(ZIP_REST))};
    const vec odds[2] = {SHUFFLE(vec_mask, v[1], v[3], OF_REALS(ZIP)),
                         SHUFFLE(vec_mask, v[1], v[3], OF_REALS(ZIP_REST))};
    unaligned_vec *to = (unaligned_vec *)records;
    UNROLLED for (ptrdiff_t i = 0; i < 2; i++) {
        to[2 * i] = SHUFFLE(vec_mask, evens[i], odds[i], OF_REALS(ZIP));
        to[2 * i + 1] = SHUFFLE(vec_mask, evens[i], odds[i], OF_REALS(ZIP_REST));
    }
}

typedef double unaligned_dvec __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(double))));

/* The fields of DLANES records of four doubles, such as a point_mass or a field_value. If there are
 * only `count`, the last is repeated. */
INLINE void read_records(const void *records, int count, dvec v[4]) {
    four spare[DLANES];
    if (count < DLANES) {
        for (int i = 0; i < DLANES; i++)
            spare[i] = ((const four *)records)[MIN(i, count - 1)];
        records = spare;
    }
    const unaligned_dvec *from = records;
    const dvec raw[4] = {from[0], from[1], from[2], from[3]};
    const dvec evens[2] = {SHUFFLE(dvec_mask, raw[0], raw[1], OF_DOUBLES(EVENS)),
                           SHUFFLE(dvec_mask, raw[2], raw[3], OF_DOUBLES(EVENS))};
    const dvec odds[2] = {SHUFFLE(dvec_mask, raw[0], raw[1], OF_DOUBLES(ODDS)),
                          SHUFFLE(dvec_mask, raw[2], raw[3], OF_DOUBLES(ODDS))};
    v[0] = SHUFFLE(dvec_mask, evens[0], evens[1], OF_DOUBLES(EVENS));
    v[1] = SHUFFLE(dvec_mask, odds[0], odds[1], OF_DOUBLES(EVENS));
    v[2] = SHUFFLE(dvec_mask, evens[0], evens[1], OF_DOUBLES(ODDS));
    v[3] = SHUFFLE(dvec_mask, odds[0], odds[1], OF_DOUBLES(ODDS));
}

INLINE void write_records(const dvec v[4], int count, void *records) {
    four spare[DLANES];
    const dvec evens[2] = {SHUFFLE(dvec_mask, v[0], v[2], OF_DOUBLES(ZIP)),
                           SHUFFLE(dvec_mask, v[0], v[2], OF_DOUBLES(ZIP_REST))};
    const dvec odds[2] = {SHUFFLE(dvec_mask, v[1], v[3], OF_DOUBLES(ZIP)),
                          SHUFFLE(dvec_mask, v[1], v[3], OF_DOUBLES(ZIP_REST))};
    unaligned_dvec *to = count < DLANES ? (void *)spare : records;
    UNROLLED for (ptrdiff_t i = 0; i < 2; i++) {
        to[2 * i] = SHUFFLE(dvec_mask, evens[i], odds[i], OF_DOUBLES(ZIP));
        to[2 * i + 1] = SHUFFLE(dvec_mask, evens[i], odds[i], OF_DOUBLES(ZIP_REST));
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
