/* One coordinate of a set of rings, and quadrature along it.
 *
 * The stations are even in asinh(x / length). A smooth potential is interpolated between them, and
 * beyond the last it falls as 1 / x. A station's weight is the integral of a density times its
 * share in that interpolation. So the density itself need not be smooth on the stations' scale.
 */
#ifndef ASCF_GRAVITY_RING_LINE_H
#define ASCF_GRAVITY_RING_LINE_H

#include "numerics/stencil.h"

enum { MOST_STATIONS = 64 };

typedef struct {
    int count;
    double length, spacing;
    double place[MOST_STATIONS], x[MOST_STATIONS]; /* asinh(x / length), and x. */
    bool two_sided;
} ring_line;

/* From zero, or if it is two-sided from -reach, to `reach`. */
ring_line ring_line_for(double length, double reach, double spacing, bool two_sided);

/* A point of the fine rule by which the weights are integrated. */
typedef struct {
    double x;
    stencil share; /* Its weight[0] includes dx. */
} line_sample;

int ring_line_samples(const ring_line *self);
line_sample ring_line_sample(const ring_line *self, int index);

/* Adds a density's value at a sample to the stations' weights. */
static inline void line_sample_add(const line_sample *self, double density, double *weights) {
    for (int j = 0; j < self->share.count; j++)
        weights[self->share.first + j] += density * self->share.weight[0][j];
}

#endif
