#include "basis/rough_ladder.h"

#define FIRST_X (-14.0)
#define LAST_X 12.0

/* The finest wiggles of a seed with a cut-off have a wavenumber of about 2 nmax. */
#define SPACING_TIMES_ORDER 0.6

/* Where ln g has fallen this far, the seed counts as zero. */
#define VANISHED (-300.0)

/* Adds factor ln(1 + exp(rate x)) to a series about x. With p the logistic function of -|rate x|,
 * its derivative follows from p' = p - p^2, and has no cancellation far out. */
static void add_softplus(double *series, int order, double factor, double rate, double x) {
    if (rate * x > 0) {
        series[0] += factor * rate * x;
        series[1] += factor * rate;
        rate = -rate;
    }
    const double e = exp(rate * x);
    double p[ROUGH_MAX_N + 1];
    p[0] = e / (1 + e);
    series[0] += factor * log1p(e);
    for (int k = 0; k < order; k++) {
        double squared = 0;
        for (int j = 0; j <= k; j++)
            squared += p[j] * p[k - j];
        const double per_order = rate / (k + 1);
        p[k + 1] = per_order * (p[k] - squared);
        series[k + 1] += factor * per_order * p[k];
    }
}

/* The Taylor series of the logarithm of what seed.h gives. */
static void log_seed(const model *source, int l, double x, int order,
                     double series[ROUGH_MAX_N + 1]) {
    const bool regular = source->multipoles == MULTIPOLES_REGULAR;
    const double power =
        (regular ? l : 0) + seed_weight((geometry)source->geometry) - source->gamma;
    const double fall = source->beta - source->gamma + (regular ? 2 * l : 0);
    memset(series, 0, (ROUGH_MAX_N + 1) * sizeof *series);
    series[0] = power * x;
    series[1] = power;
    add_softplus(series, order, -fall / source->alpha, source->alpha, x);
    if (!regular && l > 0 && !isnan(source->multipole_core))
        add_softplus(series, order, -l / 2.0, -2, x - log(source->multipole_core / source->scale));
    if (isnan(source->cutoff))
        return;
    double term = square(source->scale / source->cutoff) * exp(2 * x);
    for (int k = 0; k <= order; k++) {
        series[k] -= term;
        term *= 2.0 / (k + 1);
    }
}

static void sample_seed(rough_ladder *self, const model *source) {
    double series[ROUGH_MAX_N + 1], g[ROUGH_MAX_N + 1];
    for (int i = 0; i < self->nodes; i++) {
        log_seed(source, self->l, FIRST_X + i * self->spacing, MAX(self->nmax, 1), series);
        if (i == 0 || i == self->nodes - 1)
            self->tail[i > 0] = series[1];
        g[0] = series[0] > VANISHED ? exp(series[0]) : 0;
        for (int k = 1; k <= self->nmax; k++) { /* g' = g (ln g)' */
            double sum = 0;
            for (int j = 1; j <= k; j++)
                sum += j * series[j] * g[k - j];
            g[k] = sum / k;
        }
        for (int n = 0; n <= self->nmax; n++)
            self->density[n][i] = g[n];
    }
}

/* Adds the part of one term of the Green's function that comes from smaller x (side 1) or from
 * larger x (side -1). It is the trapezoid rule, corrected to be exact where g is straight. */
static void add_side(rough_ladder *self, int n, double kappa, double weight, int side) {
    const double h = self->spacing, decay = exp(-kappa * h), *g = self->density[n];
    const double for_value = 1 / kappa - h / (1 - decay);
    const double for_slope = (1 / square(kappa) - decay * square(h / (1 - decay))) / (2 * h);
    const int first = side > 0 ? 0 : self->nodes - 1;
    const double fall = kappa + side * self->tail[side < 0];
    double sum = g[first] * h / (1 - exp(-fall * h));
    for (int k = 0; k < self->nodes; k++) {
        const int i = first + side * k;
        if (k > 0)
            sum = decay * sum + h * g[i];
        const double rise = g[MIN(i + 1, self->nodes - 1)] - g[MAX(i - 1, 0)];
        const double part = weight * (sum + for_value * g[i] - side * for_slope * rise);
        self->potential[n][i] -= part;
        self->force[n][i] += (side * kappa + 0.5) * part;
    }
}

