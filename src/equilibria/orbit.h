/* A bound orbit in a spherical well: its actions, frequencies and angles, found numerically.
 *
 * The orbit is followed by the anomaly eta, with ln r = middle - half_width cos(eta). That spreads
 * a close pericentre over many points and makes dt/deta smooth and periodic, so that the midpoint
 * rule converges exponentially.
 */
#ifndef ASCF_EQUILIBRIA_ORBIT_H
#define ASCF_EQUILIBRIA_ORBIT_H

#include "equilibria/well.h"

enum { ORBIT_MAX_POINTS = 256 };

/* Running integrals of a cosine series, from its values at the midpoints. */
typedef struct {
    int points;
    double running[ORBIT_MAX_POINTS][ORBIT_MAX_POINTS];
} orbit_rule;

void orbit_rule_create(orbit_rule *rule, int points);

/* Half an orbit, from pericentre to apocentre. */
typedef struct {
    double radial_frequency, azimuthal_frequency, radial_action;
    double radius[ORBIT_MAX_POINTS];
    double share[ORBIT_MAX_POINTS]; /* Of the time. */
    double angle[ORBIT_MAX_POINTS]; /* The radial angle variable. */
    double lag[ORBIT_MAX_POINTS];   /* The azimuthal angle variable less the azimuth. */
} orbit;

/* The orbits with one Q = Psi - v^2 / 2 - L^2 / (2 r_a^2). As in eddington.h, Q is named by the
 * radius at which Psi equals it. */
typedef struct {
    const well *well;
    double reach, inverse_radius_squared;
    profile_point rim;
    double circular_radius, most_momentum;
} orbit_shell;

orbit_shell orbit_shell_at(const well *in, double reach, double inverse_radius_squared);

/* `momentum` lies between 0 and the shell's most. */
void orbit_trace(const orbit_shell *shell, double momentum, const orbit_rule *rule, orbit *path);

#endif
