/* A universe of matter, curvature and a cosmological constant, as N-body codes assume it:
 *
 *     H(a)^2 = H0^2 (omega_matter / a^3 + (1 - omega_matter - omega_lambda) / a^2 + omega_lambda)
 */
#ifndef ASCF_MODELS_COSMOLOGY_H
#define ASCF_MODELS_COSMOLOGY_H

#include "base/units.h"

/* 100 km/s/Mpc, per second. */
#define HUBBLE_100 (1e4 / CM_PER_KPC)

typedef struct {
    double hubble_constant; /* H0, per second. */
    double omega_matter, omega_lambda;
} cosmology;

/* Per second. NAN if this universe never reaches the scale factor. */
double cosmology_hubble_rate(const cosmology *self, double a);

/* The seconds since a = 0. */
ascf_status cosmology_age(const cosmology *self, double a, double *age, ascf_error *error);

#endif
