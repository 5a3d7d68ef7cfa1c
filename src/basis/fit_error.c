#include "basis/fit_error.h"

#include "models/model_text.h"

enum { DISC_TRUTH_N = 48, DEFAULT_ORDERS = 11 };

/* The mean over radii reaches in to where this many particles are expected. A core can be trusted
 * further in than a cusp. */
#define FEWEST_IN_CUSP 0.1
#define FEWEST_IN_CORE 1e-3
#define SETTLED_ENCLOSED 100

/* An error below this is as good as none, so that no radius is polished at another's cost. */
#define HARMLESS 4e-3

/* What noise a quiet sample has comes from the few particles next to each edge, so it is the same
 * mass everywhere. Its errors are held to this share of the mass, besides that enclosed. */
#define QUIET_ADDED_MASS 0.1

/* A halo that will evolve must be able to contract by this many shells, a factor of 2.8. */
enum { RESERVE_SHELLS = 12 };

/* Squared relative errors. The estimate of the truncation is unbiased, so it can be negative. */
typedef struct {
    double truncation, noise, reserve;
    double highest_omega_squared; /* Of the monopole, where that has a limit. */
    double miss_at[FIT_SHELLS + 1], noise_at[FIT_SHELLS + 1];
} error_budget;

/* The exact field of the bins, taken as thin shells. */
static void sum_bins(fit_source *self, const double moment[RADIAL_BINS], int l) {
    const double factor = -4 * M_PI / (2 * l + 1);
    double inside = 0, outside[RADIAL_BINS + 1] = {0};
    for (int bin = RADIAL_BINS - 1; bin >= 0; bin--)
        outside[bin] = outside[bin + 1] + moment[bin] * pow(bin_middle(bin), -l - 1);
    for (int bin = 0; bin <= RADIAL_BINS; bin++) {
        if (bin % BINS_PER_SHELL == 0) {
            const double r = radial_edge(bin);
            const double in = factor * inside * pow(r, -l - 1),
                         out = factor * outside[bin] * pow(r, l);
            self->potential[bin / BINS_PER_SHELL] = in + out;
            self->slope[bin / BINS_PER_SHELL] = (l * out - (l + 1) * in) / r;
        }
        if (bin < RADIAL_BINS)
            inside += moment[bin] * pow(bin_middle(bin), l);
    }
}

/* Within a shell a function is taken as Hermite's cubic between the edges. */
static void source_create(fit_source *self, const double moment[RADIAL_BINS], int l) {
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const int s = bin / BINS_PER_SHELL;
        const double width = shell_edge(s + 1) - shell_edge(s);
        const double t = (bin_middle(bin) - shell_edge(s)) / width, rest = 1 - t;
        self->for_potential[s] += moment[bin] * rest * rest * (1 + 2 * t);
        self->for_potential[s + 1] += moment[bin] * t * t * (1 + 2 * rest);
        self->for_slope[s] += moment[bin] * width * t * rest * rest;
        self->for_slope[s + 1] -= moment[bin] * width * t * t * rest;
    }
    sum_bins(self, moment, l);
}

static void project(const error_estimate *self, const fit_source *source, const sampled_ladder *f,
                    double c[BASIS_MAX_N + 1]) {
    memset(c, 0, (size_t)(f->nmax + 1) * sizeof *c);
    for (int e = self->first; e <= self->last; e++) {
        const double for_slope = source->for_slope[e] / f->scale;
        for (int n = 0; n <= f->nmax; n++)
            c[n] -=
                source->for_potential[e] * f->at[e][n].potential + for_slope * f->at[e][n].slope;
    }
}

/* By how much the expansion of a source misses its field, as a radial and a tangential force. */
static void find_misses(const error_estimate *self, const fit_source *source,
                        const sampled_ladder *f, double miss[FIT_SHELLS + 1][2]) {
    double c[BASIS_MAX_N + 1];
    project(self, source, f, c);
    for (int e = self->first; e <= self->last; e++) {
        double potential = 0, slope = 0;
        for (int n = 0; n <= f->nmax; n++) {
            potential += c[n] * f->at[e][n].potential;
            slope += c[n] * f->at[e][n].slope;
        }
        miss[e][0] = (slope / square(f->scale) - source->slope[e]) / self->force[e];
        miss[e][1] = (potential / f->scale - source->potential[e]) / self->force[e] *
                     sqrt(f->l * (f->l + 1)) / shell_edge(e);
    }
}

