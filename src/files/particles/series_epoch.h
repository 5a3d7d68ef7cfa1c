/* What the times and scale factors of a cosmological series say of its universe. */
#ifndef ASCF_FILES_PARTICLES_SERIES_EPOCH_H
#define ASCF_FILES_PARTICLES_SERIES_EPOCH_H

#include "models/cosmology.h"
#include "models/halo_frame.h"

/* False if the series does not reach this scale factor, to the digits that people type. */
bool series_time_at(const halo_frame *frame, double a, double *time);

/* False unless a flat universe fits every row. `units` are the series'. */
bool series_cosmology(const halo_frame *frame, const unit_system *units, cosmology *universe);

#endif
