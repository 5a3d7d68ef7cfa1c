/* The mutual energy of two live expansions, and the force that follows from it.
 *
 * Write A and B for their members, and a and b for the expansions. If B's particles felt only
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
 * P_B(A) is one more deposit, and rides in the same message. P_B(a) is the solvers' overlap.
 *
 * An expansion is restricted if some of its terms are frozen, dropped or left out. The others must
 * not feel those terms by way of its particles. So the correction that comes from it is withheld
 * from the forces, and the work that this would have done is counted as an external field's.
 */
#ifndef ASCF_INTEGRATOR_COUPLING_H
#define ASCF_INTEGRATOR_COUPLING_H

#include "gravity/overlap.h"
#include "system/projection.h"
#include "system/simulation.h"

/* It borrows the simulation. */
typedef struct {
    simulation *sim;
    /* For each pair that is coupled, at [lower index][higher]. */
    overlap overlap[MAX_EXPANSIONS][MAX_EXPANSIONS];
    double mass_unit;              /* In which deposits on another's basis are summed. */
    int origins;                   /* How many are in use. It is 0 if nothing can be coupled. */
    int origin_of[MAX_EXPANSIONS]; /* Under which one it is deposited on the others' bases. */
    double *scratch;
} coupling;

ascf_status coupling_create(coupling *self, simulation *sim, ascf_error *error);
void coupling_release(coupling *self);

/* How many of A's particles weigh as much as all of B, and the fewest for which the two are
 * coupled. */
double coupling_resolution(const expansion *a, const expansion *b);
enum { COUPLING_LEAST_RESOLUTION = 100 };

/* The most memory that the coupling of this many components takes, at these highest orders. */
double coupling_bytes(int components, int nmax, int lmax);

/* The expansions that one should now be coupled to, as bits. */
uint64_t coupling_partners_due(const simulation *sim, int index);

/* Couples the pairs that are due, and finds every correction from the particles as they stand.
 * Their coefficients must be in force. Collective. */
ascf_status coupling_measure(coupling *self, ascf_error *error);

/* The force on a tracked centre is handed to its particles, or withheld and counted as work. */
enum { FORCE_HANDED_ON, FORCE_WITHHELD, FORCE_SHARES };

/* Which of those becomes of the part that is due to `source`, which may be the expansion itself. */
int coupling_share_of(const expansion *source, const expansion *on);

/* The force on each tracked expansion, as a rigid whole, of the expansions that it is coupled to.
 */
void coupling_find_forces(const coupling *self, vector3 (*force)[FORCE_SHARES]);

/* Puts the measured coefficients in force, and makes the corrections for these frames. */
void coupling_update(coupling *self, const frame *frames);

#endif
