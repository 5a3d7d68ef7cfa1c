#include "equilibria/ellipsoid_weights.h"

#include <gsl/gsl_linalg.h>

enum { UNKNOWNS = WEIGHT_SHELLS * MOMENTS, MOST_ROUNDS = 40, MOST_HALVINGS = 30 };

/* The shells are even in ln(M / (1 - M)), from M = 1e-4 to 0.999. */
#define FIRST_LOGIT (-9.2)
#define LAST_LOGIT 6.9

/* A moment may miss by its multiplier times this share of its shell's mass, and of the whole. The
 * second lets the sparse shells at both ends miss more, where a few orbits would take all. */
#define SLACK 3e-4
#define LEAST_SLACK 1e-6

/* The fall of the objective, per unit mass, that is not worth another round. */
#define CONVERGED 1e-6

double shell_place(double enclosed) {
    const double logit = log(enclosed / MAX(1 - enclosed, 0));
    return (WEIGHT_SHELLS - 1) * clamp((logit - FIRST_LOGIT) / (LAST_LOGIT - FIRST_LOGIT), 0, 1);
}

/* Each harmonic, and the trend, has a mean square of 1. */
WITH_WIDE_VECTORS void orbit_moments_add(orbit_moments *self, const orbit_sample *sample,
                                         double share) {
    const double x = sample->squares[0], y = sample->squares[1], z = sample->squares[2];
    const double cos2 = x - y, cos4 = cos2 * cos2 - 4 * x * y, cos6 = cos2 * (cos4 - 8 * x * y);
    const double flat = sqrt(5.0 / 4) * (3 * z - 1), oval = sqrt(15.0 / 4) * cos2;
    const double trend = sqrt(3) * (2 * sample->time - 1);
    const double value[MOMENTS] = {1,
                                   flat,
                                   oval,
                                   3.0 / 8 * ((35 * z - 30) * z + 3),
                                   sqrt(45.0 / 16) * (7 * z - 1) * cos2,
                                   sqrt(315.0 / 64) * cos4,
                                   sqrt(13.0 / 256) * (((231 * z - 315) * z + 105) * z - 5),
                                   sqrt(1365.0 / 512) * ((33 * z - 18) * z + 1) * cos2,
                                   sqrt(819.0 / 256) * (11 * z - 1) * cos4,
                                   sqrt(3003.0 / 512) * cos6,
                                   trend,
                                   trend * flat,
                                   trend * oval,
                                   sample->radial_excess};
    const int shell = MIN((int)sample->place, WEIGHT_SHELLS - 2), first = shell * MOMENTS;
    const double outer = share * (sample->place - shell), inner = share - outer;
    for (int j = 0; j < MOMENTS; j++) {
        self->of[first + j] += (float)(inner * value[j]);
        self->of[first + MOMENTS + j] += (float)(outer * value[j]);
    }
    self->begin = self->end == 0 ? first : MIN(self->begin, first);
    self->end = MAX(self->end, first + 2 * MOMENTS);
}

/* The multipliers minimise  sum_k m_k - sum_j (wanted_j lambda_j - slack_j lambda_j^2 / 2). */
typedef struct {
    const orbit_moments *orbits;
    int count;
    double wanted[UNKNOWNS], slack[UNKNOWNS], multiplier[UNKNOWNS];
    double excess[UNKNOWNS]; /* The orbits' moments less those wanted. */
    double step[UNKNOWNS];
    float products[UNKNOWNS][UNKNOWNS]; /* sum_k m_k a_i a_j, which only has to steer. */
    double hessian[UNKNOWNS][UNKNOWNS];
} entropy_fit;

WITH_WIDE_VECTORS static void add_up(entropy_fit *self, const double *masses) {
    memset(self->products, 0, sizeof self->products);
    for (int j = 0; j < UNKNOWNS; j++)
        self->excess[j] = -self->wanted[j];
    for (int k = 0; k < self->count; k++) {
        const orbit_moments *orbit = &self->orbits[k];
        const float *restrict moment = orbit->of;
        for (int i = orbit->begin; i < orbit->end; i++) {
            const double part = masses[k] * moment[i];
            self->excess[i] += part;
            if (fabs(part) < 1e-20) /* It would not count, and subnormal numbers are slow. */
                continue;
            float *restrict row = self->products[i];
            for (int j = orbit->begin; j <= i; j++)
                row[j] += (float)part * moment[j];
        }
    }
}