static void add_truncation(const error_estimate *self, const sampled_ladder *f, error_budget *sum) {
    const double area = fit_target_area(self->target);
    double miss[2][FIT_SHELLS + 1][2];
    for (int j = f->l * f->l; j < MIN((f->l + 1) * (f->l + 1), FIT_MOMENTS); j++) {
        for (int half = 0; half < 2; half++)
            find_misses(self, &self->sources[2 * j + half], f, miss[half]);
        for (int e = self->first; e <= self->last; e++)
            sum->truncation += self->by_mass[e] / area *
                               (miss[0][e][0] * miss[1][e][0] + miss[0][e][1] * miss[1][e][1]);
    }
    if (f->l > 0 || self->inner.shells == 0)
        return;
    find_misses(self, &self->sources[SMOOTH_SOURCE], f, miss[0]);
    for (int e = self->first; e <= self->last; e++)
        sum->miss_at[e] += square(miss[0][e][0]) / area;
    for (int e = MAX(self->first, self->cusp.first_limited); e <= self->last; e++) {
        const double slope = self->sources[SMOOTH_SOURCE].slope[e] + miss[0][e][0] * self->force[e];
        sum->highest_omega_squared =
            MAX(sum->highest_omega_squared, slope / sqrt(area) / shell_edge(e));
    }
}

/* The sampling covariance of one term's coefficients. The total mass does not vary, so a monopole
 * counts from its mean. */
static void find_covariance(const error_estimate *self, const sampled_ladder *f,
                            double covariance[][BASIS_MAX_N + 1]) {
    const double area = fit_target_area(self->target);
    double mean[BASIS_MAX_N + 1] = {0};
    for (int n = 0; n <= f->nmax; n++) {
        memset(covariance[n], 0, (size_t)(n + 1) * sizeof(double));
        if (f->l == 0)
            for (int e = self->first; e <= self->last; e++)
                mean[n] += self->squares[e] / self->target->inverse_count * f->at[e][n].potential;
    }
    for (int e = self->first; e <= self->last; e++)
        for (int n = 0; n <= f->nmax; n++) {
            const double weight = self->squares[e] / area * (f->at[e][n].potential - mean[n]);
            for (int k = 0; k <= n; k++)
                covariance[n][k] += weight * (f->at[e][k].potential - mean[k]);
        }
}

static void add_noise(const error_estimate *self, int probe, const sampled_ladder *f,
                      error_budget *sum) {
    double covariance[BASIS_MAX_N + 1][BASIS_MAX_N + 1];
    find_covariance(self, f, covariance);
    for (int e = self->first; e <= self->last; e++) {
        const radial_value *at = f->at[e];
        double radial = 0, tangential = 0;
        for (int n = 0; n <= f->nmax; n++) {
            double slope = covariance[n][n] / 2 * at[n].slope;
            double potential = covariance[n][n] / 2 * at[n].potential;
            for (int k = 0; k < n; k++) {
                slope += covariance[n][k] * at[k].slope;
                potential += covariance[n][k] * at[k].potential;
            }
            radial += 2 * slope * at[n].slope / square(f->scale);
            tangential +=
                2 * potential * at[n].potential * f->l * (f->l + 1) / square(shell_edge(e));
        }
        const double noise = self->noise_share[probe] * MAX(radial + tangential, 0) /
                             fit_target_area(self->target) / square(f->scale * self->force[e]);
        sum->noise += self->by_mass[e] * noise;
        sum->noise_at[e] += noise;
    }
}

/* The truncation error of the contracted halo. That is the halo as it is, on a larger basis, whose
 * functions at each edge are those that were sampled further in. */
static void add_reserve(error_estimate *self, error_budget *sum) {
    sampled_ladder *f = &self->sampled;
    double miss[FIT_SHELLS + 1][2];
    for (int e = self->last; e >= self->first; e--)
        memcpy(f->at[e], f->at[MAX(e - RESERVE_SHELLS, 0)], (size_t)(f->nmax + 1) * sizeof **f->at);
    f->scale *= shell_edge(RESERVE_SHELLS) / shell_edge(0);
    find_misses(self, &self->sources[SMOOTH_SOURCE], f, miss);
    for (int e = self->first; e <= self->last; e++)
        sum->reserve += self->by_mass[e] / (4 * M_PI) * square(miss[e][0]);
}

