#include "analysis/fit.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multimin.h>

#include "numerics/words.h"

enum { HIGHEST_FITTED_N = 20, DISC_TRUTH_N = 48, PARAMETERS = 4, MOST_ITERATIONS = 70 };

/* Potentials and their slopes at the outer edge of each bin, with lengths in units of `size`. */
typedef struct {
    double potential[2][FIT_MOMENTS][RADIAL_BINS], slope[2][FIT_MOMENTS][RADIAL_BINS];
} multipole_field;

typedef struct {
    const fit_target *target;
    int nmax, moments;
    double weight[RADIAL_BINS]; /* The mass over the squared force; 0 for a bin that is left out. */
    multipole_field truth, trial;
    model candidate;
    multipole_seed multipoles;
    double floor; /* Squared errors under this are lost in the noise. */
} fitter;

static double middle_of(int bin) {
    return sqrt(radial_edge(bin) * radial_edge(bin + 1));
}

static int l_of(int moment) {
    return moment > 0 ? 2 : 0;
}

/* The exact field of the bins, taken as thin shells. */
static void sum_shells(fitter *f, int half, int j) {
    const double *moment = f->target->moment[half][j];
    const int l = l_of(j);
    double inside = 0, outside[RADIAL_BINS] = {0};
    for (int bin = RADIAL_BINS - 2; bin >= 0; bin--)
        outside[bin] = outside[bin + 1] + moment[bin + 1] * pow(middle_of(bin + 1), -l - 1);
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        inside += moment[bin] * pow(middle_of(bin), l);
        const double r = radial_edge(bin + 1), factor = -4 * M_PI / (2 * l + 1);
        const double in = factor * inside * pow(r, -l - 1), out = factor * outside[bin] * pow(r, l);
        f->truth.potential[half][j][bin] = in + out;
        f->truth.slope[half][j][bin] = (l * out - (l + 1) * in) / r;
    }
}

/* The field of moments `first` to `last` after projection on a ladder whose scale is `a`. */
static void project(const fitter *f, const ladder *functions, double a, int first, int last,
                    multipole_field *field) {
    double c[2][FIT_MOMENTS][BASIS_MAX_N + 1] = {{{0}}};
    radial_value at[BASIS_MAX_N + 1];
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        if (f->target->moment[0][0][bin] + f->target->moment[1][0][bin] < 1e-12)
            continue;
        ladder_evaluate(functions, middle_of(bin) / a, at);
        for (int half = 0; half < 2; half++)
            for (int j = first; j <= last; j++)
                for (int n = 0; n <= functions->nmax; n++)
                    c[half][j][n] -= f->target->moment[half][j][bin] * at[n].potential;
    }
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        if (f->weight[bin] == 0)
            continue;
        ladder_evaluate(functions, radial_edge(bin + 1) / a, at);
        for (int half = 0; half < 2; half++)
            for (int j = first; j <= last; j++) {
                double potential = 0, slope = 0;
                for (int n = 0; n <= functions->nmax; n++) {
                    potential += c[half][j][n] * at[n].potential;
                    slope += c[half][j][n] * at[n].slope;
                }
                field->potential[half][j][bin] = potential / a;
                field->slope[half][j][bin] = slope / (a * a);
            }
    }
}

static void weigh_bins(fitter *f) {
    const fit_target *target = f->target;
    const double area = (target->geometry == SPHERE ? 4 : 2) * M_PI;
    double enclosed = 0;
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const double mass =
            sqrt(area) * (target->moment[0][0][bin] + target->moment[1][0][bin]) / 2;
        const bool counts = enclosed < 1 - target->left_out && enclosed + mass > target->left_out;
        enclosed += mass;
        f->weight[bin] = counts ? mass / area / square(enclosed / square(radial_edge(bin + 1))) : 0;
    }
}