/* Gives Newton's step, and twice the fall that it promises. */
static ascf_status find_step(entropy_fit *self, double *promise, ascf_error *error) {
    double downhill[UNKNOWNS];
    for (int i = 0; i < UNKNOWNS; i++) {
        for (int j = 0; j <= i; j++)
            self->hessian[i][j] = self->hessian[j][i] = self->products[i][j];
        self->hessian[i][i] += self->slack[i];
        downhill[i] = -self->excess[i] - self->slack[i] * self->multiplier[i];
        self->step[i] = downhill[i];
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(self->hessian[0], UNKNOWNS, UNKNOWNS);
    gsl_vector_view step = gsl_vector_view_array(self->step, UNKNOWNS);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) ||
        gsl_linalg_cholesky_svx(&matrix.matrix, &step.vector))
        return FAIL("GSL could not solve for the masses of the orbits");
    *promise = 0;
    for (int i = 0; i < UNKNOWNS; i++)
        *promise += downhill[i] * self->step[i];
    return ASCF_OK;
}

/* How much the objective changes over this part of the step. */
static double change_over(const entropy_fit *self, const double *masses, const double *growth,
                          double part) {
    double change = 0;
    for (int k = 0; k < self->count; k++)
        change += masses[k] > 0 ? masses[k] * expm1(part * growth[k]) : 0;
    for (int j = 0; j < UNKNOWNS; j++) {
        const double step = part * self->step[j];
        change += step * (self->slack[j] * (self->multiplier[j] + step / 2) - self->wanted[j]);
    }
    return change;
}

/* The step is halved until it gives a tenth of the fall that its slope does. */
static void take_step(entropy_fit *self, double promise, double *masses, double *growth) {
    for (int k = 0; k < self->count; k++) {
        const orbit_moments *orbit = &self->orbits[k];
        growth[k] = 0;
        for (int j = orbit->begin; j < orbit->end; j++)
            growth[k] += self->step[j] * orbit->of[j];
    }
    double part = 1;
    for (int i = 0; i < MOST_HALVINGS; i++) {
        if (change_over(self, masses, growth, part) < -0.1 * part * promise)
            break;
        part /= 2;
    }
    for (int k = 0; k < self->count; k++)
        masses[k] *= masses[k] > 0 ? exp(part * growth[k]) : 0;
    for (int j = 0; j < UNKNOWNS; j++)
        self->multiplier[j] += part * self->step[j];
}

static ellipsoid_misfit misfit_of(const entropy_fit *self, const double *masses) {
    ellipsoid_misfit misfit = {0};
    for (int first = 0; first < UNKNOWNS; first += MOMENTS) {
        const double *excess = &self->excess[first], mass = self->wanted[first];
        double sum = 0;
        for (int j = 0; j < HARMONICS + TRENDS; j++)
            sum += square(excess[j]);
        misfit.density[first / MOMENTS] = mass > 0 ? sqrt(sum) / mass : 0;
        misfit.anisotropy[first / MOMENTS] = mass > 0 ? fabs(excess[MOMENTS - 1]) / mass : 0;
    }
    double total = 0, squares = 0;
    for (int k = 0; k < self->count; k++) {
        total += masses[k];
        squares += square(masses[k]);
    }
    misfit.orbits = square(total) / squares;
    return misfit;
}

ascf_status ellipsoid_weights_fit(const double wanted[WEIGHT_SHELLS], const orbit_moments *orbits,
                                  int count, double *masses, ellipsoid_misfit *misfit,
                                  ascf_error *error) {
    SCOPED_MEMORY entropy_fit *self = NULL;
    SCOPED_MEMORY double *growth = NULL;
    ALLOCATE(self, 1);
    ALLOCATE(growth, count);
    self->orbits = orbits;
    self->count = count;
    for (int j = 0; j < UNKNOWNS; j++) {
        self->wanted[j] = j % MOMENTS == 0 ? wanted[j / MOMENTS] : 0;
        self->slack[j] = SLACK * wanted[j / MOMENTS] + LEAST_SLACK;
    }
    for (int round = 0;; round++) {
        double promise = 0;
        add_up(self, masses);
        TRY(find_step(self, &promise, error));
        if (promise < CONVERGED || round == MOST_ROUNDS)
            break;
        take_step(self, promise, masses, growth);
    }
    *misfit = misfit_of(self, masses);
    return ASCF_OK;
}
