/* Binning a component's particles, so that a basis can be fitted to them. */
#ifndef ASCF_ANALYSIS_PARTICLE_TARGET_H
#define ASCF_ANALYSIS_PARTICLE_TARGET_H

#include "basis/fit_target.h"
#include "system/component.h"

/* A quiet start has `copies` of each independent particle.
 * Collective, in memory that does not grow with N, with the same bits on any number of ranks. */
ascf_status fit_target_of_particles(fit_target *target, const component *source, geometry shape,
                                    int64_t copies, const communicator *ranks, ascf_error *error);

#endif
