/* Initial conditions from a model. A particle depends on the seed and its index alone. */
#ifndef ASCF_RUN_DRAW_H
#define ASCF_RUN_DRAW_H

#include "models/disc_sampler.h"
#include "models/sphere_sampler.h"
#include "run/experiment.h"

/* A component's model, in equilibrium with all that its `within` names. It must not be moved. */
typedef struct {
    profile own;
    well well;
    eddington distribution;
    sphere_sampler sphere;
    disc_sampler *disc; /* NULL for a sphere. */
    double mass;
} equilibrium;

/* equilibrium.c. Collective. */
ascf_status equilibrium_create(equilibrium *self, const experiment *in, int component,
                               ascf_error *error);
void equilibrium_release(equilibrium *self);

/* draw.c. Fills this rank's share of a component, about the origin. Collective. */
ascf_status draw_particles(experiment *self, int index, ascf_error *error);

#endif
