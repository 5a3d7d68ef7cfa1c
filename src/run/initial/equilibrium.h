/* The potential in which a component is drawn: its own, and those that `within` names. */
#ifndef ASCF_RUN_INITIAL_EQUILIBRIUM_H
#define ASCF_RUN_INITIAL_EQUILIBRIUM_H

#include "equilibria/disc_sampler.h"
#include "equilibria/ellipsoid_library.h"
#include "equilibria/flattening.h"
#include "equilibria/orbit_library.h"
#include "equilibria/refinement.h"
#include "run/initial/tilt.h"
#include "run/run.h"

typedef enum { DRAWN_SPHERE, DRAWN_THIN_DISC, DRAWN_THICK_DISC } drawn_shape;

/* A component's model, in equilibrium with all that its `within` names. It must not be moved. */
typedef struct {
    drawn_shape shape;
    profile own;
    double mass;
    tilt tilt;
    /* For a thick disc, the whole pull. For a sphere, that of any discs less their monopoles. */
    meridian pull;
    const char *averaged; /* The name of a triaxial component that a disc takes as round. */

    well well;
    eddington distribution;
    sphere_sampler sphere;
    refinement refinement; /* Its sampler is NULL unless the masses are refined. */
    flattening flattening; /* Its distribution is NULL unless the sphere is within a disc. */

    /* A sphere that has axis ratios, or is within an ellipsoid, is drawn from these instead. */
    octant octant; /* Its count is 0 otherwise. */
    ellipsoid_library ellipsoid;

    disc_sampler *thin_disc;
    orbit_library thick_disc;
} equilibrium;

/* Collective. */
ascf_status equilibrium_create(equilibrium *self, const run *in, int component, ascf_error *error);
void equilibrium_release(equilibrium *self);

#endif
