/* Errors, memory and small helpers that every layer uses.
 *
 * A function that can fail returns an ascf_status, and its last parameter, always named `error`,
 * receives the message. TRY hands a failure up. A variable marked SCOPED(release) is released on
 * every way out of its block, so an early return leaks nothing.
 */
#ifndef ASCF_BASE_BASE_H
#define ASCF_BASE_BASE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ascf/status.h"

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define SCOPED(release) __attribute__((cleanup(release)))
#define SCOPED_MEMORY SCOPED(memory_release)

/* Compiles a function a second time for an extension of x86-64, to be chosen at run time. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ALSO_FOR(extension) __attribute__((target_clones(extension, "default"), flatten))
#else
#define ALSO_FOR(extension)
#endif
#define WITH_WIDE_VECTORS ALSO_FOR("avx2")

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared. */
#define FOR_AXES(k) for (int k = 0; (k) < 3; (k)++)

enum { PATH_SIZE = 1024, NAME_SIZE = 64 };

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ascf_status tried_ = (call);                                                         \
        if (tried_ != ASCF_OK)                                                                     \
            return tried_;                                                                         \
    } while (0)

/* Set the message and give the status: `return REFUSE("%s is empty", path);` */
#define REFUSE(...) (error_set(error, __VA_ARGS__), ASCF_BAD_INPUT)
#define FAIL(...) (error_set(error, __VA_ARGS__), ASCF_FAILED)

/* Like TRY, and puts "context: " before the message. */
#define TRY_IN(call, ...)                                                                          \
    do {                                                                                           \
        const ascf_status tried_ = (call);                                                         \
        if (tried_ != ASCF_OK) {                                                                   \
            error_prefix(error, __VA_ARGS__);                                                      \
            return tried_;                                                                         \
        }                                                                                          \
    } while (0)

/* Points `pointer` at `count` zeroed elements on a cache-line boundary, or returns the failure. */
#define ALLOCATE(pointer, count)                                                                   \
    do {                                                                                           \
        (pointer) = memory_allocate((size_t)(count), sizeof *(pointer), error);                    \
        if (!(pointer))                                                                            \
            return ASCF_FAILED;                                                                    \
    } while (0)

/* Makes room for element `index` of a growing array that holds `capacity` elements. */
#define RESERVE(pointer, capacity, index)                                                          \
    TRY(memory_reserve(&(pointer), &(capacity), (size_t)(index) + 1, sizeof *(pointer), error))

/* Formats into an array, cutting the text if it is too long. False if it was cut. */
#define FORMAT(array, ...) text_format(array, sizeof(array), __VA_ARGS__)
#define APPEND(array, ...) text_append(array, sizeof(array), __VA_ARGS__)

void error_set(ascf_error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_prefix(ascf_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

void *memory_allocate(size_t count, size_t size, ascf_error *error);
ascf_status memory_reserve(void *pointer_address, size_t *capacity, size_t count, size_t size,
                           ascf_error *error);
void memory_release(void *pointer_address);

bool text_format(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
bool text_append(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);

/* The caller frees the copy. */
ascf_status text_copy(char **copy, const char *text, ascf_error *error);

/* Where the library sends what a person may want to know. A null `write` discards it. */
typedef struct {
    void (*write)(void *context, const char *line);
    void *context;
} logger;

void log_note(const logger *log, const char *format, ...) PRINTF_LIKE(2, 3);

/* One note for each line of a text. */
void log_lines(const logger *log, const char *lines);

/* Seconds on a clock that never steps back. */
double wall_clock(void);

static inline int64_t divide_up(int64_t a, int64_t b) {
    return (a + b - 1) / b;
}

static inline double square(double x) {
    return x * x;
}

static inline double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void cross(const double a[3], const double b[3], double product[3]) {
    FOR_AXES (k)
        product[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
}

static inline double squared_distance(const double a[3], const double b[3]) {
    return square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]);
}

static inline bool all_finite(const double *values, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite &= isfinite(values[i]) != 0;
    return finite;
}

static inline double clamp(double x, double low, double high) {
    return x > high ? high : x >= low ? x : low;
}

#endif
