#include "aim/tuning.h"

#include <float.h>
#include <gsl/gsl_multimin.h>

#include "aim/goal.h"

/* The factors that are fitted, and how far the logarithm of each is expected to be from zero. */
enum { FITTED = FACTOR_STRIPPING };
static const double LATITUDE[FITTED] = {
    [FACTOR_FRICTION] = 1, [FACTOR_TIDE] = 1, [FACTOR_PULL] = 0.05, [FACTOR_STEEPNESS] = 0.03};

/* The share of an orbit's size within which a sketch need not follow it, and about how many
 * independent measurements a path is worth. */
#define GOOD_FIT 0.001
#define MEASUREMENTS 6.0

/* The weight of an orbit's direction in the fit, against that of its distance. */
#define DIRECTION_WEIGHT 0.02

/* The search ends when its simplex is this small, in latitudes. */
#define SMALL_SIMPLEX 0.01
enum { MOST_SIMPLEX_STEPS = 150 };

void tuning_reset(tuning *self, const sketch *of) {
    for (int t = 0; t < of->target_count; t++) {
        for (int f = 0; f < FACTORS; f++)
            self->factor[t][f] = 1;
        self->goal[t] = of->targets[t].wanted;
    }
}

void tuning_blend(tuning *self, const sketch *of, const tuning *from, const tuning *to,
                  double share) {
    for (int t = 0; t < of->target_count; t++) {
        for (int f = 0; f < FACTORS; f++)
            self->factor[t][f] = (1 - share) * from->factor[t][f] + share * to->factor[t][f];
        self->goal[t] = phase_add(from->goal[t], share, phase_add(to->goal[t], -1, from->goal[t]));
    }
}

/* The fit of one target's factors. */
typedef struct {
    tuning *tuned;
    const sketch *sketch;
    const phase_point *starts;
    const path *taken;
    int target;
    ascf_status status;
    ascf_error *error;
} fit;

/* The mean squared difference of the target's two paths, over the squared size of its orbit. */
static ascf_status compare_paths(const fit *self, double *misfit, ascf_error *error) {
    const sketch *of = self->sketch;
    const path *taken = self->taken;
    galaxy_state sketched[MAX_GALAXIES], real[MAX_GALAXIES];
    double apart = 0, size = 0;
    sketch_begin(of, self->starts, sketched);
    for (int row = 1; row < taken->rows; row++) {
        const double time = taken->time[row];
        phase_point from_sketched, from_real;
        TRY(sketch_advance(of, self->tuned, taken->time[row - 1], time, sketched, error));
        for (int g = 0; g < of->galaxy_count; g++)
            real[g].at = taken->points[row * of->galaxy_count + g];
        TRY(sketch_reference(of, self->target, time, sketched, &from_sketched, error));
        TRY(sketch_reference(of, self->target, time, real, &from_real, error));
        const phase_point orbit = phase_add(real[self->target].at, -1, from_real);
        const phase_point own = phase_add(sketched[self->target].at, -1, from_sketched);
        const phase_point d = phase_add(own, -1, orbit);
        apart += square(length(own.position) - length(orbit.position)) +
                 DIRECTION_WEIGHT * dot(d.position, d.position);
        size += dot(orbit.position, orbit.position);
    }
    *misfit = apart / size;
    return ASCF_OK;
}

/* It leaves these factors in the tuning. GSL cannot take a cost that is not finite. */
static double cost_of(const gsl_vector *latitudes, void *context) {
    fit *self = context;
    double prior = 0, misfit = NAN;
    for (int f = 0; f < FITTED; f++) {
        const double x = gsl_vector_get(latitudes, (size_t)f);
        self->tuned->factor[self->target][f] = exp(LATITUDE[f] * x);
        prior += x * x;
    }
    if (self->status == ASCF_OK)
        self->status = compare_paths(self, &misfit, self->error);
    return MEASUREMENTS * log(fmin(misfit, DBL_MAX) + square(GOOD_FIT)) + prior;
}

static void simplex_release(gsl_multimin_fminimizer **simplex) {
    gsl_multimin_fminimizer_free(*simplex);
}

static ascf_status fit_factors(fit *self, ascf_error *error) {
    double first[FITTED], steps[FITTED];
    for (int f = 0; f < FITTED; f++) {
        first[f] = log(self->tuned->factor[self->target][f]) / LATITUDE[f];
        steps[f] = 0.5;
    }
    gsl_vector_view x = gsl_vector_view_array(first, FITTED);
    gsl_vector_view step = gsl_vector_view_array(steps, FITTED);
    gsl_multimin_function cost = {cost_of, FITTED, self};
    SCOPED(simplex_release)
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, FITTED);
    bool failed = !simplex || gsl_multimin_fminimizer_set(simplex, &cost, &x.vector, &step.vector);
    for (int i = 0; i < MOST_SIMPLEX_STEPS && !failed && simplex->size > SMALL_SIMPLEX; i++)
        failed = gsl_multimin_fminimizer_iterate(simplex);
    if (failed)
        return FAIL("GSL could not fit an orbit to the trial");
    self->tuned->misfit[self->target] = exp(cost_of(simplex->x, self) / (2 * MEASUREMENTS));
    return self->status;
}

ascf_status tuning_fit(tuning *self, sketch *of, const phase_point *starts, const path *taken,
                       const phase_point *reached, ascf_error *error) {
    const phase_point *last = taken->points + (ptrdiff_t)(taken->rows - 1) * of->galaxy_count;
    for (int g = of->target_count; g < of->galaxy_count; g++)
        of->galaxies[g].is_held |= phase_is_zero(phase_add(last[g], -1, taken->points[g]));
    for (int t = 0; t < of->target_count; t++)
        TRY(fit_factors(&(fit){self, of, starts, taken, t, ASCF_OK, error}, error));
    for (int t = 0; t < of->target_count; t++)
        TRY(goal_find(of, self, starts, t, reached[t], &self->goal[t], error));
    return ASCF_OK;
}
