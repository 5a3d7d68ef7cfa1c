#include "equilibria/ellipsoid_library.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_interp.h>

#include "equilibria/ellipsoid_weights.h"

enum { ORBITS = 32768, LEGS = 16, SETTLING_STEPS = 96, JEANS_POINTS = 16, TARGET_POINTS = 8192 };

/* For which an orbit is followed, in periods of the circular orbit at its apocentre. */
#define TURNS 16.0
#define STEP_RADIANS 0.6 /* As seen from the centre. */
/* The shares of the mass inside the innermost start, and outside the furthest orbit. */
#define INNERMOST 1e-8
#define OUTERMOST 1e-5

/* The shape is judged between these shares of the mass. Sharp edges are always a little round. */
#define JUDGED_FROM 0.005
#define JUDGED_TO 0.9
#define MOST_DENSITY_ERROR 0.03
#define MOST_ANISOTROPY_ERROR 0.02 /* Of the radial excess, which is about 0.05 in beta. */
#define FEWEST_ORBITS 2000

/* A centre is steep if v_c^2, where it holds this share of the mass, is more than this share of
 * that at the half-mass radius. It lies between a cusp of slope 1 and one of slope 1.5. */
#define CENTRAL_MASS 1e-3
#define STEEP 0.35

typedef struct {
    double x[3], v[3];
} phase;

/* The start of each leg is kept, so a particle is never more than one leg's steps away. */
struct ellipsoid_orbit {
    double leg_time;
    bool circulates;
    phase start[LEGS];
};

static double outermost_of(const ellipsoid *shape) {
    return profile_radius(shape->sphere, 1 - OUTERMOST);
}

ascf_status ellipsoid_pull_create(octant *pull, const ellipsoid *shape, ascf_error *error) {
    return octant_create(pull, profile_radius(shape->sphere, INNERMOST) / 8,
                         2 * ellipsoid_longest(shape) * outermost_of(shape), error);
}

static inline void gradient_at(const ellipsoid_library *self, const double x[3], double g[3]) {
    const meridian *discs = self->discs;
    octant_gradient(self->pull, x, g);
    if (discs->count == 0 || dot(x, x) > square(discs->node[discs->count - 1]))
        return;
    const double R = sqrt(x[0] * x[0] + x[1] * x[1]);
    const meridian_pair added = meridian_at(discs, R, x[2]);
    const double outward = R > 0 ? added.radial / R : 0;
    g[0] += outward * x[0];
    g[1] += outward * x[1];
    g[2] += x[2] < 0 ? -added.vertical : added.vertical;
}

static inline void drift(phase *p, double time) {
    FOR_AXES (k)
        p->x[k] += time * p->v[k];
}

static inline void kick(const ellipsoid_library *self, phase *p, double time) {
    double gradient[3];
    gradient_at(self, p->x, gradient);
    FOR_AXES (k)
        p->v[k] -= time * gradient[k];
}

/* A step moves by a share of the distance to the centre, or to a disc. No disc is taken as thinner
 * than a thirtieth of the radius. `stiffness` gets roughly the pull over the radius. */
static inline double step_at(const ellipsoid_library *self, const phase *p, double *stiffness) {
    const double r_squared = dot(p->x, p->x) + self->pull->least;
    const double circular = octant_speed_squared(self->pull, r_squared);
    double nearness = 1 / r_squared;
    *stiffness = circular * nearness;
    if (self->discs->count > 0)
        nearness += 0.25 / (square(p->x[2]) + square(self->disc_height) + 1e-3 * r_squared);
    return STEP_RADIANS / sqrt((dot(p->v, p->v) + fabs(circular)) * nearness);
}

/* As in orbit_library.c, the length is that for the step's middle, so the energy does not drift. */
static inline double take_step(const ellipsoid_library *self, phase *p, double longest) {
    const double lambda = 0.1931833275037836;
    double stiffness = 0;
    const double half = step_at(self, p, &stiffness) / 2;
    phase middle = *p;
    drift(&middle, half);
    FOR_AXES (k)
        middle.v[k] -= half * stiffness * p->x[k];
    const double wanted = step_at(self, &middle, &stiffness), step = MIN(wanted, longest);
    drift(p, lambda * step);
    kick(self, p, step / 2);
    drift(p, (1 - 2 * lambda) * step);
    kick(self, p, step / 2);
    drift(p, lambda * step);
    return step;
}