static ascf_status fitter_create(fitter **created, const fit_target *target, int nmax, int lmax,
                                 ascf_error *error) {
    ALLOCATE(*created, 1);
    fitter *f = *created;
    f->target = target;
    f->nmax = MIN(nmax, HIGHEST_FITTED_N);
    f->moments = 1;
    for (int bin = 0; bin < RADIAL_BINS && lmax >= 2; bin++)
        if (target->moment[0][3][bin] != 0)
            f->moments = FIT_MOMENTS;
    weigh_bins(f);
    if (target->geometry == SPHERE) {
        for (int j = 0; j < 2 * f->moments; j++)
            sum_shells(f, j % 2, j / 2);
        return ASCF_OK;
    }
    /* Thin rings have no usable field at their own edges, so a long expansion stands in. */
    SCOPED(basis_release) basis fine = {0};
    TRY(model_parse(&f->candidate, "kuzmin", &(unit_system){0}, error));
    TRY(basis_create(&fine, &f->candidate, DISC_TRUTH_N, 0, error));
    project(f, &fine.multipole[0], 0.7, 0, 0, &f->truth);
    return ASCF_OK;
}

/* Squared errors. The estimate of the truncation is unbiased, so it can be negative. */
typedef struct {
    double truncation, noise;
} error_budget;

static error_budget budget_of(const fitter *f, const multipole_field *p) {
    const multipole_field *t = &f->truth;
    error_budget sum = {0};
    for (int j = 0; j < f->moments; j++)
        for (int bin = 0; bin < RADIAL_BINS; bin++) {
            if (f->weight[bin] == 0)
                continue;
            const double across = l_of(j) * (l_of(j) + 1) / square(radial_edge(bin + 1));
#define MISS(part, half) (p->part[half][j][bin] - t->part[half][j][bin])
#define NOISE(part) square((p->part[0][j][bin] - p->part[1][j][bin]) / 2)
            sum.truncation += f->weight[bin] * (MISS(slope, 0) * MISS(slope, 1) +
                                                across * MISS(potential, 0) * MISS(potential, 1));
            sum.noise += f->weight[bin] * (NOISE(slope) + across * NOISE(potential));
        }
    return sum;
}

static double trial_error(const fitter *f) {
    const error_budget trial = budget_of(f, &f->trial);
    return sqrt(MAX(trial.truncation, 0) + trial.noise);
}

ascf_status fit_error_of(const fit_target *target, const basis *functions, double *force_error,
                         ascf_error *error) {
    SCOPED_MEMORY fitter *f = NULL;
    TRY(fitter_create(&f, target, functions->nmax, functions->lmax, error));
    project(f, &functions->multipole[0], functions->scale / target->size, 0, 0, &f->trial);
    if (f->moments > 1)
        project(f, &functions->multipole[2], functions->scale / target->size, 1, 5, &f->trial);
    *force_error = trial_error(f);
    return ASCF_OK;
}

static double between(double low, double high, double unbounded) {
    return low + (high - low) * (1 + sin(unbounded)) / 2;
}

/* The search is unbounded, and the model is kept to shapes whose ladders behave. Four digits are
 * enough, and make the printed model the one that is used. */
static ascf_status set_candidate(fitter *f, const gsl_vector *at, ascf_error *error) {
    const bool sphere = f->target->geometry == SPHERE;
    const double values[] = {f->target->size * exp(between(-4, 4, gsl_vector_get(at, 0))),
                             exp(between(log(0.3), log(4), gsl_vector_get(at, 1))),
                             (sphere ? 2 : 1) +
                                 exp(between(log(1.1), log(14), gsl_vector_get(at, 2))),
                             between(0, sphere ? 1.95 : 0.9, gsl_vector_get(at, 3))};
    char text[MODEL_TEXT_SIZE];
    FORMAT(text, "alpha-beta-gamma,geometry=%s,multipoles=%s", sphere ? "sphere" : "disc",
           f->multipoles == MULTIPOLES_REGULAR ? "regular" : "stratified");
    const char *keys[] = {"scale", "alpha", "beta", "gamma"};
    for (int i = 0; i < PARAMETERS; i++) {
        char rounded[32];
        FORMAT(rounded, i == 0 ? "%.4g" : "%.3f", values[i]);
        APPEND(text, ",%s=%s", keys[i], number_print(strtod(rounded, NULL)).text);
    }
    return model_parse(&f->candidate, text, &(unit_system){0}, error);
}

