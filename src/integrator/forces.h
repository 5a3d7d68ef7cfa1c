/* Adding up the fields of all sources of gravity: expansions, external fields and bodies. */
#ifndef ASCF_INTEGRATOR_FORCES_H
#define ASCF_INTEGRATOR_FORCES_H

#include "gravity/rigid/rigid.h"
#include "system/simulation.h"

/* It borrows from the simulation, and must not be moved. */
typedef struct {
    const simulation *sim;
    placed_field *expansions; /* One for each of the simulation's. Tracers leave theirs unused. */
    /* With the mutual coupling, the field that an expansion's own members feel; see coupling.h. */
    solver_field *corrected;
    double *own_coefficients;
    /* Those of the expansions, then of the external fields. That of tracers has no function, nor
     * has that of a field which is rigid. */
    gravity_source *sources;
    int source_count;
    rigid_fields rigid;
    placed_external *placed; /* The rigid external fields, at `placed_time`. */
    double placed_time;
    int uncarried_count; /* These come first among them. */
    bool do_work;        /* Some external field changes. */

    solver_scratch scratch;
    field_value *own, *part, *sum;
    double *potential_rate, *omega_squared;
} forces;

/* There is room for `most_points` at once. Load each expansion's field before asking for forces.
 * Coarse cells leave out the coupling's correction. */
ascf_status forces_create(forces *self, simulation *sim, int64_t most_points, resolution cells,
                          ascf_error *error);
void forces_release(forces *self);

/* Takes these coefficients as an expansion's field, about this centre. */
void forces_load(forces *self, int index, const double *coefficients, frame about);

/* Whether an expansion's members feel any field but its own. */
bool forces_are_several(const forces *self, int own);

/* Whether its particles' dynamical times follow from more than their own acceleration. */
bool forces_set_omega(const forces *self, int own);

/* The arrays have a value for each particle, and last until forces are next asked for. */
typedef struct {
    const field_value *own, *total;
    const double *potential_rate; /* dPhi/dt of the external fields; NULL if they do no work. */
    const double *omega_squared;  /* The largest of any one source; NULL unless it is asked for. */
    double interaction;           /* The particles' energy in the fields of others. */
} particle_forces;

typedef struct {
    int own; /* The expansion that they are members of. */
    const span *particles;
    double time;
    bool with_omega;
    /* Unless it is NULL, it gets the net force of each expansion's field on these particles. */
    vector3 *net_force;
    vector3 *on_bodies; /* Likewise, the acceleration that they give each body. */
} force_request;

ascf_status forces_on_particles(forces *self, const force_request *request, particle_forces *result,
                                ascf_error *error);

/* A pair of bodies has the larger of its two softenings, so that their pulls are equal and
 * opposite. */
ascf_status forces_on_body(forces *self, int index, double time, body_forces *result,
                           ascf_error *error);

/* What all else does to points at some radius about an expansion's centre. */
typedef struct {
    double acceleration[3]; /* The mean. */
    double tide;            /* The rms about that. */
} outside_forces;

ascf_status forces_about_centre(forces *self, int own, double time, double radius,
                                outside_forces *result, ascf_error *error);

#endif
