#include "basis/softening.h"

/* A run's levels can follow orbits this many times as fast as that at the half-mass radius. Faster
 * ones do no harm if they hold less than the second share of the mass. */
#define FASTEST_ORBIT 4096.0
#define FEW_ORBITS 1e-4

/* A basis needs room to turn from a cusp to a core, so it is let off this far below that limit. */
#define MARGIN 4.0

enum { DECADE = 27 }; /* In shells. */

/* A tracked centre misses the tip of a cusp by its noise, which falls as the root of the number of
 * particles. A core that is smaller than that would be heated. */
static double fastest_orbit(const fit_target *target) {
    const double per_root = 2.5, least = 256;
    return target->is_tracked ? clamp(per_root / sqrt(target->inverse_count), least, FASTEST_ORBIT)
                              : FASTEST_ORBIT;
}

softening softening_for(const fit_target *target, const inner_profile *inner) {
    const softening none = {INFINITY};
    if (inner->shells == 0 || !(target->will_evolve || target->among_others))
        return none;
    /* Stripping moves the half-mass radius into the debris, so the first one then stands in. */
    const double half_mass = MIN(fit_target_radius(target, 0.5), 1);
    softening found = {square(fastest_orbit(target)) * 0.5 / pow(half_mass, 3)};
    double enclosed[FIT_SHELLS + 1] = {0};
    for (int e = 1; e <= FIT_SHELLS; e++) {
        enclosed[e] = enclosed[e - 1] + inner_profile_mass(inner, target, e - 1);
        if (enclosed[e] < FEW_ORBITS)
            found.first_limited = e;
        else if (square(MARGIN) * enclosed[e] / pow(shell_edge(e), 3) > found.omega_squared_limit)
            found.edge = e;
    }
    if (found.edge == 0)
        return found;
    /* If the mass hardly grows beyond, it is a clump in a thin envelope, and must be resolved. */
    if (enclosed[MIN(found.edge + DECADE, FIT_SHELLS)] < 2 * enclosed[found.edge])
        return none;
    found.share = enclosed[found.edge];
    found.first_limited = 0; /* A lone particle at the centre would feel its own cusp. */
    return found;
}