static bool has_anisotropy(const ellipsoid_library *self) {
    return !isnan(self->anisotropy) || !isnan(self->anisotropy_radius);
}

/* 1 - beta */
static double tangential_ratio(const ellipsoid_library *self, double r_squared) {
    const double constant = isnan(self->anisotropy) ? 1 : 1 - self->anisotropy;
    const double radius = self->anisotropy_radius;
    return isnan(radius) ? constant : constant / (1 + r_squared / square(radius));
}

/* What is needed only while the library is made. */
typedef struct {
    const ellipsoid_library *library;
    double outermost, half_mass_radius;
    quadrature rule;
    double *place; /* Among the shells, where m is each of the pull's radii. */
} surveyor;

static double place_at(const surveyor *self, double m_squared) {
    double t = 0;
    const double *place = &self->place[octant_locate(self->library->pull, m_squared, &t)];
    return place[0] + t * (place[1] - place[0]);
}

static double density_at(const ellipsoid *shape, const double x[3]) {
    return profile_at(shape->sphere, sqrt(ellipsoid_radius_squared(shape, x))).density;
}

/* The integral is over u, with asinh((x_i' - x_i) / r) in proportion to u^2. */
static double jeans_variance(const surveyor *self, const double from[3], int axis) {
    const ellipsoid *shape = &self->library->shape;
    const double r = sqrt(dot(from, from)), range = asinh(shape->axis[axis] * self->outermost / r);
    double x[3] = {from[0], from[1], from[2]}, gradient[3], sum = 0;
    for (int q = 0; q < self->rule.count; q++) {
        const double u = self->rule.node[q], way = r * sinh(range * u * u);
        x[axis] = from[axis] + way;
        gradient_at(self->library, x, gradient);
        sum += 2 * range * u * self->rule.weight[q] * sqrt(r * r + way * way) *
               density_at(shape, x) * gradient[axis];
    }
    return MAX(sum / density_at(shape, from), 0);
}

/* Starts orbit k, and gives its share of the mass. The orbits crowd towards the centre and the
 * rim. The other five numbers are a low-discrepancy sequence, whose steps are the inverse powers of
 * the root of x^6 = x + 1. */
static double launch(const surveyor *self, int k, phase *p) {
    const ellipsoid *shape = &self->library->shape;
    const double s = (k + 0.5) / (double)ORBITS;
    const double enclosed = INNERMOST + (1 - INNERMOST - OUTERMOST) * s * s * (3 - 2 * s);
    double u[5];
    for (int d = 0; d < 5; d++)
        u[d] = clamp(fmod(0.5 + k * pow(1.1347241384015194, -1 - d), 1), 1e-9, 1 - 1e-9);
    const double m = profile_radius(shape->sphere, enclosed), sine = sqrt(1 - u[0] * u[0]);
    const double direction[3] = {sine * cos(M_PI_2 * u[1]), sine * sin(M_PI_2 * u[1]), u[0]};
    FOR_AXES (i)
        p->x[i] = m * shape->axis[i] * direction[i];
    FOR_AXES (i)
        p->v[i] = sqrt(jeans_variance(self, p->x, i)) * gsl_cdf_ugaussian_Pinv(u[2 + i]);

    /* An anisotropy shares out the same kinetic energy. */
    const double r_squared = dot(p->x, p->x), outward = dot(p->x, p->v) / r_squared;
    const double ratio = tangential_ratio(self->library, r_squared);
    const double radial = sqrt(3 / (1 + 2 * ratio)), tangential = radial * sqrt(ratio);
    FOR_AXES (i)
        p->v[i] = tangential * p->v[i] + (radial - tangential) * outward * p->x[i];
    return 6 * s * (1 - s) / (double)ORBITS;
}

