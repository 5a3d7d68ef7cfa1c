/* A Plummer-softened mass, which attracts each particle and feels the exact reaction. */
#ifndef ASCF_GRAVITY_RIGID_BODY_H
#define ASCF_GRAVITY_RIGID_BODY_H

#include "base/base.h"

enum { MAX_BODIES = 64 };

typedef struct {
    double mass, softening, position[3], velocity[3];
    double drift_velocity[3]; /* That with which it last moved. */
} body;

#endif
