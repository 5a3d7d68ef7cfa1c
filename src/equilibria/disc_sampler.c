#include "equilibria/disc_sampler.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_interp.h>

#include "numerics/hermite.h"

enum { ITERATIONS = 40, FEWEST_POINTS = 48, DRAW_POINTS = 48 };
#define LEFT_OUT 1e-7

/* Phi at ring number `at`. Beyond the rings it goes on at its last slope. */
static double potential_at(const disc_sampler *self, double at, double *speed_squared) {
    const int i = (int)clamp(at, 0, DISC_RINGS - 2);
    const double t = clamp(at - i, 0, 1), rise = self->potential[i + 1] - self->potential[i];
    const double s0 = self->spacing * self->speed_squared[i];
    const double s1 = self->spacing * self->speed_squared[i + 1];
    const double p2 = HERMITE_CUBIC_2(rise, s0, s1), p3 = HERMITE_CUBIC_3(rise, s0, s1);
    const double slope = s0 + t * (2 * p2 + 3 * t * p3);
    *speed_squared = slope / self->spacing;
    return self->potential[i] + t * (s0 + t * (p2 + t * p3)) + (at - i - t) * slope;
}

/* The orbits that share one guiding centre. Places are ring numbers. */
typedef struct {
    double guide, speed_squared, circular_energy, variance;
    double most_energy; /* Above the circular orbit's. */
    double inner, outer;
} orbit_family;

static double effective_rise(const disc_sampler *self, const orbit_family *f, double at) {
    double unused = 0;
    return potential_at(self, at, &unused) - f->circular_energy +
           f->speed_squared / 2 * exp(2 * self->spacing * (f->guide - at));
}

/* A Maxwellian's tail would escape, so it is cut. A cut in E at fixed L is still an equilibrium. */
static orbit_family family_at(const disc_sampler *self, double guide) {
    orbit_family f = {.guide = guide};
    const int i = (int)clamp(guide, 0, DISC_RINGS - 2);
    const double *sigma = &self->dispersion[i];
    f.variance = square(sigma[0] + (guide - i) * (sigma[1] - sigma[0]));
    f.circular_energy = potential_at(self, guide, &f.speed_squared);
    f.circular_energy += f.speed_squared / 2;
    const double escape = effective_rise(self, &f, (double)DISC_RINGS + 20 / self->spacing);
    f.most_energy =
        isfinite(self->edge)
            ? effective_rise(self, &f, (log(self->edge) - self->log_innermost) / self->spacing)
            : MIN(12.5 * f.variance, 0.75 * escape);
    const double first = MIN(1, sqrt(f.most_energy / f.speed_squared)) / (2 * self->spacing);
    double reach[2] = {first, first};
    for (int side = 0; side < 2; side++)
        while (reach[side] > 0 && reach[side] < 2 * DISC_RINGS &&
               effective_rise(self, &f, guide + (side ? 1 : -1) * reach[side]) < f.most_energy)
            reach[side] *= 1.25;
    f.inner = guide - reach[0];
    f.outer = guide + reach[1];
    return f;
}

/* The share of the radial velocities that the cut leaves, where the potential has risen this much.
 */
static double bound_share(const orbit_family *f, double rise) {
    return rise < f->most_energy ? erf(sqrt((f->most_energy - rise) / f->variance)) : 0;
}

/* Shares a family among the rings. Gives int exp(-(E - E_c) / sigma^2) dR dv_R, by which `share`
 * and `pressure`, the share times the mean v_R^2, have been divided. */
static double spread_family(const disc_sampler *self, int guide, double *share, double *pressure) {
    const orbit_family f = family_at(self, guide);
    memset(share, 0, DISC_RINGS * sizeof *share);
    memset(pressure, 0, DISC_RINGS * sizeof *pressure);
    if (!(f.most_energy > 0))
        return 0;
    const double step = 1 / ceil((double)FEWEST_POINTS / (f.outer - f.inner));
    double sum = 0;
    for (int k = (int)((f.inner - guide) / step); k <= (int)((f.outer - guide) / step); k++) {
        const double at = guide + k * step, rise = MAX(effective_rise(self, &f, at), 0);
        if (rise >= f.most_energy)
            continue;
        const double top = sqrt((f.most_energy - rise) / f.variance), kept = bound_share(&f, rise);
        const double weight = disc_sampler_radius(self, at) * exp(-rise / f.variance);
        const double hot = f.variance * (kept - M_2_SQRTPI * top * exp(-top * top));
        const int i = (int)clamp(at, 0, DISC_RINGS - 2);
        for (int side = 0; side < 2; side++) {
            const double part = weight * fabs(1 - side - clamp(at - i, 0, 1));
            share[i + side] += part * kept;
            pressure[i + side] += part * hot;
        }
        sum += weight * kept;
    }
    for (int i = 0; i < DISC_RINGS; i++) {
        share[i] /= sum;
        pressure[i] /= sum;
    }
    return sum * step * self->spacing * sqrt(2 * M_PI * f.variance);
}

