/* A pair of numbers at each point (R, |z|) of an axisymmetric system that is even in z.
 *
 * The nodes are the same along R and z, and lie 16 to each octave of 1 + x / unit. So they are even
 * near the centre and geometric far out. Between them the numbers are linear, which is good to 0.1%
 * for an inverse square. Beyond the last node they stay as they are there.
 */
#ifndef ASCF_EQUILIBRIA_MERIDIAN_H
#define ASCF_EQUILIBRIA_MERIDIAN_H

#include "base/base.h"

enum { MERIDIAN_BITS = 4, MERIDIAN_MAX_NODES = 512 };

typedef struct {
    double radial, vertical;
} meridian_pair;

typedef struct {
    int count; /* Of nodes along each axis. It is 0 until the table is made. */
    double per_unit, node[MERIDIAN_MAX_NODES];
    meridian_pair *values;
} meridian;

/* All values start as zero. */
ascf_status meridian_create(meridian *self, double unit, double reach, ascf_error *error);
void meridian_release(meridian *self);

/* The values at R = node[i] and z = node[j]. */
static inline meridian_pair *meridian_node(const meridian *self, int i, int j) {
    return &self->values[(ptrdiff_t)i * self->count + j];
}

/* The node below x >= 0, and the fraction t of the way to the next. Both are read from the exponent
 * and mantissa bits, so no logarithm is needed. */
static inline int meridian_locate(const meridian *self, double x, double *t) {
    const double scaled = 1 + x * self->per_unit;
    const int64_t one = INT64_C(1) << (52 - MERIDIAN_BITS);
    uint64_t bits = 0;
    memcpy(&bits, &scaled, sizeof bits);
    const int below = (int)(bits >> (52 - MERIDIAN_BITS)) - (1023 << MERIDIAN_BITS);
    const bool beyond = below > self->count - 2;
    *t = beyond ? 1 : (double)((int64_t)bits & (one - 1)) / (double)one;
    return beyond ? self->count - 2 : below;
}

/* Interpolates a function of one length, from its values at the nodes. */
static inline double meridian_line_at(const meridian *self, const double *values, double x) {
    double t = 0;
    const int i = meridian_locate(self, x, &t);
    return values[i] + t * (values[i + 1] - values[i]);
}

static inline meridian_pair meridian_blend(meridian_pair a, meridian_pair b, double t) {
    return (meridian_pair){a.radial + t * (b.radial - a.radial),
                           a.vertical + t * (b.vertical - a.vertical)};
}

static inline meridian_pair meridian_at(const meridian *self, double R, double z) {
    double s = 0, t = 0;
    const int i = meridian_locate(self, R, &s), j = meridian_locate(self, fabs(z), &t);
    const meridian_pair *in = meridian_node(self, i, j), *out = meridian_node(self, i + 1, j);
    return meridian_blend(meridian_blend(in[0], in[1], t), meridian_blend(out[0], out[1], t), s);
}

#endif