/* For the functions that have been sampled, which it may overwrite. */
static void add_errors(error_estimate *self, int probe, error_budget *sum) {
    add_truncation(self, &self->sampled, sum);
    if (self->target->inverse_count > 0 && !self->quiet)
        add_noise(self, probe, &self->sampled, sum);
    if (probe == 0 && self->inner.shells > 0 && self->target->will_evolve)
        add_reserve(self, sum);
}

/* A basis that has too few orders for both the centre and the bulk must serve the bulk. So a
 * truncation error beyond the usual noise counts a second time. Among others it is mostly that of
 * wakes and tails, which no seed would hold. */
static double shortfall(const error_estimate *self, const error_budget *budget) {
    if (self->target->among_others)
        return 1;
    return sqrt(MAX(1, (1 + budget->truncation / self->usual_noise) / 2));
}

/* The logarithm of the rms error is continued in a straight line where its estimate is lost in the
 * noise. */
static force_errors total_errors(const error_estimate *self, const error_budget *budget) {
    const double squared = budget->truncation + budget->noise + budget->reserve;
    const double least = 1e-12 + 0.1 * self->truth_noise;
    const double rms = sqrt(MAX(squared, least) * exp(MIN(squared / least - 1, 0)));
    force_errors found = {sqrt(MAX(budget->truncation, 0) + budget->noise),
                          sqrt(MAX(budget->truncation, 0)), rms, rms, self->cusp.share};
    if (self->inner.shells == 0)
        return found;
    const double too_fast = MAX(1, budget->highest_omega_squared / self->cusp.omega_squared_limit);
    double over_radii =
        self->nmax + 1 < DEFAULT_ORDERS ? 1 : 0; /* So that what is allowed is free. */
    for (int e = self->last; e >= self->first; e--) {
        const double excess =
            (budget->miss_at[e] + budget->noise_at[e] + square(HARMLESS)) / self->yardstick[e];
        over_radii += self->by_radius[e] * square(excess);
        if (e == self->first_settled && self->cusp.edge == 0)
            found.settled = shortfall(self, budget) * sqrt(rms * pow(over_radii, 0.25));
    }
    found.overall = too_fast * shortfall(self, budget) * sqrt(rms * pow(over_radii, 0.25));
    return found;
}

static ascf_status add_errors_of_seed(error_estimate *self, const model *source, error_budget *sum,
                                      ascf_error *error) {
    sampled_ladder *f = &self->sampled;
    f->nmax = self->nmax;
    for (int i = 0; i < self->probes; i++) {
        f->scale = source->scale / self->target->size;
        f->l = self->l[i];
        TRY(rough_ladder_build(&self->rough, source, &self->green[i], f->l, f->nmax, error));
        for (int e = MAX(self->first - RESERVE_SHELLS, 0); e <= self->last; e++)
            rough_ladder_evaluate(&self->rough, shell_edge(e) / f->scale, f->at[e]);
        add_errors(self, i, sum);
    }
    return ASCF_OK;
}

ascf_status fit_error_of_seed(error_estimate *self, const model *source, force_errors *errors,
                              ascf_error *error) {
    error_budget sum = {0};
    TRY(add_errors_of_seed(self, source, &sum, error));
    *errors = total_errors(self, &sum);
    return ASCF_OK;
}

/* Each radius is held to the noise that a plain basis has there: one with the halo's cusp or core,
 * and about its half-mass radius. */
static ascf_status set_yardstick(error_estimate *self, ascf_error *error) {
    const double half_mass = self->target->size * fit_target_radius(self->target, 0.5);
    const double gamma = MIN(self->inner.gamma, 1.5);
    model plain;
    error_budget sum = {0};
    TRY(model_parse(&plain, "alpha-beta-gamma,beta=4,multipoles=regular", &(unit_system){0},
                    error));
    plain.gamma = gamma;
    plain.alpha = gamma > 0 ? 1 : 2;
    plain.scale = half_mass * (gamma > 0 ? exp2(1 / (3 - gamma)) - 1 : 1);
    TRY(add_errors_of_seed(self, &plain, &sum, error));
    self->usual_noise = sum.noise;
    /* Fewer orders than the default cannot serve the centre without failing the bulk, so they are
     * allowed more there. */
    const double allowed = MAX(1, pow((double)DEFAULT_ORDERS / (self->nmax + 1.0), 4));
    for (int e = self->first; e <= self->last; e++)
        self->yardstick[e] = allowed * sum.noise_at[e] + square(HARMLESS);
    return ASCF_OK;
}

