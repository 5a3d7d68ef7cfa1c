/* What the headers of Gadget's family imply, in binary and in HDF5 alike. */
#ifndef ASCF_FILES_PARTICLES_GADGET_HEADER_H
#define ASCF_FILES_PARTICLES_GADGET_HEADER_H

#include "files/particles/format.h"

/* Call it once the time, the box and omega_matter are set. `flag` is NAN in the many headers that
 * do not say whether the run is cosmological. The time of one that is, is 1 / (1 + z). */
static inline void gadget_header_infer(piece_header *header, double flag, double redshift) {
    const bool time_is_a = fabs(header->time * (1 + redshift) - 1) < 1e-3;
    if (!isnan(flag))
        header->comoving = flag != 0 ? HEADER_COMOVING : HEADER_ISOLATED;
    else if (time_is_a && fabs(redshift) > 1e-6)
        header->comoving = HEADER_COMOVING;
    else if (time_is_a && header->omega_matter > 0 && header->box[0] > 0)
        header->comoving = HEADER_FITS_BOTH;
    header->scale_factor = header->time;
    header->unit[POSITIONS] = (stored_unit){0, 1, -1};
    header->unit[VELOCITIES] = (stored_unit){0, 0.5, 0};
    header->unit[MASSES] = (stored_unit){0, 0, -1};
}

#endif
