/* What every way into the library does first. */
#ifndef ASCF_RUN_LIBRARY_H
#define ASCF_RUN_LIBRARY_H

#include <gsl/gsl_errno.h>

/* GSL's own handler would abort the program. Every result is checked instead. */
static inline void library_enter(void) {
    (void)gsl_set_error_handler_off();
}

#endif
