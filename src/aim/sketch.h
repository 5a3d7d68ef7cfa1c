/* A sketch of a run: each galaxy is one point, and its orbit takes a millisecond to work out.
 *
 * A galaxy pulls as its particles did at the start, averaged over spheres. In a heavier, live one
 * it feels Chandrasekhar's friction,
 *
 *     dv/dt = -4 pi G^2 m rho ln(Lambda) [erf(X) - 2 X exp(-X^2) / sqrt(pi)] v / |v|^3,
 *
 * where X is its speed over the circular one, and Lambda its distance over its size. A satellite
 * loses what lies beyond its tidal radius, in about an orbit. None of this need be right, as a
 * tuning brings the sketch into line with a real run. It only has to tell how the end moves with
 * the start. Nothing here is collective.
 */
#ifndef ASCF_AIM_SKETCH_H
#define ASCF_AIM_SKETCH_H

#include "files/settings/targets.h"

/* Profiles are tabulated at radii that are evenly spaced in the logarithm. */
enum { PROFILE_NODES = 192, MAX_GALAXIES = MAX_TARGETS, NO_GALAXY = -1 };
#define PROFILE_SPACING 0.125

static inline double length(const double v[3]) {
    return sqrt(dot(v, v));
}

/* Components and bodies that move as one. */
typedef struct {
    object lead; /* Its centre stands for all of them. */
    phase_point start;
    bool is_held; /* By a fixed centre or an external field, so that it does not accelerate. */
    double mass, half_mass_radius, first_radius;
    double enclosed[PROFILE_NODES];
    double density[PROFILE_NODES]; /* Of its particles alone. */
} galaxy;

/* Galaxy number t is that of target t, and those with no target follow. */
typedef struct {
    double G, start, end;
    bool is_planar;
    const simulation *fields; /* Borrowed, for its external fields. */
    int target_count, galaxy_count;
    target targets[MAX_TARGETS];
    galaxy galaxies[MAX_GALAXIES];
    int galaxy_of[SECTIONS][MAX_GALAXIES]; /* An external field's is the one that it follows. */
} sketch;

/* Factors on a target's friction, on the tide that sets its radius, on the pull that it feels, on
 * how steeply that pull rises inwards, and on the rate at which it is stripped. */
enum { FACTOR_FRICTION, FACTOR_TIDE, FACTOR_PULL, FACTOR_STEEPNESS, FACTOR_STRIPPING, FACTORS };

/* A trial records the galaxies at about this many times. */
enum { PATH_ROWS = 128 };

/* Where each galaxy is at some times, the first and last of which are the run's start and end. */
typedef struct {
    int rows;
    double time[2 * PATH_ROWS];
    phase_point *points; /* [row][galaxy] */
} path;

ascf_status path_create(path *self, int galaxy_count, ascf_error *error);
void path_release(path *self);

/* What brings a sketch into line with a run. */
typedef struct {
    double factor[MAX_TARGETS][FACTORS];
    phase_point goal[MAX_TARGETS]; /* Where it must end, for the run to end at the target. */
    double misfit[MAX_TARGETS];    /* The share of the orbit's size to which it can be trusted. */
} tuning;

typedef struct {
    phase_point at;
    double mass; /* That is still bound. */
} galaxy_state;

/* The targets' galaxies begin at `starts`, and the others at their own. */
void sketch_begin(const sketch *self, const phase_point *starts, galaxy_state *states);

/* Moves the galaxies from one time to another, which may be earlier, or beyond the run's. */
ascf_status sketch_advance(const sketch *self, const tuning *tuned, double from, double to,
                           galaxy_state *states, ascf_error *error);

/* Where that is from which a target is measured. */
ascf_status sketch_reference(const sketch *self, int of_target, double time,
                             const galaxy_state *states, phase_point *where, ascf_error *error);

/* Where the targets end, each relative to its reference. */
ascf_status sketch_shoot(const sketch *self, const tuning *tuned, const phase_point *starts,
                         phase_point *reached, ascf_error *error);

#endif
