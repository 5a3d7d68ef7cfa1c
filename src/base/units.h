/* Systems of units, and quantities such as "5 Gyr" or "40 km/s/kpc".
 *
 * A system has units of length, mass and velocity, and its unit of time is length / velocity. In
 * N-body units G is 1 and quantities carry no unit.
 */
#ifndef ASCF_BASE_UNITS_H
#define ASCF_BASE_UNITS_H

#include "base/base.h"

#define CM_PER_KPC 3.0856775814913673e21
#define SECONDS_PER_GYR 3.15576e16
#define GRAMS_PER_SOLAR_MASS 1.988409870698051e33

typedef enum {
    PURE_NUMBER,
    LENGTH,
    MASS,
    TIME,
    VELOCITY,
    FREQUENCY,
    FREQUENCY_SQUARED,
    VELOCITY_SQUARED,
    DENSITY,
    SURFACE_DENSITY
} dimension;

/* In centimetres, grams and centimetres per second. All are zero in N-body units. */
typedef struct {
    double length, mass, velocity;
} unit_system;

#define GALACTIC_UNITS ((unit_system){CM_PER_KPC, 1e10 * GRAMS_PER_SOLAR_MASS, 1e5})

static inline bool units_are_physical(const unit_system *units) {
    return units->length > 0;
}

/* A Gyr in the unit of time; 1 in N-body units. */
static inline double units_gyr(const unit_system *units) {
    return units_are_physical(units) ? SECONDS_PER_GYR * units->velocity / units->length : 1;
}

static inline bool units_agree(const unit_system *a, const unit_system *b) {
    return fabs(a->length - b->length) <= 1e-12 * a->length &&
           fabs(a->mass - b->mass) <= 1e-12 * a->mass &&
           fabs(a->velocity - b->velocity) <= 1e-12 * a->velocity;
}

double units_G(const unit_system *units);

/* The unit of this dimension, in cgs. */
double units_size(const unit_system *units, dimension kind);
/* Gives G, and writes the three units. */
static inline double units_in_cgs(const unit_system *units, double cgs[3]) {
    cgs[0] = units->length;
    cgs[1] = units->mass;
    cgs[2] = units->velocity;
    return units_G(units);
}

void units_describe(const unit_system *units, char *text, size_t size);

/* A time for a message, to so many digits: "2.04542 (2 Gyr)", or a bare number in N-body units. */
typedef struct {
    char text[64];
} time_text;
time_text time_print(const unit_system *units, double time, int digits);

/* A bare number is in `units` already. A unit with no number, "kpc", is one of that unit. */
ascf_status quantity_parse(const char *text, dimension wanted, const unit_system *units,
                           double *value, ascf_error *error);

#endif
