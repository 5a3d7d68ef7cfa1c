#include "aim/sketch.h"

#include "gravity/rigid/rigid.h"

/* A Runge-Kutta step is this share of the shortest orbital time. An orbit that has sunk to a cusp
 * would need any number of them. */
#define STEP_SHARE 0.1
#define MOST_SKETCH_STEPS 1e4

/* The mass beyond the tidal radius falls by this share for each radian of the orbit. */
#define STRIPPING_RATE 0.5

/* A pull is made steeper only where an orbit would turn by more than this in the whole run. */
#define FEW_RADIANS 10.0

ascf_status path_create(path *self, int galaxy_count, ascf_error *error) {
    ALLOCATE(self->points, COUNT_OF(self->time) * galaxy_count);
    return ASCF_OK;
}

void path_release(path *self) {
    memory_release(&self->points);
}

/* By a cubic B-spline, since Newton's method needs smooth forces more than exact ones. */
static double interpolate(const galaxy *of, const double table[PROFILE_NODES], double radius) {
    const double place =
        clamp(log(radius / of->first_radius) / PROFILE_SPACING, 1, PROFILE_NODES - 3);
    const double *y = table + (int)place, s = place - floor(place), t = 1 - s;
    return (t * t * t * y[-1] + (4 + s * s * (3 * s - 6)) * y[0] +
            (4 + t * t * (3 * t - 6)) * y[1] + s * s * s * y[2]) /
           6;
}

/* What acts on one galaxy. The squared frequencies are the largest of any one source. */
typedef struct {
    double pull[3], drag[3];
    double orbit_squared; /* G M / r^3, of the sources that are heavier than itself. */
    double pace_squared;  /* Also of the lighter ones, and of flying past. */
} influence;

static ascf_status add_external_fields(const sketch *self, double time, const galaxy_state *states,
                                       int on, influence *felt, ascf_error *error) {
    const simulation *sim = self->fields;
    const double *position = states[on].at.position;
    const point_mass point = {{position[0], position[1], position[2]}};
    for (external *e = sim->externals; e < sim->externals + sim->external_count; e++) {
        const int carrier =
            e->is_carried ? self->galaxy_of[SECTION_EXTERNAL][e - sim->externals] : NO_GALAXY;
        if (carrier == on)
            continue;
        field_value value = {{0}};
        if (e->source) {
            const gravity_source source = source_of_external(e);
            const double recorded = clamp(time, self->start, self->end);
            TRY(source.evaluate(source.context, &(field_request){recorded, &point, 1, true},
                                &(field_answer){&value, NULL, &felt->orbit_squared}, error));
        } else {
            placed_external now;
            TRY(external_place(e, time, &now, error));
            if (carrier != NO_GALAXY)
                memcpy(now.position, states[carrier].at.position, sizeof now.position);
            (void)rigid_kernel_for(sim->kernel)
                ->add_fields(&(rigid_fields){&now, 1, .G = self->G},
                             &(rigid_request){&point, 1, NULL, &value, NULL, &felt->orbit_squared});
        }
        FOR_AXES (k)
            felt->pull[k] += value.acceleration[k];
    }
    return ASCF_OK;
}

static void add_galaxy(const sketch *self, const galaxy_state *states, int on, int from,
                       influence *felt) {
    const galaxy *own = &self->galaxies[on], *other = &self->galaxies[from];
    const phase_point d = phase_add(states[on].at, -1, states[from].at);
    const double r = fmax(length(d.position), other->first_radius);
    const double speed = length(d.velocity);
    const double inside = fmin(interpolate(other, other->enclosed, r), states[from].mass);
    if (!(inside > 0))
        return;
    const double omega_squared = self->G * inside / (r * r * r);
    felt->pace_squared = fmax(felt->pace_squared, fmax(omega_squared, square(speed / r)));
    FOR_AXES (k)
        felt->pull[k] -= omega_squared * d.position[k];
    if (other->mass < own->mass)
        return;
    felt->orbit_squared = fmax(felt->orbit_squared, omega_squared);
    if (!(states[on].mass > 0 && speed > 0))
        return;
    const double size = own->half_mass_radius * sqrt(states[on].mass / own->mass);
    const double coulomb = log1p(square(2 * r / size)) / 2, x = speed / (r * sqrt(omega_squared));
    const double slower = erf(x) - M_2_SQRTPI * x * exp(-x * x);
    const double rate = 4 * M_PI * square(self->G) * states[on].mass * coulomb * slower *
                        interpolate(other, other->density, r) / (speed * speed * speed);
    FOR_AXES (k)
        felt->drag[k] -= rate * d.velocity[k];
}

