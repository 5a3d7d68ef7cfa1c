/* The masses of an ellipsoid's orbits, such that together they have its density, and keep it.
 *
 * With each coordinate divided by its axis, the ellipsoid is a sphere. That is cut into shells,
 * with linear weights between neighbours, and each orbit records its moments a_j in each:
 *
 *   - its mass, which must add up to the model's;
 *   - its even harmonics up to l = 6, which must cancel;
 *   - the trend of its mass and quadrupole over time, which must cancel too, since chaotic orbits
 *     slowly grow rounder;
 *   - 2 (1 - beta) v_r^2 - v_t^2, which must cancel if an anisotropy beta is asked for.
 *
 * The masses that do this with the greatest entropy are m = m_0 exp(sum lambda_j a_j). Newton's
 * method finds the multipliers. A small penalty on them keeps them finite if there is no solution.
 */
#ifndef ASCF_EQUILIBRIA_ELLIPSOID_WEIGHTS_H
#define ASCF_EQUILIBRIA_ELLIPSOID_WEIGHTS_H

#include "base/base.h"

enum { WEIGHT_SHELLS = 24, HARMONICS = 10, TRENDS = 3, MOMENTS = HARMONICS + TRENDS + 1 };

typedef struct {
    float of[WEIGHT_SHELLS * MOMENTS];
    int begin, end; /* Outside these they are zero. */
} orbit_moments;

/* The place among the shells, from 0 to WEIGHT_SHELLS - 1, that holds this share of the mass. */
double shell_place(double enclosed);

typedef struct {
    double place;
    double squares[3]; /* Of the direction's components, on the sphere. */
    double time;       /* From 0 to 1 along the orbit. */
    double radial_excess;
} orbit_sample;

void orbit_moments_add(orbit_moments *self, const orbit_sample *sample, double share);

typedef struct {
    double density[WEIGHT_SHELLS];    /* Its rms relative error over a shell, and over time. */
    double anisotropy[WEIGHT_SHELLS]; /* What is left of the radial excess. */
    double orbits;                    /* How many equal ones would be as smooth. */
} ellipsoid_misfit;

/* Improves `masses`, which are shares of the whole, as are those `wanted` in the shells. */
ascf_status ellipsoid_weights_fit(const double wanted[WEIGHT_SHELLS], const orbit_moments *orbits,
                                  int count, double *masses, ellipsoid_misfit *misfit,
                                  ascf_error *error);

#endif
