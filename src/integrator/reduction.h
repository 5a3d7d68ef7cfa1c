/* All that a substep sums over the ranks, laid end to end for a single Allreduce. Now and
 * then trimming.h calls for another. */
#ifndef ASCF_INTEGRATOR_REDUCTION_H
#define ASCF_INTEGRATOR_REDUCTION_H

#include "integrator/axis.h"
#include "integrator/centre.h"
#include "integrator/simulation.h"
#include "integrator/stopwatch.h"
#include "integrator/trimming.h"

enum { VOTES = 4 };

/* Entries that a substep does not need are NULL. */
typedef struct {
    int64_t *coefficients; /* [set][coefficient][digit]; see substep.h and exact_sum.h. */
    int64_t *others; /* [set][origin][coefficient][digit]: the others' particles in this basis. */
    wide_sum *net_force; /* [share][axis]: of its field on particles, as a whole step starts. */
    int64_t
        *deep; /* Its particles on the bulk's deepest level or below, on the last two, and so on. */
    int64_t *botched;
    wide_sum *centre, *axis, *measurement;
    radial_histogram *radii;
    narrow_sum *variance;
} component_sums;

/* What a component sends in part; see trimming.h. */
typedef struct {
    radial_histogram radii;
    sent_range bins;
    int64_t *slope, *last_slope;
    size_t slope_size;
    const int64_t *sent_radii, *sent_slope; /* In the message, or NULL. */
} trimmed_sums;

typedef struct {
    int64_t *words; /* The wide sums and the other trimmed ones follow these in the message. */
    wide_sum *wide;
    trimmed_sums *trimmed; /* One for each component. */
    size_t used, wide_used;
    sent_range sent_digits;
    int64_t *lost_digits; /* How many ranks' wide sums did not fit their range. */
    int component_count;

    bool has_slopes; /* Each component's coefficients are the one set of level_slope.h. */
    int64_t *votes, *population, *particle_steps;
    int64_t *troubles; /* How often a rank has failed, or met a number that is not finite. */
    wide_sum *work[KICKS];
    wide_sum *body_kick[KICKS]; /* [body][axis] */
    component_sums component[MAX_COMPONENTS];
} reduction;

ascf_status reduction_create(reduction *self, const simulation *sim, ascf_error *error);
void reduction_release(reduction *self);

/* Lays out and clears the sums. `advancing` is NULL if the particles are not to move on. */
void reduction_begin(reduction *self, const simulation *sim, const substep *advancing,
                     bool measure);
/* The stopwatch counts what is sent. */
ascf_status reduction_sum(reduction *self, const communicator *ranks, stopwatch *watch,
                          ascf_error *error);

#endif