static double stripping(const sketch *self, const galaxy *of, const double factor[FACTORS],
                        double mass, double orbit_squared) {
    if (of->lead.section == SECTION_BODY || !(mass > 0 && orbit_squared > 0))
        return 0;
    const double tidal_radius = cbrt(self->G * mass / (2 * factor[FACTOR_TIDE] * orbit_squared));
    return factor[FACTOR_STRIPPING] * STRIPPING_RATE * sqrt(orbit_squared) *
           fmax(mass - interpolate(of, of->enclosed, tidal_radius), 0);
}

static ascf_status find_rates(const sketch *self, const tuning *tuned, double time,
                              const galaxy_state *states, galaxy_state *rates, double *pace_squared,
                              ascf_error *error) {
    static const double untuned[FACTORS] = {1, 1, 1, 1, 0};
    for (int g = 0; g < self->galaxy_count; g++) {
        const double *factor = g < self->target_count ? tuned->factor[g] : untuned;
        influence felt = {{0}};
        if (!self->galaxies[g].is_held) {
            if (all_finite(states[g].at.position, 3))
                TRY(add_external_fields(self, time, states, g, &felt, error));
            for (int other = 0; other < self->galaxy_count; other++)
                if (other != g)
                    add_galaxy(self, states, g, other, &felt);
        }
        const double depth =
            1 + felt.orbit_squared * square((self->end - self->start) / FEW_RADIANS);
        const double pull = factor[FACTOR_PULL] * pow(depth, factor[FACTOR_STEEPNESS] - 1);
        FOR_AXES (k) {
            rates[g].at.position[k] = states[g].at.velocity[k];
            rates[g].at.velocity[k] = pull * felt.pull[k] + factor[FACTOR_FRICTION] * felt.drag[k];
        }
        rates[g].mass =
            -stripping(self, &self->galaxies[g], factor, states[g].mass, felt.orbit_squared);
        *pace_squared = fmax(*pace_squared, fmax(felt.pace_squared, felt.orbit_squared));
    }
    return ASCF_OK;
}

static void move(int count, const galaxy_state *from, double step, const galaxy_state *rates,
                 galaxy_state *to) {
    for (int g = 0; g < count; g++)
        to[g] = (galaxy_state){phase_add(from[g].at, step, rates[g].at),
                               from[g].mass + step * rates[g].mass};
}

ascf_status sketch_advance(const sketch *self, const tuning *tuned, double from, double to,
                           galaxy_state *states, ascf_error *error) {
    enum { STAGES = 4 };
    static const double reach[STAGES] = {0, 0.5, 0.5, 1};
    static const double weight[STAGES] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    const double shortest = (self->end - self->start) / MOST_SKETCH_STEPS;
    const double longest = (self->end - self->start) / (double)PATH_ROWS;
    galaxy_state rates[STAGES][MAX_GALAXIES], ahead[MAX_GALAXIES];
    for (double left = fabs(to - from); left > 0;) {
        const double time = to - copysign(left, to - from);
        double pace_squared = 0;
        TRY(find_rates(self, tuned, time, states, rates[0], &pace_squared, error));
        const double duration =
            fmin(left, clamp(STEP_SHARE / sqrt(pace_squared), shortest, longest));
        const double step = copysign(duration, to - from);
        for (int s = 1; s < STAGES; s++) {
            move(self->galaxy_count, states, reach[s] * step, rates[s - 1], ahead);
            TRY(find_rates(self, tuned, time + reach[s] * step, ahead, rates[s], &pace_squared,
                           error));
        }
        for (int s = 0; s < STAGES; s++)
            move(self->galaxy_count, states, weight[s] * step, rates[s], states);
        left -= duration;
    }
    return ASCF_OK;
}

void sketch_begin(const sketch *self, const phase_point *starts, galaxy_state *states) {
    for (int g = 0; g < self->galaxy_count; g++)
        states[g] = (galaxy_state){g < self->target_count ? starts[g] : self->galaxies[g].start,
                                   self->galaxies[g].mass};
}

ascf_status sketch_reference(const sketch *self, int of_target, double time,
                             const galaxy_state *states, phase_point *where, ascf_error *error) {
    const object reference = self->targets[of_target].reference;
    *where = (phase_point){{0}};
    if (reference.section == SECTION_EXTERNAL) {
        placed_external now;
        TRY(external_place(&self->fields->externals[reference.index], time, &now, error));
        *where = phase_of(now.position, now.velocity);
    } else if (reference.section != SECTION_RUN) {
        *where = states[self->galaxy_of[reference.section][reference.index]].at;
    }
    return ASCF_OK;
}

ascf_status sketch_shoot(const sketch *self, const tuning *tuned, const phase_point *starts,
                         phase_point *reached, ascf_error *error) {
    galaxy_state states[MAX_GALAXIES];
    sketch_begin(self, starts, states);
    TRY(sketch_advance(self, tuned, self->start, self->end, states, error));
    for (int t = 0; t < self->target_count; t++) {
        phase_point reference;
        TRY(sketch_reference(self, t, self->end, states, &reference, error));
        reached[t] = phase_add(states[t].at, -1, reference);
    }
    return ASCF_OK;
}
