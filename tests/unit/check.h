/* What the unit tests share. */
#ifndef ASCF_TESTS_CHECK_H
#define ASCF_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>

#include "base/base.h"

#include <cmocka.h>

#include "api/library.h"
#include "numerics/random.h"

#define NBODY (&(unit_system){0})

#define TEST(name) static void name(void **state __attribute__((unused)))

/* cmocka leaves a failed test by longjmp. The abort tells static analysis that it does not return.
 */
#define FAIL_TEST(...)                                                                             \
    do {                                                                                           \
        fail_msg(__VA_ARGS__);                                                                     \
        abort();                                                                                   \
    } while (0)

/* The call's last argument is `error`. */
#define SUCCEEDS(call)                                                                             \
    do {                                                                                           \
        ascf_error error[1] = {{""}};                                                              \
        if ((call) != ASCF_OK)                                                                     \
            FAIL_TEST("%s", error->message);                                                       \
    } while (0)

#define REFUSES(call, words)                                                                       \
    do {                                                                                           \
        ascf_error error[1] = {{""}};                                                              \
        if ((call) != ASCF_BAD_INPUT || !strstr(error->message, words))                            \
            FAIL_TEST("expected a refusal with '%s', got '%s'", words, error->message);            \
    } while (0)

#define CLOSE(found, expected, tolerance)                                                          \
    do {                                                                                           \
        const double found_ = (found), expected_ = (expected), tolerance_ = (tolerance);           \
        if (!(fabs(found_ - expected_) <= tolerance_))                                             \
            FAIL_TEST("%s is %.17g, and not %.17g within %g", #found, found_, expected_,           \
                      tolerance_);                                                                 \
    } while (0)

#define RELATIVELY_CLOSE(found, expected, tolerance)                                               \
    CLOSE(found, expected, (tolerance)*fabs((double)(expected)))

#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return library_enter(&(ascf_error){""}) != ASCF_OK ||                                      \
               cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }

#endif
