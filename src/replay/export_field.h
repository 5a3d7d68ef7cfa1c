/* Converting a recorded field for galpy, gala or Agama. */
#ifndef ASCF_REPLAY_EXPORT_FIELD_H
#define ASCF_REPLAY_EXPORT_FIELD_H

#include "replay/recorded_field.h"

/* The field must be of one spherical component. `nmax` is as in analysis/conversion.h. */
ascf_status export_field(recorded_field *source, double time, const char *format, int nmax,
                         FILE *out, const logger *log, double *force_error, ascf_error *error);

/* As ascf_field_hernquist_series. */
ascf_status export_hernquist_series(recorded_field *source, const double *times, size_t count,
                                    int nmax, double *coefficients, double *scale,
                                    double *force_error, ascf_error *error);

#endif
