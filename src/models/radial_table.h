/* A spherical model's potential and force, quick enough to be an external field for every particle.
 *
 * Both are quintics in r^2, on cells that the bits of r^2 name, so there is no root or logarithm to
 * take. They are good to about 1e-10. Far in and far out the profile itself answers.
 */
#ifndef ASCF_MODELS_RADIAL_TABLE_H
#define ASCF_MODELS_RADIAL_TABLE_H

#include "models/profile.h"

/* 2^BITS cells to each octave of s = (r / scale)^2, from 2^-REACH to 2^REACH. */
enum {
    RADIAL_TABLE_BITS = 5,
    RADIAL_TABLE_REACH = 48,
    RADIAL_TABLE_CELLS = 2 * RADIAL_TABLE_REACH << RADIAL_TABLE_BITS,
    RADIAL_TABLE_FIRST_CELL = (1023 - RADIAL_TABLE_REACH) << RADIAL_TABLE_BITS,
    RADIAL_TABLE_FRACTION_BITS = 52 - RADIAL_TABLE_BITS
};

typedef struct {
    profile profile;
    double per_scale_squared;
    double (*cells)[6][2]; /* [power][potential or force over r] */
} radial_table;

ascf_status radial_table_create(radial_table *self, const model *source, double G,
                                ascf_error *error);
void radial_table_release(radial_table *self);

/* Gives the potential, and G M / r^3 in `force_over_r`. */
double radial_table_at(const radial_table *self, double r_squared, double *force_over_r);

#endif
