/* How long a step each particle may take.
 *
 * A step is at most a fraction of 1 / sqrt(|a| / r + (v_r / r)^2 / 2). On a circular orbit that is
 * the dynamical time. The second term heeds a radius that changes fast, which is where a leapfrog
 * makes most of its error. Nor may a step be longer than twice that fraction of r / |v|, or a
 * particle could leap through the cusp.
 *
 * Both are judged at the middle of the drift, which is the same point whichever way time runs.
 * Judged at its start, they would give a particle longer steps on its way in than on its way out,
 * and its energy would drift. The force there is not known yet, so it is carried over from the
 * start by the local power law, which a few probes about the centre measure.
 */
#ifndef ASCF_INTEGRATOR_LEVELS_STEP_CRITERION_H
#define ASCF_INTEGRATOR_LEVELS_STEP_CRITERION_H

#include "integrator/forces.h"
#include "integrator/leapfrog.h"

/* Each shell spans a factor 2 in r^2. They reach from 2^-12 to 2^4 of the expansion's size. */
enum { SHELLS = 32, INNER_SHELLS = 24, PROBES_PER_SHELL = 4 };
enum { PROBES = (SHELLS + 1) * PROBES_PER_SHELL };
enum { POWER_BITS = 3, POWERS = SHELLS << POWER_BITS };

typedef struct step_criterion step_criterion;

/* At most PIECE particles. */
typedef struct {
    const span *piece;
    const field_value *values;
    const double *omega_squared; /* NULL if they feel only their own field. */
    kick_times closing;          /* The kick that their velocities still lack. */
    int first_level;             /* The shallowest that is open to them. */
} level_request;

/* criterion/kernel is written once over a vector type, and compiled for each instruction set. */
typedef struct {
    /* Gives each particle the shallowest level that suits it. `centre` is where their expansion's
     * centre is now, and how it moves. */
    void (*choose)(const step_criterion *self, const centre_state *centre,
                   const level_request *given, unsigned char *level);
} criterion_kernel;

struct step_criterion {
    double size, step, fraction;
    int deepest, bulk_deepest;
    const criterion_kernel *kernel;
    float power[POWERS]; /* omega^2 falls as this power of r^2. */
};

/* The centre about which an expansion's orbits are judged. Debris orbits its host: the heaviest
 * expansion, or else the external field that pulls it hardest. */
centre_state step_criterion_centre(const simulation *sim, int index);

/* Probes the fields about an expansion, as they stand at the start of a cycle. */
ascf_status step_criterion_create(step_criterion *self, forces *fields, int index,
                                  ascf_error *error);

#endif