static void sample_exact(const error_estimate *self, const ladder *functions, double scale,
                         sampled_ladder *into) {
    into->l = functions->l;
    into->nmax = functions->nmax;
    into->scale = scale;
    for (int e = MAX(self->first - RESERVE_SHELLS, 0); e <= self->last; e++)
        ladder_evaluate_field(functions, shell_edge(e) / scale, into->at[e]);
}

/* Thin rings have no usable field at their own edges, so a long expansion stands in. Its highest
 * functions swing within a shell, so they are taken at every bin and not interpolated. */
static ascf_status expand_rings(error_estimate *self, ascf_error *error) {
    const double scale = 0.7;
    SCOPED(basis_release) basis fine = {0};
    model kuzmin;
    TRY(model_parse(&kuzmin, "kuzmin", &(unit_system){0}, error));
    TRY(basis_create(&fine, &kuzmin, DISC_TRUTH_N, 0, error));
    radial_value at[DISC_TRUTH_N + 1];
    double c[2][DISC_TRUTH_N + 1] = {0};
    for (int bin = self->first * BINS_PER_SHELL; bin < self->last * BINS_PER_SHELL; bin++) {
        ladder_evaluate_field(&fine.multipole[0], bin_middle(bin) / scale, at);
        for (int half = 0; half < 2; half++)
            for (int n = 0; n <= DISC_TRUTH_N; n++)
                c[half][n] -= self->target->moment[half][0][bin] * at[n].potential;
    }
    for (int e = self->first; e <= self->last; e++) {
        ladder_evaluate_field(&fine.multipole[0], shell_edge(e) / scale, at);
        for (int half = 0; half < 2; half++) {
            self->sources[half].slope[e] = 0;
            for (int n = 0; n <= DISC_TRUTH_N; n++)
                self->sources[half].slope[e] += c[half][n] * at[n].slope / square(scale);
        }
    }
    return ASCF_OK;
}

/* Each half of a quiet sample is noisy, and only the whole is not. So the whole stands for both. */
static void make_sources(error_estimate *self, int j) {
    const fit_target *target = self->target;
    double whole[RADIAL_BINS];
    for (int bin = 0; bin < RADIAL_BINS; bin++)
        whole[bin] = (target->moment[0][j][bin] + target->moment[1][j][bin]) / 2;
    for (int half = 0; half < 2; half++)
        source_create(&self->sources[2 * j + half], self->quiet ? whole : target->moment[half][j],
                      (int)sqrt(j));
}

static void make_smooth_source(error_estimate *self) {
    const fit_target *target = self->target;
    double moment[RADIAL_BINS];
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const int s = bin / BINS_PER_SHELL;
        const double power = 3 - MIN(self->inner.gamma, 2.5);
        const double share = (pow(radial_edge(bin + 1), power) - pow(radial_edge(bin), power)) /
                             (pow(shell_edge(s + 1), power) - pow(shell_edge(s), power));
        moment[bin] = s < self->inner.shells
                          ? share * self->inner.mass[s] / sqrt(4 * M_PI)
                          : (target->moment[0][0][bin] + target->moment[1][0][bin]) / 2;
    }
    source_create(&self->sources[SMOOTH_SOURCE], moment, 0);
}

