#include "equilibria/octant.h"

#define OFF_PLANE 1e-12 /* The least share of r^2 that a node has along each axis. */

ascf_status octant_create(octant *self, double innermost, double outermost, ascf_error *error) {
    const int octaves = (int)(2 * log2(outermost / innermost)) + 1;
    *self = (octant){(octaves << OCTANT_BITS) + 1, square(innermost), 1 / square(innermost)};
    ALLOCATE(self->spheres, self->count);
    return ASCF_OK;
}

void octant_release(octant *self) {
    memory_release(&self->spheres);
}

double octant_radius(const octant *self, int i) {
    const int per_octave = 1 << OCTANT_BITS;
    return sqrt(self->least * ldexp(1 + (double)(i % per_octave) / per_octave, i / per_octave));
}

static double share_at(int node) {
    return clamp((double)node / (OCTANT_ANGLES - 1), OFF_PLANE, 1 - OFF_PLANE);
}

void octant_add(octant *self, octant_source *source, const void *context) {
    for (int n = 0; n < self->count; n++) {
        octant_sphere *sphere = &self->spheres[n];
        const double r = octant_radius(self, n);
        for (int i = 0; i < OCTANT_ANGLES; i++)
            for (int j = 0; j < OCTANT_ANGLES; j++) {
                const double R = r * sqrt(1 - share_at(j));
                const double x[3] = {R * sqrt(1 - share_at(i)), R * sqrt(share_at(i)),
                                     r * sqrt(share_at(j))};
                double stiffness[3];
                source(context, x, stiffness);
                FOR_AXES (k) {
                    sphere->node[i][j][k] += r * r * stiffness[k];
                    sphere->mean += x[k] * x[k] * stiffness[k] / square(OCTANT_ANGLES);
                }
            }
    }
}
