/* Checking all of a coefficient file, before any of it is used.
 *
 * HDF5's checksum of each chunk shows damage, and is renewed when someone changes values through
 * HDF5, as in smoothing a series. Our checksum of each row is not, so it shows such an edit. But a
 * chunk that was wiped or lost reads as zeros and passes HDF5's check, so a changed row that has
 * no field left counts as damage.
 */
#ifndef ASCF_FILES_NATIVE_SERIES_VERIFY_H
#define ASCF_FILES_NATIVE_SERIES_VERIFY_H

#include "files/native/series.h"

typedef struct {
    int64_t rows;   /* Those that are there whole. */
    int64_t listed; /* Those with a checksum, which a run appends after all else. */
    int64_t edited; /* The whole ones that are not as they were written. */
} series_state;

ascf_status series_verify(h5_file *file, series_state *state, ascf_error *error);

#endif
