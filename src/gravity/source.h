/* A source of gravity, as the integrator sees it: another component's expansion, or an external
 * field that is not a formula. Each answers one question, which is its field at some points. */
#ifndef ASCF_GRAVITY_SOURCE_H
#define ASCF_GRAVITY_SOURCE_H

#include "gravity/solver.h"

typedef struct {
    double time;
    const point_mass *points;
    int count;
    bool term_by_term; /* For a few points: an expansion is summed exactly. */
    solver_scratch *scratch;
} field_request;

typedef struct {
    field_value *values;    /* Written. */
    double *potential_rate; /* dPhi/dt is added to it, unless it is NULL. */
    double *omega_squared;  /* Raised to the source's 1 / (dynamical time)^2, unless it is NULL. */
} field_answer;

typedef struct {
    ascf_status (*evaluate)(void *context, const field_request *request, const field_answer *answer,
                            ascf_error *error);
    void *context;
    /* Of the particles' potential energy in it, the part that is counted from their side. */
    double energy_share;
} gravity_source;

/* A dynamical time in a source's field is sqrt(r / |a|), with r measured from its centre. */
void source_raise_omega(const field_request *request, const field_answer *answer,
                        const double centre[3]);

/* What a time step must know of a source that is small or thin, beyond its field. */
typedef struct {
    double position[3], velocity[3];
    double gm;          /* G times its mass, if it is a point mass; else 0. */
    double size;        /* Its softening or scale length, or a disc's thickness. */
    double disc_radius; /* 0 unless it is a disc or a bar in a plane of constant z. */
} compact_source;

/* An expansion's field, where it stands at present. */
typedef struct {
    solver_field field;
    frame frame;
} placed_field;

/* The other half of a mutual energy is counted from the other component's side. */
gravity_source source_of_expansion(placed_field *placed);

#endif
