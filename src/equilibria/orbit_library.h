/* Draws particles from a disc with a height, by Schwarzschild's method.
 *
 * Such a disc needs a third integral of motion, and the usual stand-in, the vertical energy, fails
 * where the disc is hot. But any orbit with its phases filled evenly is an equilibrium. So orbits
 * are started from a near equilibrium (disc_launch.h), followed in the whole potential, and given
 * masses that add up to the disc (orbit_weights.h). A particle is one of them at a random time and
 * azimuth.
 *
 * The library is the same for every seed and on every rank.
 */
#ifndef ASCF_EQUILIBRIA_ORBIT_LIBRARY_H
#define ASCF_EQUILIBRIA_ORBIT_LIBRARY_H

#include "equilibria/orbit_weights.h"
#include "numerics/random.h"

typedef struct library_orbit library_orbit;

/* It borrows the pull. */
typedef struct {
    const meridian *pull;
    double step[MERIDIAN_MAX_NODES]; /* The time step at r = each node. */
    library_orbit *orbits;           /* In order of angular momentum. */
    double *cumulative;              /* The mass of the orbits before each. */
    disc_misfit misfit;
} orbit_library;

/* `pull` is that of everything, the disc included. */
ascf_status orbit_library_create(orbit_library *self, const profile *disc, double height,
                                 const meridian *pull, double toomre_q, ascf_error *error);
void orbit_library_release(orbit_library *self);

/* `u`, between 0 and 1, gives the angular momentum. */
void orbit_library_draw(const orbit_library *self, double u, random_stream *random,
                        double position[3], double velocity[3]);

#endif
