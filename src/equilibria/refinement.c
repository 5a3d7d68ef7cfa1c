#include "equilibria/refinement.h"

#include <gsl/gsl_interp.h>

enum { OCTAVES = 24, BOXES = 2 * OCTAVES * OCTAVES * OCTAVES, HALVINGS = 10 };

/* The share t of the way up an octave of the numbers below 1. The last reaches down to 0. */
static double in_octave(int octave, double t) {
    return ldexp(octave == OCTAVES - 1 ? t : (1 + t) / 2, -octave);
}

/* The numbers for the radius, speed and angle, at the shares t of the way through a box. The radius
 * has octaves towards both ends, since far out radial orbits can dive the deepest. */
static void point_in_box(int box, const double t[3], double u[3]) {
    const int pair = box / 2;
    const double from_end = in_octave(pair % OCTAVES, t[0]) / 2;
    u[0] = box % 2 ? 1 - from_end : from_end;
    u[1] = in_octave(pair / OCTAVES % OCTAVES, t[1]);
    u[2] = in_octave(pair / (OCTAVES * OCTAVES), t[2]);
}

typedef struct {
    double r, radial, tangential;
    double chance; /* That it is kept, which gives its angle the right distribution. */
} candidate;

/* The angle to the radius has the density sin^(1 - 2b). It is offered with angle^(1 - 2b). */
static candidate candidate_at(const refinement *self, const double u[3], double dither) {
    const eddington *f = self->sampler->distribution;
    const double r = sphere_sampler_radius(self->sampler, u[0]), power = 1 - 2 * f->anisotropy;
    const double speed = sqrt(2 * sphere_sampler_energy(self->sampler, r, u[1], dither));
    const double angle = M_PI_2 * pow(u[2], 1 / (power + 1));
    const double sinc = angle > 0 ? sin(angle) / angle : 1;
    return (candidate){r, speed * cos(angle),
                       speed * sin(angle) / sqrt(1 + r * r * f->inverse_radius_squared),
                       pow(power < 0 ? M_PI_2 * sinc : sinc, power)};
}

static bool reaches(const well *in, const candidate *c, const profile_point *start, double r) {
    if (r >= c->r)
        return true;
    const profile_point there = well_at(in, r);
    const double speed_squared =
        square(c->radial) + square(c->tangential) + 2 * well_gap(&there, start);
    return speed_squared > square(c->tangential * c->r / r);
}

/* Bisects for the pericentre, in its logarithm. */
static double mass_of(const refinement *self, const candidate *c) {
    const well *in = self->sampler->distribution->well;
    const profile_point start = well_at(in, c->r);
    double light = 1 / self->ratio, heavy = 1;
    if (reaches(in, c, &start, light * self->half_mass_radius))
        return light;
    if (!reaches(in, c, &start, self->half_mass_radius))
        return heavy;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = sqrt(light * heavy);
        if (reaches(in, c, &start, middle * self->half_mass_radius))
            heavy = middle;
        else
            light = middle;
    }
    return light;
}

ascf_status refinement_create(refinement *self, const sphere_sampler *sampler, double ratio,
                              ascf_error *error) {
    *self = (refinement){sampler, profile_radius(sampler->distribution->tracer, 0.5), ratio};
    ALLOCATE(self->lightest, BOXES);
    ALLOCATE(self->cumulative, BOXES + 1);
    for (int box = 0; box < BOXES; box++) {
        double low[3], high[3];
        point_in_box(box, (double[3]){0, 0, 0}, low);
        point_in_box(box, (double[3]){1, 1, 1}, high);
        const double volume = fabs(high[0] - low[0]) * (high[1] - low[1]) * (high[2] - low[2]);
        const candidate one = candidate_at(self, low, 0.5);
        const candidate other = candidate_at(self, (double[3]){high[0], low[1], low[2]}, 0.5);
        self->lightest[box] = fmin(mass_of(self, &one), mass_of(self, &other));
        self->cumulative[box + 1] = self->cumulative[box] + volume / self->lightest[box];
    }
    return ASCF_OK;
}

void refinement_release(refinement *self) {
    memory_release(&self->lightest);
    memory_release(&self->cumulative);
}

static void orient(const candidate *c, random_stream *random, double position[3],
                   double velocity[3]) {
    double out[3], across[3];
    const double along = random_orientation(random, out, across);
    const double tangential = c->tangential / sqrt(dot(across, across));
    FOR_AXES (k) {
        position[k] = c->r * out[k];
        velocity[k] = copysign(c->radial, along) * out[k] + tangential * across[k];
    }
}

double refinement_draw(const refinement *self, random_stream *random, double position[3],
                       double velocity[3]) {
    for (;;) {
        const double before = random_uniform(random) * self->cumulative[BOXES];
        const int box = (int)gsl_interp_bsearch(self->cumulative, before, 0, BOXES);
        double t[3], u[3];
        FOR_AXES (axis)
            t[axis] = random_uniform(random);
        point_in_box(box, t, u);
        const candidate c = candidate_at(self, u, random_uniform(random));
        /* An orbit that goes deeper than its box's corners is drawn only as often as they are. */
        const double mass = fmax(mass_of(self, &c), self->lightest[box]);
        if (random_uniform(random) * mass < c.chance * self->lightest[box]) {
            orient(&c, random, position, velocity);
            return mass;
        }
    }
}
