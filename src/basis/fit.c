/* The search for the best seed, by Nelder and Mead's simplex. */
#include "basis/fit.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multimin.h>

#include "base/words.h"
#include "basis/rounding.h"
#include "models/model_text.h"

enum { SCALE, ALPHA, BETA, GAMMA, CUTOFF, CORE, PARAMETERS };

/* The search is cut off at these counts, so that it takes about a second. */
enum { FIRST_ITERATIONS = 40, LAST_ITERATIONS = 60 };

#define STEEPEST 1.95 /* From gamma = 2 on, the potential is infinite at the centre. */

typedef struct {
    error_estimate estimate;
    multipole_seed multipoles;
    int searched[PARAMETERS], count; /* The parameters that are searched for. */
    bool has_core, has_gamma;        /* The multipoles have a core; the particles give the cusp. */
    double half_mass, rim;           /* The radii that hold half and 99% of the mass. */

    model candidate;
    force_errors errors; /* The candidate's. */
} fitter;

static double between(const double range[2], double unbounded) {
    return range[0] + (range[1] - range[0]) * (1 + sin(unbounded)) / 2;
}

/* Logarithms of the scale over the half-mass radius, of the multipoles' core over its widest, of
 * alpha, and of how much faster the density falls than one of infinite potential. */
typedef struct {
    double scale[2], alpha[2], fall[2], core[2];
} search_range;

/* A halo that stays as it is may have any seed whose ladder behaves. In a run the least error would
 * often come from giving up resolution for less noise, and the halo would then be unable to change.
 * So its seed must turn over near its own half-mass radius, or inside it. A halo among others will
 * be stripped and have wakes, so its seed also has a finite mass. It gets no cut-off, since its
 * tails and the others' particles will lie beyond that. A core needs an alpha of 1 or more, or it
 * would be flat only far inside the innermost particle. */
static search_range usual_range(const fitter *f) {
    if (f->estimate.target->among_others)
        return (search_range){{-3, 0}, {0, log(4)}, {log(1.7), log(14)}, {-1, 0}};
    if (!f->has_gamma)
        return (search_range){{-4, 4}, {log(0.3), log(4)}, {log(0.6), log(14)}, {-7, 1}};
    const double least_alpha = f->estimate.inner.gamma == 0 ? 1 : 0.5;
    if (!f->estimate.target->will_evolve)
        return (search_range){{-4, 4}, {log(least_alpha), log(4)}, {log(0.6), log(14)}, {-7, 1}};
    return (search_range){{-3, 0.3}, {log(least_alpha), log(4)}, {log(0.6), log(14)}, {-4, 0}};
}

/* A seed that softens a cusp has a core, so it must turn over slowly and far in. */
static search_range range_for(const fitter *f) {
    search_range range = usual_range(f);
    if (f->estimate.cusp.share > 0) {
        range.scale[0] = -5;
        range.alpha[0] = log(0.3);
    }
    return range;
}

/* The search itself is unbounded. Its shapes are rounded, so that the printed model is short and is
 * the one that is used. Lengths are rounded as multiples of the half-mass radius, which does not
 * depend on the units. */
static ascf_status set_candidate(fitter *f, const double at[PARAMETERS], ascf_error *error) {
    const fit_target *target = f->estimate.target;
    const bool sphere = target->geometry == SPHERE;
    const search_range range = range_for(f);
    const double slopes[2] = {0, sphere ? STEEPEST : 0.9}, cutoffs[2] = {-1.2, 2.8};
    const double scale = exp(between(range.scale, at[SCALE])), rim = f->rim / f->half_mass;
    const bool follows_scale =
        target->will_evolve && !target->among_others && !(f->estimate.cusp.share > 0);
    const double widest_core = follows_scale ? MIN(scale, 1) : 1;
    const double cusp = f->estimate.cusp.share > 0 ? 0 : MIN(f->estimate.inner.gamma, STEEPEST);
    const double values[PARAMETERS] = {scale,
                                       exp(between(range.alpha, at[ALPHA])),
                                       (sphere ? 2 : 1) + exp(between(range.fall, at[BETA])),
                                       f->has_gamma ? cusp : between(slopes, at[GAMMA]),
                                       rim * exp(between(cutoffs, at[CUTOFF])),
                                       widest_core * exp(between(range.core, at[CORE]))};
    const char *keys[] = {"scale", "alpha", "beta", "gamma", "cutoff", "multipole_core"};
    char text[MODEL_TEXT_SIZE];
    FORMAT(text, "alpha-beta-gamma,geometry=%s,multipoles=%s", sphere ? "sphere" : "disc",
           f->multipoles == MULTIPOLES_REGULAR ? "regular" : "stratified");
    for (int i = 0; i < (f->has_core ? PARAMETERS : CORE); i++) {
        const bool is_length = i == SCALE || i == CUTOFF || i == CORE;
        const double shape = i == GAMMA ? round(1000 * values[i]) / 1000 : to_digits(values[i], 4);
        const double value = is_length ? to_digits(shape * f->half_mass, LENGTH_DIGITS) : shape;
        if (i != CUTOFF || (values[i] < 8 * rim && !target->among_others))
            APPEND(text, ",%s=%s", keys[i], number_print(value).text);
    }
    return model_parse(&f->candidate, text, &(unit_system){0}, error);
}

