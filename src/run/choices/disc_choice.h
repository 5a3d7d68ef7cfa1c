/* What is chosen for a thick disc: that a component is one, its axis, and its basis.
 *
 * Particles are plainly a disc if their median |z| about their shortest axis is under 0.15 of their
 * median R. For a sphere that ratio is about 0.55. */
#ifndef ASCF_RUN_CHOICES_DISC_CHOICE_H
#define ASCF_RUN_CHOICES_DISC_CHOICE_H

#include "basis/thick/thick_fit.h"
#include "run/run.h"

/* Makes a component a thick disc if it is one and its geometry was left open, or warns if it is
 * given a sphere's basis. */
ascf_status run_choose_geometry(run *self, int index, ascf_error *error);

/* Sets a thick disc's axis, once its centre is set. An open one is tracked if the disc is tilted,
 * or if it `may_tip`. Other components are left as they are. */
ascf_status run_choose_axis(run *self, int index, bool may_tip, ascf_error *error);

/* Both, for a lone component that holds one of a series of snapshots. The first settles the
 * geometry, and then a centre that `may_move` is sought again. Each has its own axis. `last` is
 * that of the one before, or zero. */
ascf_status run_orient_snapshot(run *self, bool is_first, bool may_move, const double last[3],
                                ascf_error *error);

/* Bins the particles about an axis. */
ascf_status run_bin_disc(const run *self, int index, const double axis[3], disc_target *target,
                         ascf_error *error);

/* How far the particles' plane is tilted from the disc's axis: its rise over their half-mass
 * radius, in units of their median |z|. `axis` gets their own, and `target` is binned about that.
 */
ascf_status run_measure_tilt(const run *self, int index, double axis[3], disc_target *target,
                             double *tilt, ascf_error *error);

/* Writes the model of the basis, with what the settings leave open fitted. With `anew`, all is. */
ascf_status run_fit_disc(const run *self, int index, bool anew, char definition[MODEL_TEXT_SIZE],
                         ascf_error *error);

#endif
