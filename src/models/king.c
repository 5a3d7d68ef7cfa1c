#include "models/king.h"

enum { SUBSTEPS = 16, HALVINGS = 50 };
#define FIRST_KNOT (-6.0)
#define SPACING (1.0 / 16)

/* The series D = sum_n W^(n + 5/2) / Gamma(n + 7/2) does not cancel near the edge. */
static double density_of(double depth) {
    if (depth <= 0)
        return 0;
    double sum = 0, term = depth * depth * sqrt(depth) * 8 / (15 * sqrt(M_PI));
    for (int n = 0; term > 1e-17 * sum; n++) {
        sum += term;
        term *= depth / (n + 3.5);
    }
    return sum;
}

/* dD/dW is D plus this times W^(3/2). */
#define EDGE_FACTOR (2 * M_2_SQRTPI / 3)

/* The power series in r, for inside the first knot. */
static king_state near_centre(const king_solution *self, double x) {
    const double r2 = exp(2 * x);
    const double quartic = 0.675 * (1 + EDGE_FACTOR * pow(self->W0, 1.5) / self->central_density);
    return (king_state){self->W0 + r2 * (quartic * r2 - 1.5), r2 * (4 * quartic * r2 - 3)};
}

static king_state rate_of(const king_solution *self, double x, king_state s) {
    const double source = 9 * exp(2 * x) * density_of(s.depth) / self->central_density;
    return (king_state){s.slope, -s.slope - source};
}

static king_state moved(king_state s, double step, king_state rate) {
    return (king_state){s.depth + step * rate.depth, s.slope + step * rate.slope};
}

/* From a knot to x, by the classical Runge-Kutta method. */
static king_state advance(const king_solution *self, int knot, double x) {
    const double from = FIRST_KNOT + knot * SPACING, h = (x - from) / (double)SUBSTEPS;
    king_state s = self->knot[knot];
    for (int i = 0; i < SUBSTEPS; i++) {
        const double at = from + i * h;
        const king_state a = rate_of(self, at, s);
        const king_state b = rate_of(self, at + h / 2, moved(s, h / 2, a));
        const king_state c = rate_of(self, at + h / 2, moved(s, h / 2, b));
        const king_state d = rate_of(self, at + h, moved(s, h, c));
        s = moved(moved(moved(moved(s, h / 6, a), h / 3, b), h / 3, c), h / 6, d);
    }
    return s;
}

static king_state state_at(const king_solution *self, double x) {
    if (x < FIRST_KNOT)
        return near_centre(self, x);
    return advance(self, (int)MIN((x - FIRST_KNOT) / SPACING, KING_KNOTS - 1), x);
}

void king_solve(king_solution *self, double W0) {
    *self = (king_solution){W0, density_of(W0)};
    self->knot[0] = near_centre(self, FIRST_KNOT);
    for (int i = 1; i < KING_KNOTS; i++)
        self->knot[i] = advance(self, i - 1, FIRST_KNOT + i * SPACING);
    double inside = FIRST_KNOT, outside = FIRST_KNOT + (double)KING_KNOTS * SPACING;
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (inside + outside) / 2;
        if (state_at(self, middle).depth > 0)
            inside = middle;
        else
            outside = middle;
    }
    self->tidal_radius = exp(inside);
}

/* Each pass through the differential equations gives the series one more term. */
jet king_density(const king_solution *self, double x, int order) {
    const king_state s = x < log(self->tidal_radius) ? state_at(self, x) : (king_state){0};
    if (!(s.depth > 0))
        return jet_constant(0, order);
    const double here = density_of(s.depth) / self->central_density;
    jet depth = jet_constant(s.depth, 0), slope = jet_constant(s.slope, 0);
    jet rho = jet_constant(here, 0);
    for (int k = 0; k < order; k++) {
        const jet r_squared = jet_exp(jet_affine(jet_variable(x, k), 2, 0));
        const jet fall = jet_add(slope, 9, jet_multiply(r_squared, rho));
        const jet by_depth =
            jet_add(rho, EDGE_FACTOR / self->central_density, jet_multiply(depth, jet_sqrt(depth)));
        rho = jet_integral(jet_multiply(by_depth, slope), here);
        depth = jet_integral(slope, s.depth);
        slope = jet_integral(jet_affine(fall, -1, 0), s.slope);
    }
    return rho;
}

double king_distribution(const king_solution *self, double x) {
    if (x >= log(self->tidal_radius))
        return 0;
    return expm1(state_at(self, x).depth) / (pow(2 * M_PI, 1.5) * self->central_density);
}