static ascf_status try_candidate(fitter *f, const double at[PARAMETERS], ascf_error *error) {
    TRY(set_candidate(f, at, error));
    return fit_error_of_seed(&f->estimate, &f->candidate, &f->errors, error);
}

static void unpack(const fitter *f, const gsl_vector *point, double at[PARAMETERS]) {
    for (int i = 0; i < f->count; i++)
        at[f->searched[i]] = gsl_vector_get(point, (size_t)i);
}

/* The logarithm of the error. A weak pull towards middling shapes settles what the halo leaves
 * undecided. A cut-off must earn its place, since the basis then serves poorly any mass that later
 * moves beyond it. In a disc any cusp makes the force infinite. */
static double objective(const gsl_vector *point, void *context) {
    enum { HOPELESS = 100 };
    fitter *f = context;
    double at[PARAMETERS] = {0};
    unpack(f, point, at);
    if (try_candidate(f, at, &(ascf_error){""}) != ASCF_OK)
        return HOPELESS;
    const double disc_cusp = f->estimate.target->geometry == DISC ? 0.25 * (1 + sin(at[GAMMA])) : 0;
    const double prior =
        0.02 * (square(at[SCALE]) + square(at[ALPHA])) + 0.04 * (1 - sin(at[CUTOFF])) + disc_cusp;
    const double value = log(f->errors.overall) + prior;
    return isfinite(value) ? value : (double)HOPELESS;
}

static void minimiser_release(gsl_multimin_fminimizer **simplex) {
    gsl_multimin_fminimizer_free(*simplex);
}

/* Improves `point` in place, and gives the objective there. */
static ascf_status descend(fitter *f, double point[PARAMETERS], int iterations, double *value,
                           ascf_error *error) {
    static const double first_steps[PARAMETERS] = {0.15, 0.4, 0.3, 0.4, 0.3, 0.3};
    const size_t count = (size_t)f->count;
    double packed[PARAMETERS], steps[PARAMETERS];
    for (int i = 0; i < f->count; i++) {
        packed[i] = point[f->searched[i]];
        steps[i] = first_steps[f->searched[i]];
    }
    const gsl_vector_view start = gsl_vector_view_array(packed, count),
                          step = gsl_vector_view_array(steps, count);
    gsl_multimin_function function = {objective, count, f};
    SCOPED(minimiser_release)
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, count);
    int code = simplex
                   ? gsl_multimin_fminimizer_set(simplex, &function, &start.vector, &step.vector)
                   : GSL_ENOMEM;
    /* A model or a quiet sample has no noise to hide what a long search gains. */
    const bool noisy = f->estimate.target->inverse_count > 0 && !f->estimate.quiet;
    const int most = noisy ? iterations : 4 * iterations;
    for (int i = 0; !code && i < most && gsl_multimin_fminimizer_size(simplex) > 0.02; i++)
        code = gsl_multimin_fminimizer_iterate(simplex);
    if (code)
        return FAIL("GSL could not fit the basis: %s", gsl_strerror(code));
    unpack(f, gsl_multimin_fminimizer_x(simplex), point);
    *value = gsl_multimin_fminimizer_minimum(simplex);
    return ASCF_OK;
}

static ascf_status fitter_prepare(fitter *f, const fit_target *target, int nmax, int lmax,
                                  ascf_error *error) {
    TRY(error_estimate_create(&f->estimate, target, nmax, lmax, error));
    f->half_mass = target->size * fit_target_radius(target, 0.5);
    f->rim = target->size * fit_target_radius(target, 0.99);
    f->has_core = f->multipoles == MULTIPOLES_STRATIFIED && f->estimate.probes > 1;
    f->has_gamma = target->geometry == SPHERE && target->inverse_count > 0;
    const bool is_fixed[PARAMETERS] = {
        [GAMMA] = f->has_gamma, [CUTOFF] = target->among_others, [CORE] = !f->has_core};
    for (int i = 0; i < PARAMETERS; i++)
        if (!is_fixed[i])
            f->searched[f->count++] = i;
    return ASCF_OK;
}

ascf_status fit_basis(const fit_target *target, int nmax, int lmax, multipole_seed multipoles,
                      model *fitted, force_errors *errors, ascf_error *error) {
    SCOPED_MEMORY fitter *f = NULL;
    ALLOCATE(f, 1);
    f->multipoles = multipoles;
    TRY(fitter_prepare(f, target, nmax, lmax, error));
    /* From near Hernquist's model, and from a core with a cut-off. The better goes on. */
    double points[2][PARAMETERS] = {{-0.2, 0, -0.15, 0, 1.2, 0.5},
                                    {-0.25, 0.3, -0.5, -0.6, -0.7, 0.8}};
    double values[2];
    for (int i = 0; i < 2; i++)
        TRY(descend(f, points[i], FIRST_ITERATIONS, &values[i], error));
    double *best = points[values[1] < values[0]];
    TRY(descend(f, best, LAST_ITERATIONS, values, error));
    TRY_IN(try_candidate(f, best, error), "no basis fits");
    *fitted = f->candidate;
    *errors = f->errors;
    return ASCF_OK;
}
