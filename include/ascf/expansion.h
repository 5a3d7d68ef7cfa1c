/* Expanding particles that are in memory, as `ascf expand` does those in files. It works on this
 * process alone, and starts MPI if nobody has. */
#ifndef ASCF_EXPANSION_H
#define ASCF_EXPANSION_H

#include <stddef.h>

#include "ascf/status.h"

typedef struct ascf_expansion ascf_expansion;

/* `settings` is YAML, with `units` and one component that has a `basis`. */
ASCF_API ascf_status ascf_expansion_create(ascf_expansion **expansion, const char *settings,
                                           ascf_error *error);
ASCF_API void ascf_expansion_free(ascf_expansion *expansion);

/* Is told what was chosen, and any warnings, a line at a time. */
ASCF_API void ascf_expansion_on_message(ascf_expansion *expansion,
                                        void (*function)(void *context, const char *line),
                                        void *context);

/* Adds a snapshot, which must be later than the last. The first gives the basis, if that is fitted.
 * `positions` is [count][3]. With a NULL `centre` the densest place is found. `is_off_centre` tells
 * whether the particles lie far from a centre that is given. */
ASCF_API ascf_status ascf_expansion_add(ascf_expansion *expansion, double time, size_t count,
                                        const double *positions, const double *masses,
                                        const double *centre, int *is_off_centre,
                                        ascf_error *error);

/* Writes a coefficient file, for ascf_field_open. */
ASCF_API ascf_status ascf_expansion_write(ascf_expansion *expansion, const char *path,
                                          ascf_error *error);

#endif
