/* A Plummer-softened mass, which attracts each particle and feels the exact reaction. A
 * carrier is a body with another shape; see carrier.h. */
#ifndef ASCF_GRAVITY_RIGID_BODY_H
#define ASCF_GRAVITY_RIGID_BODY_H

#include "base/base.h"

enum { MAX_BODIES = 64 };

typedef struct {
    double mass, softening, position[3], velocity[3];
    double drift_velocity[3]; /* That of the leapfrog's last drift. */
    double lag[3];            /* What it has yet to make up of that drift. */
    double last_impulse[3];   /* What the particles added to that velocity. */
} body;

/* What one kick of some particles does to a body. */
typedef struct {
    double kick[3];
    /* The sum of G m / (r^2 + softening^2)^(3/2), times the kick's time. That sum is the squared
     * frequency at which the body could swing among the particles. */
    double stiffness;
} body_reaction;

/* What a body feels from other bodies and from external fields. */
typedef struct {
    double acceleration[3];
    double potential; /* With its share of that of other bodies, so that each pair counts once. */
    double potential_rate, omega_squared;
    double mass_rate; /* Only a carrier's mass can change. */
} body_forces;

#endif
