#include "analysis/conversion.h"

#include <gsl/gsl_sf_gegenbauer.h>

#include "models/model_text.h"
#include "numerics/hermite.h"

enum { CHOSEN_NMAX = 60, PER_UNIT = 48, REACH = 25 };

/* Writes Phi_lm(r) / G and its slope, for each term. */
static void multipoles_at(const multipoles *field, double r, double *potential, double *slope) {
    const basis *b = field->functions;
    radial_value at[BASIS_MAX_N + 1];
    for (int l = 0; l <= b->lmax; l++) {
        ladder_evaluate(&b->multipole[l], r / b->scale, at);
        for (int j = basis_first_term(b, l); j < basis_first_term(b, l + 1); j++) {
            potential[j] = slope[j] = 0;
            for (int n = 0; n <= b->nmax; n++) {
                const double c = field->coefficients[n * basis_terms(b) + j] / b->scale;
                potential[j] += c * at[n].potential;
                slope[j] += c * at[n].slope / b->scale;
            }
        }
    }
}

static double grid_radius(const multipoles *field, double index) {
    return field->functions->scale * pow(10, 8 * index / (GRID_RADII - 1) - 4);
}

/* The mean squared force over a sphere, up to a constant factor. */
static double force_squared(const basis *b, double r, const double *potential,
                            const double *slope) {
    double sum = 0;
    for (int l = 0; l <= b->lmax; l++)
        for (int j = basis_first_term(b, l); j < basis_first_term(b, l + 1); j++)
            sum += square(slope[j]) + l * (l + 1) * square(potential[j] / r);
    return sum;
}

/* Writes an approximation of the field, a quarter of the way through an interval of the grid. */
typedef void approximation(const multipoles *of, int interval, double r, double *potential,
                           double *slope);

/* Its rms relative force error, weighted by mass, within three decades of the scale. */
static double force_error(const multipoles *field, approximation *approximate,
                          const multipoles *of) {
    double potential[2][MAX_TERMS] = {{0}}, slope[2][MAX_TERMS] = {{0}}, sum = 0, total = 0,
           inner = 0;
    for (int i = GRID_RADII / 8; i < GRID_RADII - GRID_RADII / 8; i++) {
        const double r = grid_radius(field, i + 0.25);
        multipoles_at(field, r, potential[0], slope[0]);
        approximate(of, i, r, potential[1], slope[1]);
        for (int j = 0; j < basis_terms(field->functions); j++) {
            potential[1][j] -= potential[0][j];
            slope[1][j] -= slope[0][j];
        }
        const double whole = force_squared(field->functions, r, potential[0], slope[0]);
        const double enclosed = r * r * sqrt(whole), mass = fabs(enclosed - inner);
        sum += whole > 0 ? mass * force_squared(field->functions, r, potential[1], slope[1]) / whole
                         : 0;
        total += mass;
        inner = enclosed;
    }
    return total > 0 ? sqrt(sum / total) : 0;
}

static void by_cubics(const multipoles *of, int interval, double r, double *potential,
                      double *slope) {
    double outer[MAX_TERMS] = {0}, outer_slope[MAX_TERMS] = {0};
    const double a = grid_radius(of, interval), b = grid_radius(of, interval + 1);
    const double h = log(b / a), t = log(r / a) / h;
    multipoles_at(of, a, potential, slope);
    multipoles_at(of, b, outer, outer_slope);
    for (int j = 0; j < basis_terms(of->functions); j++) {
        const double rise = outer[j] - potential[j], s0 = h * a * slope[j],
                     s1 = h * b * outer_slope[j];
        const double p2 = HERMITE_CUBIC_2(rise, s0, s1), p3 = HERMITE_CUBIC_3(rise, s0, s1);
        potential[j] += t * (s0 + t * (p2 + t * p3));
        slope[j] = (s0 + t * (2 * p2 + 3 * t * p3)) / (h * r);
    }
}

static double grid_force_error(const multipoles *field) {
    return force_error(field, by_cubics, field);
}

static void by_expansion(const multipoles *of, int interval, double r, double *potential,
                         double *slope) {
    (void)interval;
    multipoles_at(of, r, potential, slope);
}