/* -int u g dx, for the potential of one function and the density of another. */
static double energy(const rough_ladder *self, int of_potential, int of_density) {
    enum { LANES = 4 };
    const double *u = self->potential[of_potential], *g = self->density[of_density];
    double part[LANES] = {0};
    for (int i = 0; i < self->nodes; i += LANES)
        for (int j = 0; j < LANES; j++)
            part[j] += u[i + j] * g[i + j];
    double sum = self->spacing * (part[0] + part[1] + part[2] + part[3]);
    for (int end = 0; end < 2; end++) {
        const int i = end ? self->nodes - 1 : 0;
        const double fall = fabs(self->tail[end]);
        sum +=
            u[i] * g[i] * self->spacing / expm1(self->spacing * (fall + MIN(fall, self->l + 0.5)));
    }
    return -sum;
}

static bool make_orthonormal(rough_ladder *self, const green_function *green, int n) {
    for (int k = 0; k < n; k++) {
        const double overlap = energy(self, k, n);
        for (int i = 0; i < self->nodes; i++)
            self->density[n][i] -= overlap * self->density[k][i];
    }
    memset(self->potential[n], 0, (size_t)self->nodes * sizeof(double));
    memset(self->force[n], 0, (size_t)self->nodes * sizeof(double));
    for (int j = 0; j < green->count; j++)
        for (int side = -1; side <= 1; side += 2)
            add_side(self, n, green->kappa[j], green->weight[j], side);
    const double factor = 1 / sqrt(energy(self, n, n));
    for (int i = 0; i < self->nodes; i++) {
        self->density[n][i] *= factor;
        self->potential[n][i] *= factor;
        self->force[n][i] *= factor;
    }
    return isfinite(factor);
}

ascf_status rough_ladder_build(rough_ladder *self, const model *source, const green_function *green,
                               int l, int nmax, ascf_error *error) {
    self->l = l;
    self->nmax = nmax;
    self->spacing = SPACING_TIMES_ORDER / MAX(nmax, 8);
    self->nodes = 4 * (int)((LAST_X - FIRST_X) / self->spacing / 4);
    sample_seed(self, source);
    bool finite = self->tail[0] > 0.01 && self->tail[1] < -0.01;
    for (int n = 0; n <= nmax && finite; n++)
        finite = make_orthonormal(self, green, n);
    return finite ? ASCF_OK : REFUSE("the model's self-energy is not finite");
}

/* By the cubic through four nodes. Beyond the grid the functions are power laws, as the ladder's.
 */
void rough_ladder_evaluate(const rough_ladder *self, double r, radial_value *values) {
    const double x = log(r), kappa = self->l + 0.5;
    const double place = clamp((x - FIRST_X) / self->spacing, 1, self->nodes - 3);
    const int i = (int)place - 1;
    const double t = place - (int)place, beyond = x - (FIRST_X + place * self->spacing);
    const double weight[4] = {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                              -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6};
    const double g_power = self->tail[beyond > 0], u_power = clamp(g_power, -kappa, kappa);
    const double force_power = self->l > 0 || beyond > 0 ? u_power : g_power;
    const double u_factor = exp(u_power * beyond - 0.5 * x);
    const double force_factor = exp(force_power * beyond - 1.5 * x);
    for (int n = 0; n <= self->nmax; n++) {
        values[n] = (radial_value){0};
        for (int j = 0; j < 4; j++) {
            values[n].potential += u_factor * weight[j] * self->potential[n][i + j];
            values[n].slope += force_factor * weight[j] * self->force[n][i + j];
        }
    }
}