/* Radii are spaced evenly in the logarithm of the mass inside them over the mass outside. */
static void weigh_edges(error_estimate *self) {
    const fit_target *target = self->target;
    double grain[FIT_SHELLS], enclosed = 0, total = 0;
    fit_target_grains(target, grain);
    self->first = FIT_SHELLS;
    for (int s = 0; s < FIT_SHELLS; s++) {
        const double found = fit_target_mass(target, s);
        const double mass = inner_profile_mass(&self->inner, target, s);
        const bool counts = s >= self->cusp.edge;
        const double fewest = (self->inner.gamma > 0 ? FEWEST_IN_CUSP : FEWEST_IN_CORE) * grain[s];
        for (int e = s; e <= s + 1; e++) {
            self->mass[e] += mass / 2;
            self->squares[e] += mass * grain[s] / 2;
        }
        if (counts && enclosed < 1 - target->left_out && enclosed + mass > target->left_out)
            self->by_mass[s + 1] = mass;
        if (counts && enclosed > fewest)
            self->by_radius[s + 1] = mass / ((enclosed + mass / 2) * MAX(1 - enclosed, grain[s]));
        if (enclosed < MIN(SETTLED_ENCLOSED * grain[s], 0.3))
            self->first_settled = s + 1;
        total += self->by_radius[s + 1];
        enclosed += mass;
        self->force[s + 1] = MAX(enclosed + (self->quiet ? QUIET_ADDED_MASS : 0), 1e-30) /
                                 square(shell_edge(s + 1)) +
                             target->tide[MIN(s + 1, FIT_SHELLS - 1)];
        if (found > 1e-12 || mass > MAX(1e-3 * fewest, 1e-12)) {
            self->first = MIN(self->first, s);
            self->last = s + 1;
        }
    }
    self->force[0] = self->force[1];
    for (int e = 0; e <= FIT_SHELLS && total > 0; e++)
        self->by_radius[e] /= total;
}

/* The noise of a multipole, 2l + 1 terms, is taken as straight in l between the probes. */
static void choose_probes(error_estimate *self, int lmax) {
    const int candidates[] = {0, MIN(lmax, 1), MIN(lmax, 2), lmax};
    for (int i = 0; i < COUNT_OF(candidates); i++)
        if (i == 0 || candidates[i] > candidates[i - 1])
            self->l[self->probes++] = candidates[i];
    self->noise_share[0] = 1;
    for (int i = 1; i < self->probes; i++) {
        const int low = self->l[i - 1], high = self->l[i];
        self->noise_share[i - 1] += (2 * low + 1) * (high - low - 1) / 2.0;
        self->noise_share[i] += (2 * high + 1) * (high - low + 1) / 2.0;
    }
}

ascf_status error_estimate_create(error_estimate *self, const fit_target *target, int nmax,
                                  int lmax, ascf_error *error) {
    const bool sphere = target->geometry == SPHERE;
    const int moments = sphere ? basis_terms_for(SPHERE, MIN(lmax, FIT_LMAX)) : 1;
    memset(self, 0, sizeof *self);
    self->target = target;
    self->nmax = MIN(nmax, ROUGH_MAX_N);
    if (sphere && target->inverse_count > 0)
        self->inner = inner_profile_of(target);
    self->quiet = !target->will_evolve && !target->among_others && fit_target_is_quiet(target);
    if (self->quiet) {
        self->inner.shells = 0; /* The particles are smooth enough as they are. */
        lmax = MIN(lmax, FIT_LMAX);
    }
    self->cusp = softening_for(target, &self->inner);
    choose_probes(self, sphere ? lmax : 0);
    for (int i = 0; i < self->probes; i++)
        TRY(green_function_create(&self->green[i], target->geometry, self->l[i], true, error));
    weigh_edges(self);
    for (int j = 0; j < moments; j++)
        make_sources(self, j);
    if (self->inner.shells > 0) {
        make_smooth_source(self);
        TRY(set_yardstick(self, error));
    }
    if (!sphere)
        TRY(expand_rings(self, error));
    for (const fit_source *pair = self->sources; pair < self->sources + SMOOTH_SOURCE; pair += 2)
        for (int e = self->first; e <= self->last; e++)
            self->truth_noise += self->by_mass[e] / fit_target_area(target) *
                                 square((pair[0].slope[e] - pair[1].slope[e]) / 2 / self->force[e]);
    return ASCF_OK;
}

ascf_status fit_error_of(const fit_target *target, const basis *functions, force_errors *errors,
                         ascf_error *error) {
    SCOPED_MEMORY error_estimate *estimate = NULL;
    error_budget sum = {0};
    ALLOCATE(estimate, 1);
    TRY(error_estimate_create(estimate, target, functions->nmax, functions->lmax, error));
    for (int i = 0; i < estimate->probes; i++) {
        sample_exact(estimate, &functions->multipole[estimate->l[i]],
                     functions->scale / target->size, &estimate->sampled);
        add_errors(estimate, i, &sum);
    }
    *errors = total_errors(estimate, &sum);
    return ASCF_OK;
}