static inline orbit_sample sample_of(const surveyor *self, const phase *p, double time) {
    const ellipsoid_library *library = self->library;
    const double m_squared = ellipsoid_radius_squared(&library->shape, p->x);
    orbit_sample sample = {.place = place_at(self, m_squared), .time = time};
    FOR_AXES (k)
        sample.squares[k] = square(p->x[k] / library->shape.axis[k]) / m_squared;
    if (has_anisotropy(library)) {
        const double r_squared = dot(p->x, p->x), radial = square(dot(p->x, p->v)) / r_squared;
        /* The unit is a few times the variance, in a core too. */
        const double further = MAX(r_squared, square(self->half_mass_radius));
        sample.radial_excess =
            ((1 + 2 * tangential_ratio(library, r_squared)) * radial - dot(p->v, p->v)) /
            (octant_speed_squared(library->pull, r_squared) +
             octant_speed_squared(library->pull, further));
    }
    return sample;
}

/* By Hermite's cubic. A step's ends would give a fast passage too much of the orbit's time. */
static inline phase middle_of(const phase *from, const phase *to, double step) {
    phase middle;
    FOR_AXES (k) {
        middle.x[k] = (from->x[k] + to->x[k]) / 2 + step / 8 * (from->v[k] - to->v[k]);
        middle.v[k] = 1.5 / step * (to->x[k] - from->x[k]) - (from->v[k] + to->v[k]) / 4;
    }
    return middle;
}

static inline bool has_strayed(const surveyor *self, const phase *p) {
    return !(ellipsoid_radius_squared(&self->library->shape, p->x) < square(self->outermost));
}

static inline double spin_of(const phase *p) {
    return p->x[0] * p->v[1] - p->x[1] * p->v[0];
}

/* False if the orbit leaves the model. Its first few turns find its size and forget its start. */
WITH_WIDE_VECTORS static bool follow(const surveyor *self, phase p, ellipsoid_orbit *path,
                                     orbit_moments *moments) {
    const ellipsoid_library *library = self->library;
    double furthest = dot(p.x, p.x);
    for (int i = 0; i < SETTLING_STEPS; i++) {
        (void)take_step(library, &p, INFINITY);
        if (has_strayed(self, &p))
            return false;
        furthest = MAX(furthest, dot(p.x, p.x));
    }
    const double duration =
        TURNS * 2 * M_PI * sqrt(furthest / octant_speed_squared(library->pull, furthest));
    const double first_spin = spin_of(&p);
    path->leg_time = duration / (double)LEGS;
    path->circulates = true;
    for (int leg = 0; leg < LEGS; leg++) {
        path->start[leg] = p;
        for (double left = path->leg_time; left > 0;) {
            const phase before = p;
            const double step = take_step(library, &p, left);
            if (has_strayed(self, &p))
                return false;
            const phase middle = middle_of(&before, &p, step);
            const double time = (leg + 1) * path->leg_time - left + step / 2;
            const orbit_sample sample = sample_of(self, &middle, time / duration);
            orbit_moments_add(moments, &sample, step / duration);
            path->circulates &= spin_of(&p) * first_spin > 0;
            left -= step;
        }
    }
    return true;
}

static void find_wanted(const surveyor *self, double wanted[WEIGHT_SHELLS]) {
    for (int i = 0; i < TARGET_POINTS; i++) {
        const double s = (i + 0.5) / (double)TARGET_POINTS;
        const double m = profile_radius(self->library->shape.sphere, s * s * (3 - 2 * s));
        const double place = place_at(self, m * m), mass = 6 * s * (1 - s) / (double)TARGET_POINTS;
        const int shell = MIN((int)place, WEIGHT_SHELLS - 2);
        wanted[shell] += mass * (shell + 1 - place);
        wanted[shell + 1] += mass * (place - shell);
    }
}