/* c_nlm = -int Phi_lm(r) rho_nl(r / a) r^2 dr / a^2, by the trapezoid rule in ln r. */
static void project(const multipoles *field, const basis *onto, double *coefficients) {
    double potential[MAX_TERMS] = {0}, slope[MAX_TERMS];
    radial_value at[BASIS_MAX_N + 1];
    memset(coefficients, 0, (size_t)basis_size(onto) * sizeof *coefficients);
    for (int i = -REACH * PER_UNIT; i <= REACH * PER_UNIT; i++) {
        const double s = exp((double)i / (double)PER_UNIT);
        multipoles_at(field, s * onto->scale, potential, slope);
        for (int l = 0; l <= onto->lmax; l++) {
            ladder_evaluate(&onto->multipole[l], s, at);
            for (int n = 0; n <= onto->nmax; n++)
                for (int j = basis_first_term(onto, l); j < basis_first_term(onto, l + 1); j++)
                    coefficients[n * basis_terms(onto) + j] -=
                        onto->scale * s * s * s / (double)PER_UNIT * at[n].density * potential[j];
        }
    }
}

/* Our Hernquist functions are the u_nl up to a factor, which is read off inside their first zero.
 */
static ascf_status renormalise(hernquist_series *self, const basis *ours, ascf_error *error) {
    const double s = 1e-5;
    for (int l = 0; l <= self->lmax; l++) {
        radial_value at[BASIS_MAX_N + 1];
        double gegenbauer[BASIS_MAX_N + 1];
        ladder_evaluate(&ours->multipole[l], s, at);
        if (gsl_sf_gegenpoly_array(self->nmax, 2 * l + 1.5, (s - 1) / (s + 1), gegenbauer))
            return FAIL("GSL could not evaluate the Gegenbauer polynomials");
        for (int n = 0; n <= self->nmax; n++) {
            const double u = -pow(s, l) * pow(1 + s, -2 * l - 1) * gegenbauer[n];
            for (int m = -l; m <= l; m++)
                self->coefficients[n * basis_terms(ours) + basis_term(SPHERE, l, m)] *=
                    at[n].potential / u * (m % 2 ? -1 : 1) * sqrt((m ? 2 : 1) / (4 * M_PI));
        }
    }
    return ASCF_OK;
}

ascf_status hernquist_series_create(hernquist_series *self, const multipoles *field, int nmax,
                                    ascf_error *error) {
    const basis *from = field->functions;
    SCOPED_MEMORY model *source = NULL;
    basis *ours = &self->functions;
    ALLOCATE(source, 1);
    if (*from->definition) /* Another code's basis has none. */
        TRY(model_parse(source, from->definition, &(unit_system){0}, error));
    const bool same = *from->definition && model_is(source, "hernquist") &&
                      source->multipoles == MULTIPOLES_REGULAR && isnan(source->cutoff);
    *self = (hernquist_series){nmax >= 0 ? nmax
                               : same    ? from->nmax
                                         : MAX(CHOSEN_NMAX, from->nmax),
                               from->lmax, from->scale, INFINITY};
    TRY(model_parse(source, "hernquist", &(unit_system){0}, error));
    TRY(basis_create(ours, source, self->nmax, self->lmax, error));
    ALLOCATE(self->coefficients, basis_size(ours));
    const multipoles converted = {ours, self->coefficients};
    if (!same)
        for (int octave = -3; octave <= 3; octave++) {
            ours->scale = ldexp(from->scale, octave);
            project(field, ours, self->coefficients);
            const double trial = force_error(field, by_expansion, &converted);
            if (trial < self->force_error) {
                self->scale = ours->scale;
                self->force_error = trial;
            }
        }
    ours->scale = self->scale;
    if (!same)
        return hernquist_series_update(self, field, error);
    memcpy(self->coefficients, field->coefficients,
           (size_t)MIN(basis_size(from), basis_size(ours)) * sizeof(double));
    self->force_error = force_error(field, by_expansion, &converted);
    return renormalise(self, ours, error);
}

ascf_status hernquist_series_update(hernquist_series *self, const multipoles *field,
                                    ascf_error *error) {
    project(field, &self->functions, self->coefficients);
    self->force_error =
        force_error(field, by_expansion, &(multipoles){&self->functions, self->coefficients});
    return renormalise(self, &self->functions, error);
}

void hernquist_series_release(hernquist_series *self) {
    memory_release(&self->coefficients);
    basis_release(&self->functions);
}

void multipole_table_fill(multipole_table *self, const multipoles *field) {
    self->lmax = field->functions->lmax;
    self->force_error = grid_force_error(field);
    for (int i = 0; i < GRID_RADII; i++) {
        self->radius[i] = grid_radius(field, i);
        multipoles_at(field, self->radius[i], self->values[i][0], self->values[i][1]);
    }
}
