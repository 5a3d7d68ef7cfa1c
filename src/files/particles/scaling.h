/* From a file's stored numbers to the run's: its units, its own G, its time and its cosmology.
 *
 * What the file states is used, and the log is told of whatever is assumed or is not used.
 */
#ifndef ASCF_FILES_PARTICLES_SCALING_H
#define ASCF_FILES_PARTICLES_SCALING_H

#include "files/particles/format.h"
#include "files/particles/request.h"

typedef struct {
    unit_system units;             /* Those that the particles will have. */
    double length, mass, velocity; /* Stored numbers times these are physical, and in `units`. */
    double time;                   /* In a comoving file, the age of the universe. */
    bool has_time, comoving;
    double h; /* NAN if it is not known. */

    /* These are 0 unless it is comoving. */
    double scale_factor, hubble_rate;
    double lambda_term; /* omega_lambda H0^2 */
} scaling;

bool scaling_is_comoving(const piece_header *header, const input_request *request);

/* If `units` is NULL the particles keep the file's, or get galactic ones if it is comoving. */
ascf_status scaling_choose(scaling *self, const piece_header *header, const input_request *request,
                           const unit_system *units, const logger *log, ascf_error *error);

#endif