static double accumulate(const double *density, double *cumulative, int count) {
    cumulative[0] = 0;
    for (int i = 1; i < count; i++)
        cumulative[i] = cumulative[i - 1] + (density[i - 1] + density[i]) / 2;
    return cumulative[count - 1];
}

static void lay_rings(disc_sampler *self, double innermost, double outermost) {
    memset(self, 0, sizeof *self);
    self->log_innermost = log(innermost);
    self->spacing = log(outermost / innermost) / (DISC_RINGS - 1);
    self->edge = INFINITY;
}

ascf_status disc_sampler_begin(disc_sampler *self, const profile *disc, ascf_error *error) {
    if (!isfinite(disc->total_mass))
        return REFUSE("the mass is infinite; truncate the model with a cutoff radius");
    lay_rings(self, profile_radius(disc, LEFT_OUT), profile_radius(disc, 1 - LEFT_OUT));
    self->total_mass = disc->total_mass;
    return ASCF_OK;
}

typedef struct {
    double mass[DISC_RINGS], variance[DISC_RINGS]; /* What is wanted. */
    double share[DISC_RINGS][DISC_RINGS];
} disc_target;

/* One round of Richardson and Lucy's iteration, for the masses and the dispersions at once. */
static void improve(disc_sampler *self, disc_target *wanted, bool with_dispersion) {
    double mass[DISC_RINGS] = {0}, pressure[DISC_RINGS] = {0}, own[DISC_RINGS];
    for (int j = 0; j < DISC_RINGS; j++) {
        (void)spread_family(self, j, wanted->share[j], own);
        for (int i = 0; i < DISC_RINGS; i++) {
            mass[i] += self->mass[j] * wanted->share[j][i];
            pressure[i] += self->mass[j] * own[i];
        }
    }
    self->misfit = 0;
    for (int j = 0; j < DISC_RINGS; j++) {
        double heavier = 0, hotter = 0;
        for (int i = 0; i < DISC_RINGS; i++)
            if (wanted->share[j][i] > 0 && pressure[i] > 0) {
                heavier += wanted->share[j][i] * wanted->mass[i] / mass[i];
                hotter += wanted->share[j][i] * MIN(wanted->variance[i] * mass[i] / pressure[i], 2);
            }
        self->mass[j] *= heavier;
        if (with_dispersion && hotter > 0)
            self->dispersion[j] =
                clamp(self->dispersion[j] * sqrt(hotter), self->coldest * sqrt(wanted->variance[j]),
                      2 * sqrt(wanted->variance[j]));
        self->misfit += fabs(mass[j] - wanted->mass[j]) / (2 * self->total_mass);
    }
}

ascf_status disc_sampler_fit(disc_sampler *self, const profile *disc,
                             const double variance[DISC_RINGS], int rounds, ascf_error *error) {
    SCOPED_MEMORY disc_target *wanted = NULL;
    ALLOCATE(wanted, 1);
    for (int i = 0; i < DISC_RINGS; i++) {
        const double r = disc_sampler_radius(self, i), sigma = profile_at(disc, r).density;
        self->mass[i] = wanted->mass[i] = 2 * M_PI * r * r * sigma * self->spacing;
        /* The floor keeps epicycles wider than the potential's rounding. */
        wanted->variance[i] = MAX(variance[i], 1e-8 * self->speed_squared[i]);
        self->dispersion[i] = sqrt(wanted->variance[i]);
    }
    for (int round = 0; round < rounds; round++)
        improve(self, wanted, round < rounds / 2);
    if (!(accumulate(self->mass, self->cumulative, DISC_RINGS) > 0))
        self->misfit = 1;
    return ASCF_OK;
}

ascf_status disc_sampler_finish(disc_sampler *self, const profile *disc, double toomre_q,
                                ascf_error *error) {
    double variance[DISC_RINGS];
    for (int i = 0; i < DISC_RINGS; i++) {
        const int below = MAX(i - 1, 0), above = MIN(i + 1, DISC_RINGS - 1);
        const double r = disc_sampler_radius(self, i), *v2 = self->speed_squared;
        const double kappa_squared =
            (2 * v2[i] + (v2[above] - v2[below]) / ((above - below) * self->spacing)) / (r * r);
        if (!(v2[i] > 0 && kappa_squared > 0))
            return REFUSE("the disc has no stable circular orbit at R = %.4g", r);
        const double sigma = profile_at(disc, r).density;
        variance[i] = square(3.36 * toomre_q * disc->G * sigma) / kappa_squared;
    }
    TRY(disc_sampler_fit(self, disc, variance, ITERATIONS, error));
    if (!(self->misfit < 0.05))
        return REFUSE("no equilibrium with Toomre's Q = %g has this surface density; lower "
                      "toomre_q, or put the disc within a halo",
                      toomre_q);
    return ASCF_OK;
}