static ascf_status try_candidate(fitter *f, const gsl_vector *at, ascf_error *error) {
    TRY(set_candidate(f, at, error));
    SCOPED(seed_release) seed start = {0};
    TRY(seed_create(&start, &f->candidate, error));
    for (int l = 0; l <= l_of(f->moments - 1); l += 2) {
        SCOPED(ladder_release) ladder functions = {0};
        TRY(ladder_climb(&functions, &start, l, f->nmax, LADDER_ROUGH, error));
        project(f, &functions, f->candidate.scale / f->target->size, l / 2, l ? 5 : 0, &f->trial);
    }
    return ASCF_OK;
}

/* A weak pull towards middling shapes settles what the halo leaves undecided. */
static double objective(const gsl_vector *at, void *context) {
    ascf_error unused;
    if (try_candidate(context, at, &unused) != ASCF_OK)
        return 100;
    const fitter *f = context;
    /* The logarithm of the error, continued in a straight line where the estimate nears zero. */
    const error_budget trial = budget_of(f, &f->trial);
    const double squared = trial.truncation + trial.noise;
    const double value = (log(MAX(squared, f->floor)) + MIN(squared / f->floor - 1, 0)) / 2;
    const double prior = square(gsl_vector_get(at, 0)) + square(gsl_vector_get(at, 1));
    return isfinite(value) ? value + 0.02 * prior : 100;
}

static void minimiser_release(gsl_multimin_fminimizer **simplex) {
    gsl_multimin_fminimizer_free(*simplex);
}

/* Improves `point` in place, and gives the objective there. */
static ascf_status descend(fitter *f, double point[PARAMETERS], double *value, ascf_error *error) {
    double steps[PARAMETERS] = {0.15, 0.4, 0.4, 0.4};
    const gsl_vector_view start = gsl_vector_view_array(point, PARAMETERS);
    const gsl_vector_view step = gsl_vector_view_array(steps, PARAMETERS);
    gsl_multimin_function function = {objective, PARAMETERS, f};
    SCOPED(minimiser_release)
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, PARAMETERS);
    int code = simplex
                   ? gsl_multimin_fminimizer_set(simplex, &function, &start.vector, &step.vector)
                   : GSL_ENOMEM;
    for (int i = 0; !code && i < MOST_ITERATIONS && gsl_multimin_fminimizer_size(simplex) > 0.02;
         i++)
        code = gsl_multimin_fminimizer_iterate(simplex);
    if (code)
        return FAIL("GSL could not fit the basis: %s", gsl_strerror(code));
    for (size_t i = 0; i < PARAMETERS; i++)
        point[i] = gsl_vector_get(gsl_multimin_fminimizer_x(simplex), i);
    *value = gsl_multimin_fminimizer_minimum(simplex);
    return ASCF_OK;
}

ascf_status fit_basis(const fit_target *target, int nmax, int lmax, multipole_seed multipoles,
                      model *fitted, double *force_error, ascf_error *error) {
    SCOPED_MEMORY fitter *f = NULL;
    TRY(fitter_create(&f, target, nmax, lmax, error));
    f->multipoles = multipoles;
    f->floor = 1e-12 + 0.1 * budget_of(f, &f->truth).noise;
    /* From near Hernquist's model, and from a core with a steep edge. */
    double points[2][PARAMETERS] = {{-0.2, 0, -0.5, 0}, {0.1, 0.3, 0.3, -0.9}}, values[2];
    for (int i = 0; i < 2; i++)
        TRY(descend(f, points[i], &values[i], error));
    const gsl_vector_view best = gsl_vector_view_array(points[values[1] < values[0]], PARAMETERS);
    TRY_IN(try_candidate(f, &best.vector, error), "no basis fits");
    *fitted = f->candidate;
    *force_error = trial_error(f);
    return ASCF_OK;
}
