/* Where an expansion stands, and how it is turned. */
#ifndef ASCF_GRAVITY_FRAME_H
#define ASCF_GRAVITY_FRAME_H

#include "base/base.h"

/* The axis is a unit vector, along which the expansion's own z points. Left at zero it is z. Only
 * a thick disc heeds it. */
typedef struct {
    double centre[3], axis[3];
} frame;

static inline frame frame_at(const double centre[3]) {
    return (frame){{centre[0], centre[1], centre[2]}};
}

/* The rows are the expansion's own x, y and z. They come from the run's by the shortest turn that
 * takes z to the axis. */
typedef struct {
    double row[3][3];
} frame_axes;

static inline frame_axes frame_axes_of(const frame *self) {
    const double x = self->axis[0], y = self->axis[1], tilt = x * x + y * y;
    if (tilt == 0) {
        const double z = self->axis[2] < 0 ? -1 : 1;
        return (frame_axes){{{1, 0, 0}, {0, z, 0}, {0, 0, z}}};
    }
    const double z = self->axis[2], f = z > 0 ? 1 / (1 + z) : (1 - z) / tilt;
    return (frame_axes){
        {{1 - f * x * x, -f * x * y, -x}, {-f * x * y, 1 - f * y * y, -y}, {x, y, z}}};
}

/* A vector of the run's in the expansion's own axes; and back. */
static inline void frame_turn_in(const frame_axes *axes, const double v[3], double own[3]) {
    FOR_AXES (k)
        own[k] = dot(axes->row[k], v);
}

static inline void frame_turn_out(const frame_axes *axes, const double own[3], double v[3]) {
    FOR_AXES (k)
        v[k] = own[0] * axes->row[0][k] + own[1] * axes->row[1][k] + own[2] * axes->row[2][k];
}

/* Scales a vector that is not zero to unit length. */
static inline void normalise(double v[3]) {
    const double length = hypot(hypot(v[0], v[1]), v[2]);
    FOR_AXES (k)
        v[k] /= length;
}

#endif
