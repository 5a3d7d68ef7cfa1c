#include "equilibria/eddington.h"

/* In ln r. So near a sharp edge a profile's derivatives are poor, and a parabola stands in. */
#define EDGE_MARGIN 0.04

static void end_at(eddington *self, double tidal_radius) {
    self->ends = true;
    self->outermost = tidal_radius * exp(-EDGE_MARGIN);
}

static void allow_for_king(eddington *self, const model *source) {
    const well *in = self->well;
    end_at(self, source->scale * source->king.tidal_radius);
    const bool alone = in->count == 1 && in->part[0].node == self->tracer->node;
    if (alone && self->anisotropy == 0 && self->inverse_radius_squared == 0 &&
        isnan(source->cutoff))
        self->king = &source->king;
}

ascf_status check_finite_mass(const profile *sphere, ascf_error *error) {
    if (!isfinite(sphere->total_mass))
        return REFUSE("the mass is infinite; truncate the model with a cutoff radius, as in "
                      "cutoff: %g",
                      20 * sphere->scale);
    return ASCF_OK;
}

ascf_status eddington_create(eddington *self, const model *source, const profile *tracer,
                             const well *in, ascf_error *error) {
    TRY(check_finite_mass(tracer, error));
    *self = (eddington){.tracer = tracer, .well = in};
    /* At b = -1/2 the kernel becomes a delta function, which this approaches closely enough. */
    self->anisotropy = isnan(source->anisotropy) ? 0 : MAX(source->anisotropy, -0.5 + 1e-7);
    self->inverse_radius_squared =
        isnan(source->anisotropy_radius) ? 0 : 1 / square(source->anisotropy_radius);
    self->outermost = 100 * profile_radius(tracer, 1 - 1e-12);
    if (model_is(source, "king"))
        allow_for_king(self, source);
    else if (model_is(source, "table") && source->table.edge_power > 0)
        end_at(self, source->scale * density_table_tidal_radius(&source->table));
    TRY(quadrature_create(&self->singular, 8, self->anisotropy - 0.5, error));
    return quadrature_create(&self->smooth, 8, 0, error);
}

double eddington_augmented_density(const eddington *self, double r) {
    return profile_at(self->tracer, r).density * pow(r, 2 * self->anisotropy) *
           pow(1 + r * r * self->inverse_radius_squared, 1 - self->anisotropy);
}

typedef struct {
    double gap;    /* Q - Psi */
    double value;  /* rho~ */
    double first;  /* d rho~ / dPsi */
    double second; /* Minus its derivative in ln r. */
} abel_terms;

static abel_terms terms_at(const eddington *self, const profile_point *start, double r) {
    profile_point own;
    const profile_point all = well_and_profile_at(self->well, self->tracer, r, &own);
    const double b = self->anisotropy, y = square(r) * self->inverse_radius_squared;
    const double augmented =
        b == 0 ? own.density * (1 + y) : own.density * pow(r, 2 * b) * pow(1 + y, 1 - b);
    const double slope = own.slope + 2 * b + 2 * (1 - b) * y / (1 + y);
    const double curvature = own.curvature + 4 * (1 - b) * y / square(1 + y);
    const double speed_squared = self->tracer->G * all.mass / r; /* -dPsi / dln r */
    const double speed_slope = 4 * M_PI * all.density * r * r * r / all.mass - 1;
    return (abel_terms){well_gap(start, &all), augmented, -augmented * slope / speed_squared,
                        augmented * (curvature + slope * (slope - speed_slope)) / speed_squared};
}

static double king_at(const eddington *self, double r) {
    const profile *own = self->tracer;
    const double variance = 4 * M_PI * own->G * own->amplitude * square(own->scale) / 9;
    return own->amplitude * king_distribution(self->king, log(r / own->scale)) / pow(variance, 1.5);
}

/* The integral over the rim beyond `from`. There rho~ is the parabola in Psi that goes on with the
 * same slope and touches zero, so that the rim keeps its pressure. */
static double rim_term(const eddington *self, abel_terms from) {
    const double width = 2 * from.value / from.first, power = self->anisotropy + 0.5;
    if (!(width > 0))
        return 0;
    return from.first / (width * power) *
           (pow(MAX(from.gap + width, 0), power) - pow(MAX(from.gap, 0), power));
}

/* The integral runs over s = ln(r' / r): first a short piece whose rule holds the singularity,
 * then pieces that double in width, and last the boundary term for all that lies beyond. */
double eddington_at(const eddington *self, double r) {
    if (self->king)
        return king_at(self, r);
    const profile_point start = well_at(self->well, r);
    const double b = self->anisotropy, power = b - 0.5,
                 first_width = self->ends ? EDGE_MARGIN / 4 : 1.0 / 32;
    const double factor = pow(2, b) / (pow(2 * M_PI, 1.5) * tgamma(1 - b) * tgamma(b + 0.5));
    if (self->ends && r >= self->outermost)
        return factor * rim_term(self, terms_at(self, &start, self->outermost));
    double sum = 0, s = first_width;
    for (int q = 0; q < self->singular.count; q++) {
        const double t = MAX(self->singular.node[q], 1e-5);
        const abel_terms at = terms_at(self, &start, r * exp(t * first_width));
        sum += first_width * self->singular.weight[q] * at.second * pow(at.gap / t, power);
    }
    while (r * exp(s) < self->outermost) {
        const double left = self->ends ? log(self->outermost / r) - s : INFINITY;
        const double width = MIN(MIN(s, 0.75), MAX(left / 2, EDGE_MARGIN / 4));
        for (int q = 0; q < self->smooth.count; q++) {
            const abel_terms at = terms_at(self, &start, r * exp(s + width * self->smooth.node[q]));
            const double kernel = b == 0 ? 1 / sqrt(at.gap) : pow(at.gap, power);
            sum += width * self->smooth.weight[q] * at.second * kernel;
        }
        s += width;
    }
    const abel_terms end = terms_at(self, &start, r * exp(s));
    return factor * (sum + (self->ends ? rim_term(self, end) : end.first * pow(end.gap, power)));
}
