#include "equilibria/sphere_sampler.h"

#include <gsl/gsl_interp.h>

enum { SHELLS = 1536 };
#define LEFT_OUT 1e-10 /* The share of the mass beyond the table, at each end. */

static double radius_of(const sphere_sampler *self, double shell) {
    return exp(self->log_innermost + shell * self->spacing);
}

/* Row i holds one entry for each bin of Q between shells j and j + 1, j >= i. */
static float *row_of(const sphere_sampler *self, int i) {
    return self->cumulative + (size_t)i * (size_t)(2 * SHELLS - i + 1) / 2;
}

/* (Psi_i - Psi_j)^(3/2 - b), in which p is uniform within a bin. */
static double volume(const sphere_sampler *self, int i, int j) {
    const double gap = MAX(well_gap(&self->shell[i], &self->shell[j]), 0);
    const double b = self->distribution->anisotropy;
    return b == 0 ? gap * sqrt(gap) : pow(gap, 1.5 - b);
}

/* Gives the sum over the bins where F is negative, which are left empty. */
static double fill_row(sphere_sampler *self, int i, const double *f) {
    double sum[SHELLS], positive = 0, negative = 0, worst = 0, inner = 0;
    int worst_bin = i;
    for (int j = i; j < SHELLS; j++) {
        const double outer = volume(self, i, j + 1), weight = f[j] * (outer - inner);
        inner = outer;
        positive += MAX(weight, 0);
        negative -= MIN(weight, 0);
        sum[j] = positive;
        if (weight < worst) {
            worst = weight;
            worst_bin = j;
        }
    }
    /* The ends of a table, and its rounding, leave a little that no particle would notice. */
    const double enclosed = self->clip.enclosed[i];
    if (!(negative <= 1e-3 * positive) && MIN(enclosed, 1 - enclosed) > 1e-6 &&
        !self->clip.is_needed) {
        self->clip.is_needed = true;
        self->clip.worst_shell = worst_bin;
    }
    for (int j = i; j < SHELLS; j++)
        row_of(self, i)[j - i] = positive > 0 ? (float)(sum[j] / positive) : 1;
    return negative;
}

/* The share by which clipping raises the density at shell i. */
static double density_gain(const sphere_sampler *self, int i, double negative) {
    const double b = self->distribution->anisotropy;
    const double angles = 2 * M_PI * sqrt(M_PI) * tgamma(1 - b) / tgamma(1.5 - b);
    const double density = eddington_augmented_density(self->distribution, radius_of(self, i));
    return density > 0 ? angles * pow(2, 0.5 - b) / (1.5 - b) * negative / density : 0;
}

static void add_clipped_mass(sphere_sampler *self, const double negative[SHELLS + 1]) {
    clipping *clip = &self->clip;
    double added[SHELLS + 1] = {0};
    for (int i = 0; i < SHELLS; i++)
        added[i + 1] = added[i] + MAX(clip->enclosed[i + 1] - clip->enclosed[i], 0) / 2 *
                                      (density_gain(self, i, negative[i]) +
                                       density_gain(self, i + 1, negative[i + 1]));
    const double total = clip->enclosed[SHELLS] + added[SHELLS];
    for (int i = 0; i <= SHELLS; i++)
        clip->clipped[i] = (clip->enclosed[i] + added[i]) / total;
    const size_t middle = gsl_interp_bsearch(added, added[SHELLS] / 2, 0, SHELLS) + 1;
    clip->moved = added[SHELLS] / total;
    clip->radius = radius_of(self, (double)middle);
    clip->gain = added[middle] / clip->enclosed[middle];
}

ascf_status sphere_sampler_create_clipped(sphere_sampler *self, const eddington *distribution,
                                          ascf_error *error) {
    *self = (sphere_sampler){.distribution = distribution};
    self->log_innermost = log(profile_radius(distribution->tracer, LEFT_OUT));
    /* The margin holds the energies of the outermost particles. */
    const double log_outermost = log(profile_radius(distribution->tracer, 1 - LEFT_OUT)) + 0.5;
    self->spacing = (log_outermost - self->log_innermost) / (double)SHELLS;
    ALLOCATE(self->shell, SHELLS + 1);
    ALLOCATE(self->cumulative, SHELLS * (SHELLS + 1) / 2);
    ALLOCATE(self->clip.enclosed, SHELLS + 1);
    ALLOCATE(self->clip.clipped, SHELLS + 1);
    const profile *tracer = distribution->tracer;
    double f[SHELLS], negative[SHELLS + 1] = {0};
    for (int i = 0; i <= SHELLS; i++) {
        self->shell[i] = well_at(distribution->well, radius_of(self, i));
        self->clip.enclosed[i] = profile_at(tracer, radius_of(self, i)).mass / tracer->total_mass;
    }
    for (int j = 0; j < SHELLS; j++)
        f[j] = eddington_at(distribution, radius_of(self, j + 0.5));
    for (int i = 0; i < SHELLS; i++)
        negative[i] = fill_row(self, i, f);
    if (self->clip.is_needed)
        add_clipped_mass(self, negative);
    return ASCF_OK;
}

