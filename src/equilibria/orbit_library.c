#include "equilibria/orbit_library.h"

#include <gsl/gsl_interp.h>

enum { ORBITS = 32768, LEGS = 16 };
#define TURNS 6.0        /* For which an orbit is followed. */
#define FARTHEST 20.0    /* In the radial scale of the cells. */
#define STEP_RADIANS 0.6 /* Of the fastest oscillation. */

/* The start of each leg is kept, so a particle is never more than one leg's steps away. */
struct library_orbit {
    double leg_time;
    star start[LEGS];
};

static void choose_steps(orbit_library *self, double height) {
    const meridian *pull = self->pull;
    for (int i = 0; i < pull->count; i++) {
        const double R = MAX(pull->node[i], height / 32), z = MIN(R, height / 4);
        const double omega_squared = fabs(meridian_at(pull, R, 0).radial) / R;
        const double nu_squared = fabs(meridian_at(pull, R, z).vertical) / z;
        self->step[i] = STEP_RADIANS / sqrt(2 * omega_squared + nu_squared);
    }
}

static void drift(star *s, double time) {
    FOR_AXES (k)
        s->position[k] += time * s->velocity[k];
}

static void kick(const meridian *pull, star *s, double time) {
    const double *x = s->position, R = sqrt(x[0] * x[0] + x[1] * x[1]);
    const meridian_pair g = meridian_at(pull, R, x[2]);
    const double inward = R > 0 ? time / R : 0;
    s->velocity[0] -= inward * x[0] * g.radial;
    s->velocity[1] -= inward * x[1] * g.radial;
    s->velocity[2] -= copysign(time, x[2]) * g.vertical;
}

static double step_at(const orbit_library *self, const star *s) {
    return meridian_line_at(self->pull, self->step, sqrt(dot(s->position, s->position)));
}

/* One step of the two-stage leapfrog with the least error. Its length, which is returned, is that
 * for its middle, so that it is nearly the same backwards and the energy does not drift. */
static double take_step(const orbit_library *self, star *s, double longest) {
    const double lambda = 0.1931833275037836;
    star middle = *s;
    drift(&middle, step_at(self, s) / 2);
    const double step = fmin(step_at(self, &middle), longest);
    drift(s, lambda * step);
    kick(self->pull, s, step / 2);
    drift(s, (1 - 2 * lambda) * step);
    kick(self->pull, s, step / 2);
    drift(s, lambda * step);
    return step;
}

/* False if the orbit strays so far that it may be unbound. */
static bool follow(const orbit_library *self, star s, const weight_cells *cells,
                   library_orbit *path, footprint *visits) {
    const double r = sqrt(dot(s.position, s.position));
    path->leg_time =
        TURNS / (double)LEGS * 2 * M_PI * sqrt(r / meridian_at(self->pull, r, 0).radial);
    for (int leg = 0; leg < LEGS; leg++) {
        path->start[leg] = s;
        for (double left = path->leg_time; left > 0;) {
            const double step = take_step(self, &s, left);
            footprint_add(visits, cells, &s, step / ((double)LEGS * path->leg_time));
            left -= step;
            if (dot(s.position, s.position) > square(FARTHEST * cells->radius))
                return false;
        }
    }
    return true;
}

/* Gives orbit k its five numbers, and returns its share of the mass. The orbits crowd towards both
 * ends of the disc, where there is little mass. The other four numbers are a low-discrepancy
 * sequence, whose steps are the inverse powers of the root of x^5 = x + 1. */
static double place_orbit(int k, double u[5]) {
    const double s = (k + 0.5) / (double)ORBITS;
    u[0] = s * s * (3 - 2 * s);
    for (int d = 1; d < 5; d++)
        u[d] = clamp(fmod(0.5 + k * pow(1.1673039782614187, -d), 1), 1e-9, 1 - 1e-9);
    return 6 * s * (1 - s) / (double)ORBITS;
}

ascf_status orbit_library_create(orbit_library *self, const profile *disc, double height,
                                 const meridian *pull, double toomre_q, ascf_error *error) {
    SCOPED_MEMORY disc_launch *launch = NULL;
    SCOPED_MEMORY footprint *visits = NULL;
    SCOPED_MEMORY double *masses = NULL;
    *self = (orbit_library){.pull = pull};
    ALLOCATE(launch, 1);
    ALLOCATE(visits, ORBITS);
    ALLOCATE(masses, ORBITS);
    ALLOCATE(self->orbits, ORBITS);
    ALLOCATE(self->cumulative, ORBITS + 1);
    TRY(disc_launch_create(launch, disc, height, pull, toomre_q, error));
    choose_steps(self, height);
    weight_cells cells;
    weight_cells_create(&cells, disc, launch);
    for (int k = 0; k < ORBITS; k++) {
        double u[5];
        const double mass = place_orbit(k, u);
        if (follow(self, disc_launch_star(launch, u), &cells, &self->orbits[k], &visits[k]))
            masses[k] = mass;
    }
    self->misfit = orbit_weights_fit(&cells, visits, ORBITS, masses);
    if (!(self->misfit.mass < 0.05))
        return REFUSE("no equilibrium with Toomre's Q = %g has this surface density and height; "
                      "lower toomre_q or height, or put the disc within a halo",
                      toomre_q);
    for (int k = 0; k < ORBITS; k++)
        self->cumulative[k + 1] = self->cumulative[k] + masses[k];
    return ASCF_OK;
}

void orbit_library_release(orbit_library *self) {
    memory_release(&self->orbits);
    memory_release(&self->cumulative);
}

void orbit_library_draw(const orbit_library *self, double u, random_stream *random,
                        double position[3], double velocity[3]) {
    const double before = u * self->cumulative[ORBITS];
    const library_orbit *path =
        &self->orbits[gsl_interp_bsearch(self->cumulative, before, 0, ORBITS)];
    star s = path->start[(int)((double)LEGS * random_uniform(random))];
    for (double left = path->leg_time * random_uniform(random); left > 0;)
        left -= take_step(self, &s, left);

    /* The orbit's image in the plane is an orbit too, and so is that with v_R and v_z reversed. */
    const double side = random_uniform(random) < 0.5 ? -1 : 1;
    const double sense = random_uniform(random) < 0.5 ? -1 : 1;
    const double *x = s.position, *v = s.velocity, R = hypot(x[0], x[1]);
    const double radial = sense * (x[0] * v[0] + x[1] * v[1]) / R;
    const double along = (x[0] * v[1] - x[1] * v[0]) / R;
    const double azimuth = 2 * M_PI * random_uniform(random), c = cos(azimuth), n = sin(azimuth);
    memcpy(position, (double[3]){R * c, R * n, side * x[2]}, 3 * sizeof(double));
    memcpy(velocity,
           (double[3]){radial * c - along * n, radial * n + along * c, side * sense * v[2]},
           3 * sizeof(double));
}
