/* A Plummer-softened mass, which attracts each particle and feels the exact reaction. */
#ifndef ASCF_GRAVITY_BODY_BODY_H
#define ASCF_GRAVITY_BODY_BODY_H

#include "gravity/source.h"

typedef struct {
    double mass, softening, position[3], velocity[3];
    double drift_velocity[3]; /* That with which it last moved. */
} body;

/* A body with the constant of gravity that it acts by. It borrows the body. */
typedef struct {
    const body *body;
    double G;
} body_field;

gravity_source source_of_body(body_field *field);

/* Adds the change of the body's velocity from two kicks of some particles. */
void body_add_reaction(const body *self, double G, const point_mass *points, int count,
                       const kick_times times[2], double change[2][3]);

#endif
