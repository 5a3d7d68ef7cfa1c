/* The pull of a smooth system that is even in x, y and z, as a table over one octant.
 *
 * It holds r^2 (dPhi/dx_i) / x_i, which is the squared circular speed if the system is a sphere.
 * That is linear between nodes, of which there are 8 to each octave of r^2, and 13 in each of
 * y^2 / (x^2 + y^2) and z^2 / r^2. Inside the first radius the potential is harmonic.
 */
#ifndef ASCF_EQUILIBRIA_OCTANT_H
#define ASCF_EQUILIBRIA_OCTANT_H

#include "base/base.h"

enum { OCTANT_BITS = 3, OCTANT_ANGLES = 13 };

typedef struct {
    double node[OCTANT_ANGLES][OCTANT_ANGLES][4]; /* The fourth number fills a vector. */
    double mean;                                  /* Of r dPhi/dr over the nodes. */
} octant_sphere;

typedef struct {
    int count;               /* Of radii. It is 0 until the table is made. */
    double least, per_least; /* The first r^2, and its inverse. */
    octant_sphere *spheres;
} octant;

/* All values start as zero. */
ascf_status octant_create(octant *self, double innermost, double outermost, ascf_error *error);
void octant_release(octant *self);

double octant_radius(const octant *self, int i);

/* Gives (dPhi/dx_i) / x_i at a point that is on none of the planes. */
typedef void octant_source(const void *context, const double x[3], double stiffness[3]);
void octant_add(octant *self, octant_source *source, const void *context);

/* The radius below r^2, and the fraction t of the way to the next, from the bits of r^2. */
static inline int octant_locate(const octant *self, double r_squared, double *t) {
    const double scaled = MAX(r_squared * self->per_least, 1);
    const int64_t one = INT64_C(1) << (52 - OCTANT_BITS);
    uint64_t bits = 0;
    memcpy(&bits, &scaled, sizeof bits);
    const int below = (int)(bits >> (52 - OCTANT_BITS)) - (1023 << OCTANT_BITS);
    const bool beyond = below > self->count - 2;
    *t = beyond ? 1 : (double)((int64_t)bits & (one - 1)) / (double)one;
    return beyond ? self->count - 2 : below;
}

/* Roughly the squared circular speed. */
static inline double octant_speed_squared(const octant *self, double r_squared) {
    double t = 0;
    const octant_sphere *at = &self->spheres[octant_locate(self, r_squared, &t)];
    return at[0].mean + t * (at[1].mean - at[0].mean);
}

static inline void octant_gradient(const octant *self, const double x[3], double gradient[3]) {
    const double cells = OCTANT_ANGLES - 1 - 1e-9; /* So the last node is never the one below. */
    const double planar = x[0] * x[0] + x[1] * x[1], r_squared = planar + x[2] * x[2];
    const double inverse = 1 / MAX(r_squared, self->least);
    const double around = planar > 0 ? cells * x[1] * x[1] / planar : 0;
    const double up = cells * x[2] * x[2] * inverse;
    const int i = (int)around, j = (int)up;
    double t = 0, sum[4] = {0};
    const octant_sphere *at = &self->spheres[octant_locate(self, r_squared, &t)];
    for (int side = 0; side < 2; side++) {
        const double *a = at[0].node[i + side][j], *b = at[0].node[i + side][j + 1];
        const double *c = at[1].node[i + side][j], *d = at[1].node[i + side][j + 1];
        const double share = side ? around - i : 1 - (around - i);
        for (int k = 0; k < 4; k++) {
            const double low = a[k] + t * (c[k] - a[k]), high = b[k] + t * (d[k] - b[k]);
            sum[k] += share * (low + (up - j) * (high - low));
        }
    }
    FOR_AXES (k)
        gradient[k] = sum[k] * (inverse * x[k]);
}

#endif