static ascf_status judge(ellipsoid_library *self, const double wanted[WEIGHT_SHELLS],
                         const ellipsoid_misfit *misfit, ascf_error *error) {
    double inside = 0, density = 0, anisotropy = 0, worst_share = 0.5;
    for (int i = 0; i < WEIGHT_SHELLS; i++) {
        const double share = inside + wanted[i] / 2;
        inside += wanted[i];
        /* The mean size of a Gaussian error is 0.8 of its rms, and half of it is an excess. */
        self->misfit += 0.4 * wanted[i] * misfit->density[i];
        if (share < JUDGED_FROM || share > JUDGED_TO)
            continue;
        worst_share = misfit->density[i] > density ? share : worst_share;
        density = MAX(density, misfit->density[i]);
        anisotropy = MAX(anisotropy, misfit->anisotropy[i]);
    }
    const char *remedy = has_anisotropy(self) ? "make it rounder, or leave out the anisotropy"
                                              : "make it, or what it is within, rounder";
    if (!(density < MOST_DENSITY_ERROR))
        return REFUSE("this shape has no equilibrium: the best mixture of the orbits in its "
                      "potential misses its density by %.0f%% near r = %.3g; %s",
                      100 * density, profile_radius(self->shape.sphere, worst_share), remedy);
    if (!(anisotropy < MOST_ANISOTROPY_ERROR))
        return REFUSE("this shape has no equilibrium with this anisotropy: the orbits that hold it "
                      "up have another; %s",
                      remedy);
    if (!(misfit->orbits > FEWEST_ORBITS))
        return REFUSE("this shape has no smooth equilibrium: only %.0f of %d orbits in its "
                      "potential would hold it up; %s",
                      misfit->orbits, ORBITS, remedy);
    return ASCF_OK;
}

ascf_status ellipsoid_library_fill(ellipsoid_library *self, ascf_error *error) {
    SCOPED_MEMORY orbit_moments *moments = NULL;
    SCOPED_MEMORY double *masses = NULL;
    SCOPED_MEMORY double *place = NULL;
    ALLOCATE(moments, ORBITS);
    ALLOCATE(masses, ORBITS);
    ALLOCATE(place, self->pull->count);
    ALLOCATE(self->orbits, ORBITS);
    ALLOCATE(self->cumulative, ORBITS + 1);
    const profile *sphere = self->shape.sphere;
    surveyor survey = {self, outermost_of(&self->shape), profile_radius(sphere, 0.5),
                       .place = place};
    TRY(quadrature_create(&survey.rule, JEANS_POINTS, 0, error));
    for (int i = 0; i < self->pull->count; i++) {
        const double r = octant_radius(self->pull, i);
        if (!(self->pull->spheres[i].mean > 0))
            return REFUSE("within: nothing pulls inwards at r = %.3g", r);
        place[i] = shell_place(profile_at(sphere, r).mass / sphere->total_mass);
    }
    for (int k = 0; k < ORBITS; k++) {
        phase start;
        const double mass = launch(&survey, k, &start);
        masses[k] = follow(&survey, start, &self->orbits[k], &moments[k]) ? mass : 0;
    }
    double wanted[WEIGHT_SHELLS] = {0};
    ellipsoid_misfit misfit;
    find_wanted(&survey, wanted);
    TRY(ellipsoid_weights_fit(wanted, moments, ORBITS, masses, &misfit, error));
    for (int k = 0; k < ORBITS; k++)
        self->cumulative[k + 1] = self->cumulative[k] + masses[k];
    self->is_steep =
        octant_speed_squared(self->pull, square(profile_radius(sphere, CENTRAL_MASS))) >
        STEEP * octant_speed_squared(self->pull, square(survey.half_mass_radius));
    return judge(self, wanted, &misfit, error);
}

void ellipsoid_library_release(ellipsoid_library *self) {
    memory_release(&self->orbits);
    memory_release(&self->cumulative);
}

WITH_WIDE_VECTORS bool ellipsoid_library_draw(const ellipsoid_library *self, random_stream *random,
                                              double position[3], double velocity[3]) {
    const double before = random_uniform(random) * self->cumulative[ORBITS];
    const ellipsoid_orbit *path =
        &self->orbits[gsl_interp_bsearch(self->cumulative, before, 0, ORBITS)];
    phase p = path->start[(int)((double)LEGS * random_uniform(random))];
    for (double left = path->leg_time * random_uniform(random); left > 0;)
        left -= take_step(self, &p, left);

    /* The orbit's image in each plane is an orbit too. */
    FOR_AXES (k) {
        const double side = random_uniform(random) < 0.5 ? -1 : 1;
        position[k] = side * p.x[k];
        velocity[k] = side * p.v[k];
    }
    return path->circulates;
}
