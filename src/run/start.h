/* From a run's settings to a simulation that is ready for its first step. */
#ifndef ASCF_RUN_START_H
#define ASCF_RUN_START_H

#include "run/initial/initial_particles.h"

/* All of it: begin, make the particles, launch. `sources` is as in initial_particles.h. */
ascf_status run_start(run *self, const particle_source *sources, ascf_error *error);

/* Makes a simulation with external fields and bodies, and no particles yet. The kernel that is
 * named `preferred` is taken if the settings leave the choice open and every rank has it. */
ascf_status run_begin(run *self, const char *preferred, ascf_error *error);

/* With the particles in place: finds their centres, bases and fields, and the time step. */
ascf_status run_launch(run *self, ascf_error *error);

#endif