/* f = C L^q exp(-E / sigma^2) times the two tapers, worked out in units of the scale and v0. */
void disc_sampler_of_mestel(disc_sampler *self, const model *source, double G) {
    const double a = source->scale, v0 = source->v0, q = source->q, sigma = 1 / sqrt(q + 1);
    lay_rings(self, 1e-3 * a, source->edge * a);
    self->edge = source->edge * a;
    for (int i = 0; i < DISC_RINGS; i++) {
        self->potential[i] = v0 * v0 * log(disc_sampler_radius(self, i));
        self->speed_squared[i] = v0 * v0;
        self->dispersion[i] = sigma * v0;
    }
    const double log_c =
        -1.5 * log(2 * M_PI) - (q - 1) / 2 * M_LN2 - (q + 2) * log(sigma) - lgamma((q + 1) / 2);
    for (int j = 0; j < DISC_RINGS - 1; j++) {
        double share[DISC_RINGS], pressure[DISC_RINGS];
        const double l = disc_sampler_radius(self, j) / a;
        const double tapers = 1 / ((1 + pow(l, -source->inner_power)) *
                                   (1 + pow(l / source->outer_radius, source->outer_power)));
        self->mass[j] = 2 * M_PI * exp(log_c - (q + 1) / 2) * tapers * self->spacing *
                        spread_family(self, j, share, pressure) * v0 / G;
    }
    const double active = accumulate(self->mass, self->cumulative, DISC_RINGS);
    self->total_mass = isnan(source->mass) ? active : source->mass;
}

/* Where the share `u` of a density is reached. It is straight between its points. */
static double quantile(const double *density, const double *cumulative, size_t count, double u) {
    const double wanted = u * cumulative[count - 1];
    const size_t i = gsl_interp_bsearch(cumulative, wanted, 0, count - 1);
    const double left = wanted - cumulative[i], here = density[i];
    const double root = sqrt(MAX(here * here + 2 * (density[i + 1] - here) * left, 0));
    return (double)i + clamp(2 * left / (here + root), 0, 1 - 1e-6);
}

/* The ring number within which the share `u` of a family lies. */
static double place_in_family(const disc_sampler *self, const orbit_family *f, double u) {
    double value[DRAW_POINTS + 2] = {0}, density[DRAW_POINTS], cumulative[DRAW_POINTS];
    const double step = (f->outer - f->inner) / (DRAW_POINTS - 1);
    for (int k = 1; k < DRAW_POINTS - 1; k++) {
        const double at = f->inner + k * step, rise = effective_rise(self, f, at);
        value[k + 1] =
            exp(self->spacing * (at - f->guide) - rise / f->variance) * bound_share(f, rise);
    }
    /* Straight lines would widen the peak, so it is narrowed by as much beforehand. */
    for (int k = 0; k < DRAW_POINTS; k++)
        density[k] = MAX(value[k + 1] - (value[k] - 2 * value[k + 1] + value[k + 2]) / 12, 0);
    if (!(accumulate(density, cumulative, DRAW_POINTS) > 0))
        return f->guide;
    const double at = f->inner + step * quantile(density, cumulative, DRAW_POINTS, u);
    /* The last straight line reaches a little past the turning point. */
    return effective_rise(self, f, at) < f->most_energy ? at : at + copysign(step, f->guide - at);
}

void disc_sampler_draw(const disc_sampler *self, const double u[4], double position[3],
                       double velocity[3]) {
    const orbit_family f =
        family_at(self, quantile(self->mass, self->cumulative, DISC_RINGS, u[0]));
    const double at = place_in_family(self, &f, u[1]), r = disc_sampler_radius(self, at);
    const double kept = bound_share(&f, effective_rise(self, &f, at));
    const double radial =
        sqrt(f.variance) * gsl_cdf_ugaussian_Pinv(0.5 + (u[2] - 0.5) * kept * (1 - 1e-12));
    const double along = disc_sampler_radius(self, f.guide) * sqrt(f.speed_squared) / r;
    const double c = cos(2 * M_PI * u[3]), s = sin(2 * M_PI * u[3]);
    memcpy(position, (double[3]){r * c, r * s, 0}, 3 * sizeof(double));
    memcpy(velocity, (double[3]){radial * c - along * s, radial * s + along * c, 0},
           3 * sizeof(double));
}
