/* Rebuilding coefficients.hdf5 and diagnostics.tsv when a run is resumed.
 *
 * Snapshots hold every row, in order. Where one is lost or damaged, the old coefficient file fills
 * the gap with those of its own rows that pass their checksums.
 */
#ifndef ASCF_RUN_OUTPUT_RECOVERY_H
#define ASCF_RUN_OUTPUT_RECOVERY_H

#include "run/output/time_series.h"

/* Makes the public files end where the `chosen` state does, and fills the
 * spool. `now` says which rows count. If the run is `finished`, good files are left
 * alone. */
ascf_status time_series_recover(time_series *self, const state_list *saved,
                                const saved_state *chosen, const output_state *now, bool finished,
                                ascf_error *error);

#endif
