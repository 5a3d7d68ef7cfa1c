/* All that a shared substep sums over the ranks, laid end to end for a single Allreduce. Now and
 * then trimming.h calls for another.
 *
 * The layout does not depend on the schedule. So ranks that have come to differ about that still
 * meet in the next message, and find out from its fingerprint. */
#ifndef ASCF_INTEGRATOR_MESSAGE_REDUCTION_H
#define ASCF_INTEGRATOR_MESSAGE_REDUCTION_H

#include "integrator/centres/axis.h"
#include "integrator/centres/centre.h"
#include "integrator/message/trimming.h"
#include "integrator/stopwatch.h"
#include "system/simulation.h"

enum { VOTES = 4 };

/* Entries that a substep does not need are NULL. */
typedef struct {
    wide_sum *net_force; /* [share][axis]: of its field on particles, as a cycle starts. */
    wide_sum *centre, *axis;
} expansion_sums;

typedef struct {
    int64_t
        *deep; /* Its particles on the bulk's deepest level or below, on the last two, and so on. */
    int64_t *unresolved;
    wide_sum *measurement;
    radial_histogram *radii;
    narrow_sum *variance;
} component_sums;

/* A body's impulses come at a substep, and from local particles also at the end of its drift. */
enum { AFTER_DRIFT = KICKS };

typedef struct {
    wide_sum kick[KICKS + 1][3], stiffness;
} body_sums;

/* A component's radii, of which it sends a part; see trimming.h. */
typedef struct {
    radial_histogram radii;
    sent_range bins;
    const int64_t *sent; /* In the message. */
} trimmed_radii;

typedef struct {
    int64_t *words; /* The trimmed sums follow these in the message. */
    wide_sum *wide;
    size_t used, wide_used;
    sent_range sent_digits;
    int64_t *lost_digits; /* How many ranks' wide sums did not fit their range. */
    trimmed_radii *trimmed;
    int component_count;

    int64_t *slope;                      /* Of all coefficients; see level_lines.h. */
    int64_t *trimmed_slope, *last_slope; /* NULL if it is sent whole. */
    size_t slope_size;

    int64_t *votes, *fingerprint, *particle_steps;
    int64_t *is_busy; /* For each shared level: whether any particle is on it, or has left it. */
    int64_t *local_particles; /* How many have moved on with no message. */
    int64_t *failures;        /* How often a rank has failed, or met a number that is not finite. */
    wide_sum *work;           /* For each kick. */
    body_sums *bodies;
    expansion_sums expansion[MAX_EXPANSIONS];
    component_sums component[MAX_COMPONENTS];
} reduction;

ascf_status reduction_create(reduction *self, const simulation *sim, size_t slope_size,
                             ascf_error *error);
void reduction_release(reduction *self);

/* Lays out and clears the sums. `advancing` is NULL if the particles are not to move on. */
void reduction_begin(reduction *self, const simulation *sim, const substep *advancing,
                     bool measure);
/* The stopwatch counts what is sent. */
ascf_status reduction_sum(reduction *self, const communicator *ranks, stopwatch *watch,
                          ascf_error *error);

#endif