ascf_status sphere_sampler_check(const sphere_sampler *self, ascf_error *error) {
    const int worst = self->clip.worst_shell;
    if (self->clip.is_needed)
        return REFUSE("the distribution function is negative, most of all at the energy %.4g, "
                      "which is the potential at r = %.4g, so this density has no such "
                      "equilibrium; make the orbits less radial, the centre cuspier or the "
                      "cutoff wider",
                      -self->shell[worst].depth, radius_of(self, worst));
    return ASCF_OK;
}

ascf_status sphere_sampler_create(sphere_sampler *self, const eddington *distribution,
                                  ascf_error *error) {
    TRY(sphere_sampler_create_clipped(self, distribution, error));
    return sphere_sampler_check(self, error);
}

void sphere_sampler_release(sphere_sampler *self) {
    memory_release(&self->shell);
    memory_release(&self->cumulative);
    memory_release(&self->clip.enclosed);
    memory_release(&self->clip.clipped);
}

/* The share of the model's mass inside the radius that holds this share of the clipped mass. */
static double share_before(const clipping *clip, double share) {
    const size_t i = gsl_interp_bsearch(clip->clipped, share, 0, SHELLS);
    const double t = (share - clip->clipped[i]) / (clip->clipped[i + 1] - clip->clipped[i]);
    return clip->enclosed[i] + clamp(t, 0, 1) * (clip->enclosed[i + 1] - clip->enclosed[i]);
}

double sphere_sampler_radius(const sphere_sampler *self, double u) {
    const double share = self->clip.is_needed ? share_before(&self->clip, u) : u;
    return profile_radius(self->distribution->tracer, LEFT_OUT + (1 - 2 * LEFT_OUT) * share);
}

/* One of the two shells beside r. Choosing the nearer more often makes the error second order in
 * their spacing. */
static int shell_beside(const sphere_sampler *self, double r, double dither) {
    return (int)clamp((log(r) - self->log_innermost) / self->spacing + dither, 0, SHELLS - 1);
}

/* The bin of shell i in which the share u is reached. */
static int bin_of(const sphere_sampler *self, int i, double u) {
    const float *row = row_of(self, i);
    int low = 0;
    for (int high = SHELLS - 1 - i; low < high;) {
        const int middle = (low + high) / 2;
        if (row[middle] < u)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Psi - Q for a particle at r, the share t of the way through a bin of shell i. */
static double energy_in_bin(const sphere_sampler *self, double r, int i, int bin, double t) {
    const double inner = volume(self, i, i + bin), outer = volume(self, i, i + bin + 1);
    const double b = self->distribution->anisotropy;
    const double gap = pow(inner + (outer - inner) * t, 1 / (1.5 - b));
    /* Only an outer shell has a deeper well than the particle, which must stay bound. */
    return gap * MIN(1, well_at(self->distribution->well, r).depth / self->shell[i].depth);
}

double sphere_sampler_energy(const sphere_sampler *self, double r, double u, double dither) {
    const int i = shell_beside(self, r, dither), bin = bin_of(self, i, u);
    const double below = bin > 0 ? row_of(self, i)[bin - 1] : 0, above = row_of(self, i)[bin];
    return energy_in_bin(self, r, i, bin, above > below ? (u - below) / (above - below) : 0);
}

static double draw_energy(const sphere_sampler *self, random_stream *random, double r) {
    const int i = shell_beside(self, r, random_uniform(random));
    const int bin = bin_of(self, i, random_uniform(random));
    return energy_in_bin(self, r, i, bin, random_uniform(random));
}

/* The squared cosine of the velocity's angle to the radius follows Beta(1/2, 1 - b), which
 * Joehnk's method draws from two uniform numbers. */
static double draw_radial_share(double b, random_stream *random) {
    for (;;) {
        const double radial = square(random_uniform(random));
        const double across = pow(random_uniform(random), 1 / (1 - b));
        if (radial + across <= 1)
            return radial / (radial + across);
    }
}

void sphere_sampler_draw(const sphere_sampler *self, random_stream *random, double position[3],
                         double velocity[3]) {
    const eddington *f = self->distribution;
    const double r = sphere_sampler_radius(self, random_uniform(random));
    double out[3], across[3];
    const double along = random_orientation(random, out, across);

    const double speed_squared = 2 * draw_energy(self, random, r);
    const double share = draw_radial_share(f->anisotropy, random);
    const double radial = copysign(sqrt(speed_squared * share), along);
    const double tangential = sqrt(speed_squared * (1 - share) / dot(across, across) /
                                   (1 + r * r * f->inverse_radius_squared));
    FOR_AXES (k) {
        position[k] = r * out[k];
        velocity[k] = radial * out[k] + tangential * across[k];
    }
}
