/* The fields that are formulae: external fields of a known shape, and bodies. A few particles
 * go through all of them while they are in the nearest cache. kernel/ is written once, and compiled
 * for each instruction set. It works in doubles. */
#ifndef ASCF_GRAVITY_RIGID_RIGID_H
#define ASCF_GRAVITY_RIGID_RIGID_H

#include "gravity/external/external.h"
#include "gravity/rigid/body.h"

/* It borrows both lists. */
typedef struct {
    const placed_external *externals;
    int external_count;
    const body *bodies;
    int body_count;
    double G;
    int carrier_count; /* They follow the `body_count` others in `bodies`; see carrier.h. */
} rigid_fields;

typedef struct {
    const point_mass *points;
    int count;
    const field_value *before; /* What the fields are added to, or NULL. It may be `sum`. */
    field_value *sum;
    double *potential_rate, *omega_squared; /* As in a field_answer. Either may be NULL. */
    double (*on_bodies)[3]; /* Unless it is NULL, it gets the particles' pull on each body. */
} rigid_request;

/* The most particles whose reaction is found at once. */
enum { RIGID_PIECE = 256 };

typedef struct {
    /* Gives the particles' energy in the fields. */
    double (*add_fields)(const rigid_fields *fields, const rigid_request *request);
    /* Adds each body's reaction to two kicks of some particles. */
    void (*add_reactions)(const rigid_fields *fields, const point_mass *points, int count,
                          const kick_times times[2], body_reaction (*reaction)[2]);
} rigid_kernel;

const rigid_kernel *rigid_kernel_for(instruction_set set);

/* An external field's formula, before it is moved, turned or grown. */
field_value rigid_field_at_rest(const external *field, const double position[3]);

#endif
