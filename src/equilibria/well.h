/* The spherical potential well that a component lives in: its own and those of others, summed. */
#ifndef ASCF_EQUILIBRIA_WELL_H
#define ASCF_EQUILIBRIA_WELL_H

#include "models/profile.h"

enum { WELL_MAX_PARTS = 17 };

typedef struct {
    int count;
    int borrowed; /* The first few parts belong to the caller. */
    profile part[WELL_MAX_PARTS];
} well;

ascf_status well_add(well *self, const model *source, double G, ascf_error *error);
/* Begins a well with a profile that exists already, and that must outlive it. */
void well_begin_with(well *self, const profile *own);
void well_release(well *self);

/* The sums of density, mass, depth and drop. Slope and curvature are not set. */
profile_point well_at(const well *self, double r);

/* The same, together with one profile's own values there. A part that is that profile is not
 * evaluated twice. */
profile_point well_and_profile_at(const well *self, const profile *one, double r,
                                  profile_point *own);

/* Psi(inner) - Psi(outer), from whichever of depth and drop has the digits. */
static inline double well_gap(const profile_point *inner, const profile_point *outer) {
    return outer->drop < outer->depth ? outer->drop - inner->drop : inner->depth - outer->depth;
}

#endif
