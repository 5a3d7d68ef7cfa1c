/* The field that a run recorded. These calls need no MPI. All values are in the run's units. */
#ifndef ASCF_FIELD_H
#define ASCF_FIELD_H

#include <stddef.h>

#include "ascf/status.h"

typedef struct ascf_field ascf_field;

/* `path` is a coefficient file, a run's directory or a snapshot. A NULL `component` is all. */
ASCF_API ascf_status ascf_field_open(ascf_field **field, const char *path, const char *component,
                                     ascf_error *error);
ASCF_API void ascf_field_free(ascf_field *field);

ASCF_API void ascf_field_time_range(const ascf_field *field, double *first, double *last);

/* Times between the stored ones are interpolated as the file says. A cosmological series gives its
 * gravity alone, about the halo.
 * `positions` is [count][3]. `values` is [count][5]: potential, ax, ay, az and density. */
ASCF_API ascf_status ascf_field_evaluate(ascf_field *field, double time, const double *positions,
                                         size_t count, double *values, ascf_error *error);

/* Writes one spherical component's potential for "galpy", "gala" or "agama". `nmax` is that of the
 * Hernquist basis which the first two use, or -1 to have it chosen. `force_error` becomes the
 * mass-weighted rms relative error of the conversion. */
ASCF_API ascf_status ascf_field_export(ascf_field *field, double time, const char *format, int nmax,
                                       const char *path, double *force_error, ascf_error *error);

#endif
