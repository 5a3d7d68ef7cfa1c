/* The loops over particles that follow centres and measure a run. kernel/ is written once over a
 * vector type, and compiled for each instruction set. It works in doubles. */
#ifndef ASCF_SYSTEM_MOMENTS_MOMENTS_H
#define ASCF_SYSTEM_MOMENTS_MOMENTS_H

#include "system/component.h"

enum { MOMENTS_PIECE = 256 };

/* The weights w = (1 - d^2 / radius^2)^2 about a moving point. */
typedef struct {
    const double *position, *velocity;
    double radius;
} window;

/* What centre.h sums in a window: each times w and the particle's share, and last w alone. */
enum { WEIGHT, OFFSET, VELOCITY_SUM = OFFSET + 3, SPEED_SQUARED = VELOCITY_SUM + 3, NUMBER };

typedef struct {
    void (*add_window)(const component *owner, const window *about, const span *some, double *sums);
    /* The kinetic energy, momentum and angular momentum, as in component.h. */
    void (*add_motion)(const span *some, double *sums);
    /* The sums from SUM_BOUND on, up to a disc's, for at most MOMENTS_PIECE particles. `binding` is
     * the field that holds the particles. */
    void (*add_profiles)(const component *owner, const span *some, const field_value *binding,
                         double *sums, radial_histogram *radii);
} moments_kernel;

const moments_kernel *moments_kernel_for(instruction_set set);

#endif
