/* Where each component's particles come from. All are counted, and the memory is checked, before
 * any is made. */
#ifndef ASCF_RUN_INITIAL_INITIAL_PARTICLES_H
#define ASCF_RUN_INITIAL_INITIAL_PARTICLES_H

#include "run/run.h"

/* What takes the place of a component's `particles` settings, if either is set. The particles are
 * taken as they are, with no stretch or offset. */
typedef struct {
    const input_request *file;
    const span *memory; /* All of them, on every rank. With no `id` they are numbered from 1. */
} particle_source;

/* `sources` has one for each component, or is NULL. With `count_only` the particles are divided
 * among the ranks but not made. */
ascf_status run_make_particles(run *self, const particle_source *sources, bool count_only,
                               ascf_error *error);

#endif
