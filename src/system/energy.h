/* How well a run keeps its energy. The verdict and the control of the steps share this measure.
 *
 * An error in the energy means little until it is held against the energies in play, and the sum
 * K + W of the run's own frame can be far larger than those. A common motion adds to it, and so
 * does a single particle that is fast enough. So the scale is taken from the ordinary matter alone,
 * which is all but the outliers in speed, and in the frame of its centre of mass. External fields
 * and fixed centres single out a frame, which is the run's own, or that of fields which move along
 * with the matter and are otherwise steady.
 *
 * A small component on an orbit needs a budget of its own, since a harmless error in the energy of
 * its orbit can exceed all that binds it. About its centre of mass, which moves at V,
 *
 *     d(K + W) / dt = sum m (v - V) . a
 *
 * where W is its self-energy and a is the pull of everything else. Neither the orbit nor dPhi/dt
 * enters that.
 */
#ifndef ASCF_SYSTEM_ENERGY_H
#define ASCF_SYSTEM_ENERGY_H

#include "system/simulation.h"

/* Finds the ordinary matter, before the first measurement. Without it all matter counts.
 * Collective. */
ascf_status energy_find_outliers(simulation *sim, ascf_error *error);

/* By how much a unit mass's energy exceeds that of the slowest outlier. It stays the same while an
 * outlier climbs out of a well. */
static inline double energy_excess(const energy_reference *reference, const double velocity[3],
                                   double potential) {
    double v[3];
    FOR_AXES (k)
        v[k] = velocity[k] - reference->velocity[k];
    return MAX((dot(v, v) - square(reference->outlier_speed)) / 2 + MIN(potential, 0), 0);
}

/* Takes the measurement in hand as the first. */
void energy_note_first(simulation *sim);

/* The change in K + W that neither work nor refits explain, at the last measurement. */
double energy_unexplained(const simulation *sim);

/* The same for the ordinary matter, in its own frame; and an energy to hold that against. */
double simulation_energy_change(const simulation *self);
double simulation_energy_scale(const simulation *self);

/* What refits have added, to hold against the same. */
double simulation_refit_jumps(const simulation *self);

/* How the accounts stand at a measurement. */
typedef struct {
    system_report report;
    double error, jumps, scale;
} energy_standing;

energy_standing energy_standing_of(const simulation *sim);

/* Books what a program has done to the particles since `before`, once their outliers have been
 * found anew and they have been measured. It may have changed the energies in play by any factor,
 * so they become the reference, and the errors so far carry over as shares of the scale. */
void energy_book_change(simulation *sim, const energy_standing *before);

/* Brings a component's budget up to the last measurement. */
inner_budget energy_follow_inner(const simulation *sim, const component *c, inner_budget earlier);

/* The change in its inner energy that the tides do not explain, and the energy that binds it. */
double energy_inner_change(const component *c, const inner_budget *budget);
double energy_binding(const component *c);

#endif
