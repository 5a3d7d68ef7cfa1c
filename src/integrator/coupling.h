/* The mutual energy of two live components, and the force that follows from it.
 *
 * Write A and B for their particles, and a and b for their expansions. If B's particles felt only
 * a, they would miss the small wake that B raises in A, which a cannot hold, and with it much of
 * their dynamical friction. So the mutual energy is taken as
 *
 *     W_AB = W(a, B) + W(A, b) - W(a, b),
 *
 * which errs only by W(A - a, B - b), the product of two residuals. Its gradient is the force of a
 * on B's particles, and the force of a correction to B's own coefficients, which they alone feel:
 *
 *     correction = P_B(A) - P_B(a),       where P_B projects on B's basis about B's centre.
 *
 * P_B(A) is one more deposit, and rides in the same Allreduce. P_B(a) is the solvers' overlap. With
 * levels, the two are far larger than their difference. So that difference, the residual, is taken
 * for each deposited set, and only it is interpolated in time.
 *
 * An overlap with a thick disc is costly. So in an adaptive run that has one, the residual of the
 * few particles on the deepest levels is found only when a shallower level is active, and is held
 * in between.
 *
 * A component is restricted if some of its terms are frozen, dropped or left out. The others must
 * not feel those terms by way of its particles. So the correction that comes from it is withheld
 * from the forces, and the work that this would have done is counted as an external field's. The
 * residual is from its measured coefficients, so the correction also has P_B(measured - in force).
 */
#ifndef ASCF_INTEGRATOR_COUPLING_H
#define ASCF_INTEGRATOR_COUPLING_H

#include "gravity/overlap.h"
#include "integrator/level_series.h"
#include "integrator/projection.h"
#include "integrator/simulation.h"

/* It borrows the simulation. */
typedef struct {
    simulation *sim;
    /* For each pair that is coupled in the present step, at [lower index][higher]. */
    overlap overlap[MAX_COMPONENTS][MAX_COMPONENTS];
    double mass_unit;                      /* In which deposits on another's basis are summed. */
    level_series residual[MAX_COMPONENTS]; /* Of [origin][coefficient]. */
    double *held[MAX_COMPONENTS];          /* Likewise, for the deepest levels. */
    double *unseen[2], *before[MAX_COMPONENTS];
} coupling;

ascf_status coupling_create(coupling *self, simulation *sim, ascf_error *error);
void coupling_release(coupling *self);

/* How many of A's particles weigh as much as all of B, and the fewest for which the two are
 * coupled. */
double coupling_resolution(const component *a, const component *b);
enum { COUPLING_LEAST_RESOLUTION = 100 };

/* The most memory that the coupling of this many components takes, at these highest orders. */
double coupling_bytes(int components, int nmax, int lmax);

/* Decides from the centres which pairs are coupled during the step that begins. */
ascf_status coupling_choose_pairs(coupling *self, ascf_error *error);

static inline bool coupling_joins(const coupling *self, int one, int other) {
    return overlap_exists(&self->overlap[MIN(one, other)][MAX(one, other)]);
}

/* The force on a tracked centre is handed to its particles, or withheld and counted as work. */
enum { FORCE_HANDED_ON, FORCE_WITHHELD, FORCE_SHARES };

/* Which of those becomes of the part that is due to `source`, which may be the component itself. */
int coupling_share_of(const coupling *self, int source, int on);

/* The force on each tracked expansion, as a rigid whole, of the expansions that it is coupled to.
 */
void coupling_find_forces(coupling *self, vector3 (*force)[FORCE_SHARES]);

/* Under which origin a component's particles are deposited on the others' bases. */
int coupling_origin_of(const component *source);

/* The shallowest level whose residual is held, or MAX_LEVELS. */
int coupling_first_held_level(const simulation *sim);

static inline bool coupling_is_due(const simulation *sim, const substep *now) {
    return now->first_active < coupling_first_held_level(sim);
}

/* The numbers in one set of a component's residuals. */
int coupling_width(const simulation *sim, const component *c);

/* Finds every correction from the particles as they stand. Their coefficients must be in force.
 * Collective. */
ascf_status coupling_measure(coupling *self, ascf_error *error);

/* A set of each component's coefficients with the frame that it was deposited in, and the others'
 * deposits on its basis at the same time. */
typedef struct {
    frame frame;
    const double *coefficients;
    double *residual; /* [origin][coefficient] */
} coupled_set;

/* Turns the others' deposits into residuals. */
void coupling_subtract(coupling *self, const coupled_set *sets);

/* Notes the coefficients in force and the corrections, before they are replaced. */
void coupling_remember(coupling *self);

/* Makes the corrections from the residuals and the new coefficients, and counts the withheld
 * ones' work since they were remembered. */
void coupling_correct(coupling *self, const frame *frames);

#endif
