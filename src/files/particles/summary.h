/* The line that says what was understood of a particle file, by which a user can check it. */
#ifndef ASCF_FILES_PARTICLES_SUMMARY_H
#define ASCF_FILES_PARTICLES_SUMMARY_H

#include "files/particles/scaling.h"

typedef struct {
    double centre[3], half_mass_radius; /* The centre is the densest place. */
    char text[512];
} particle_summary;

/* Collective. */
ascf_status summary_make(particle_summary *self, const particles *all, const scaling *scale,
                         bool has_masses, const communicator *ranks, ascf_error *error);

/* Whether the particles keep to a periodic box, but for a few strays, and over 1% of them are
 * nearer to their `middle` through a face. An isolated run's header may have a box that it did not
 * use. Collective. */
ascf_status summary_is_split(const particles *all, const double box[3], const communicator *ranks,
                             double middle[3], bool *is_split, ascf_error *error);

#endif
