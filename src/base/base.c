#include "base/base.h"

#include <stdarg.h>
#include <sys/mman.h>
#include <time.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

/* The one place that formats text, at `text + start`. */
static bool format_from(char *text, size_t size, size_t start, const char *format, va_list values) {
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): every caller starts the list. */
    const int length = vsnprintf(text + start, size - start, format, values);
    return length >= 0 && (size_t)length < size - start;
}

#define FORMAT_ARGUMENTS(fits, text, size, start)                                                  \
    va_list values;                                                                                \
    va_start(values, format);                                                                      \
    const bool fits = format_from(text, size, start, format, values);                              \
    va_end(values);                                                                                \
    (void)(fits)

bool text_format(char *text, size_t size, const char *format, ...) {
    FORMAT_ARGUMENTS(fits, text, size, 0);
    return fits;
}

bool text_append(char *text, size_t size, const char *format, ...) {
    FORMAT_ARGUMENTS(fits, text, size, strlen(text));
    return fits;
}

ascf_status text_copy(char **copy, const char *text, ascf_error *error) {
    ALLOCATE(*copy, strlen(text) + 1);
    memcpy(*copy, text, strlen(text) + 1);
    return ASCF_OK;
}

void error_set(ascf_error *error, const char *format, ...) {
    ascf_error fresh; /* The old message may be among the arguments. */
    FORMAT_ARGUMENTS(fits, fresh.message, sizeof fresh.message, 0);
    *error = fresh;
}

void error_prefix(ascf_error *error, const char *format, ...) {
    char context[sizeof error->message];
    FORMAT_ARGUMENTS(fits, context, sizeof context, 0);
    error_set(error, "%s: %s", context, error->message);
}

void log_note(const logger *log, const char *format, ...) {
    if (!log || !log->write)
        return;
    char line[4096];
    FORMAT_ARGUMENTS(fits, line, sizeof line, 0);
    log->write(log->context, line);
}

void *memory_allocate(size_t count, size_t size, ascf_error *error) {
    size_t bytes = 0;
    void *memory = NULL;
    const bool overflows = __builtin_mul_overflow(MAX(count, 1), size, &bytes);
    const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
    if (overflows || posix_memalign(&memory, alignment, bytes) != 0) {
        error_set(error, "out of memory: cannot allocate %.3g GB",
                  1e-9 * (double)count * (double)size);
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    /* The kernels visit particles out of order, which small pages make slower. Only a hint. */
    if (alignment == HUGE_PAGE)
        (void)madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memset(memory, 0, bytes);
}

ascf_status memory_reserve(void *pointer_address, size_t *capacity, size_t count, size_t size,
                           ascf_error *error) {
    if (count <= *capacity)
        return ASCF_OK;
    const size_t larger = MAX(count, 2 * *capacity);
    void *old = NULL, *grown = memory_allocate(larger, size, error);
    if (!grown)
        return ASCF_FAILED;
    memcpy(&old, pointer_address, sizeof old);
    if (old)
        memcpy(grown, old, *capacity * size);
    free(old);
    memcpy(pointer_address, &grown, sizeof grown);
    *capacity = larger;
    return ASCF_OK;
}

void memory_release(void *pointer_address) {
    void *memory = NULL;
    memcpy(&memory, pointer_address, sizeof memory);
    free(memory);
    memset(pointer_address, 0, sizeof memory);
}

void log_lines(const logger *log, const char *lines) {
    for (const char *line = lines; *line; line += strspn(line, "\n")) {
        const int length = (int)strcspn(line, "\n");
        log_note(log, "%.*s", length, line);
        line += length;
    }
}

double wall_clock(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* POSIX guarantees this clock. */
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
