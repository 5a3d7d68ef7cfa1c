/* Following one halo from snapshot to snapshot through a periodic box.
 *
 * The particles at its centre are looked up in the next snapshot by their IDs, and their median
 * place is the first guess. If they have scattered, the IDs mean nothing, and the halo's velocity
 * gives the guess. The centre is then settled on the cusp. Every function is collective.
 */
#ifndef ASCF_REPLAY_HALO_SEARCH_H
#define ASCF_REPLAY_HALO_SEARCH_H

#include "files/particles/input.h"
#include "system/component.h"

enum { CORE_PARTICLES = 64 };

/* What is known of the halo in one snapshot, in the run's units. */
typedef struct {
    double time, scale_factor;
    double position[3]; /* Comoving. It does not jump at the faces of the box. */
    double velocity[3]; /* Peculiar. */
    double mass, half_mass_radius, window;
    int core_count;
    uint64_t core[CORE_PARTICLES];
} halo_place;

/* The comoving length, in the run's units, of one stored unit. */
static inline double comoving_length(const scaling *scale) {
    return scale->comoving ? scale->length / scale->scale_factor : scale->length;
}

/* Moves the cut of an interpreted input to the halo's cusp. With no `last` place, the search starts
 * from the cut's centre, and `is_close` tells that the cusp is the nearest one to that and not the
 * densest in the cut. It uses the component's particles for its own work. */
ascf_status halo_search(halo_place *found, const halo_place *last, bool is_close,
                        particle_input *input, component *scratch, ascf_error *error);

#endif
