/* Initial conditions from a model. A particle depends on the seed and its index alone. */
#ifndef ASCF_RUN_INITIAL_DRAW_H
#define ASCF_RUN_INITIAL_DRAW_H

#include "run/run.h"

/* Fills this rank's share of a component, about the origin. Collective. */
ascf_status draw_particles(run *self, int index, ascf_error *error);

#endif
