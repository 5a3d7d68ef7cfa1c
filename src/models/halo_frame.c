#include "models/halo_frame.h"

#include "numerics/stencil.h"

frame_origin halo_frame_origin(const halo_frame *self, double time) {
    const stencil rows = stencil_at(self->time, self->count, time);
    double a[STENCIL_DERIVATIVES], x[STENCIL_DERIVATIVES];
    for (int d = 0; d < STENCIL_DERIVATIVES; d++)
        a[d] = stencil_apply(&rows, d, self->scale_factor, 1);
    frame_origin origin;
    FOR_AXES (k) {
        for (int d = 0; d < STENCIL_DERIVATIVES; d++)
            x[d] = stencil_apply(&rows, d, self->origin + k, 3);
        origin.position[k] = x[0];
        origin.velocity[k] = a[0] * x[1];
        origin.acceleration[k] = a[0] * x[2] + 2 * a[1] * x[1];
        origin.jerk[k] = a[0] * x[3] + 3 * a[1] * x[2] + 2 * a[2] * x[1];
    }
    return origin;
}
