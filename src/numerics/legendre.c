#include "numerics/legendre.h"

#include "numerics/quadrature.h"

enum { N = LEGENDRE_TERMS };

legendre_series legendre_polynomials(double t) {
    legendre_series p = {{1, t}};
    for (int k = 1; k + 1 < N; k++)
        p.c[k + 1] = (2 * k + 1.0) / (k + 1) * t * p.c[k] - k / (k + 1.0) * p.c[k - 1];
    return p;
}

legendre_series legendre_slopes(const legendre_series *polynomials) {
    legendre_series slope = {{0, 1}};
    for (int k = 1; k + 1 < N; k++)
        slope.c[k + 1] = slope.c[k - 1] + (2 * k + 1) * polynomials->c[k];
    return slope;
}

/* GSL's nodes come from an eigenproblem. One Newton step in long double makes them, and the
 * weights, good to the last bit, so that a fit's noise stays far below the ladder's tolerance. */
static void polish(double *node, double *weight) {
    long double t = *node, slope = 0;
    for (int pass = 0; pass < 2; pass++) {
        long double lower = 1, p = t;
        for (int k = 1; k < N; k++) {
            const long double higher = ((2 * k + 1) * t * p - k * lower) / (k + 1);
            lower = p;
            p = higher;
        }
        slope = (long double)N * (t * p - lower) / (t * t - 1);
        t -= p / slope;
    }
    *node = (double)t;
    *weight = (double)(2 / ((1 - t * t) * slope * slope));
}

ascf_status legendre_grid_create(legendre_grid *grid, ascf_error *error) {
    quadrature rule;
    TRY(quadrature_create(&rule, N, 0, error));
    for (int i = 0; i < N; i++) {
        grid->node[i] = 2 * rule.node[i] - 1;
        polish(&grid->node[i], &grid->weight[i]);
        grid->at_node[i] = legendre_polynomials(grid->node[i]);
    }
    return ASCF_OK;
}

WITH_WIDE_VECTORS legendre_series legendre_fit(const legendre_grid *grid,
                                               const double value[LEGENDRE_TERMS]) {
    legendre_series series = {{0}};
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++)
            series.c[k] += grid->weight[i] * value[i] * grid->at_node[i].c[k];
    for (int k = 0; k < N; k++)
        series.c[k] *= k + 0.5;
    return series;
}

double legendre_end(const legendre_series *series, int side) {
    double sum = 0;
    for (int k = N - 1; k >= 0; k--)
        sum = series->c[k] + side * sum;
    return sum;
}

/* In integral form the equation is y + rate S y = start + S source, and integration from the
 * starting end is tridiagonal: (S y)_k = side (y_(k-1) / (2k-1) - y_(k+1) / (2k+3)), plus y_0 in
 * row 0. The off-diagonals have opposite signs, so elimination needs no pivots at any rate. */
WITH_WIDE_VECTORS void legendre_relax(const legendre_series *source, const double rate[RELAX_LANES],
                                      int side, const double start[RELAX_LANES],
                                      relaxed_series *restrict y) {
    const double *f = source->c;
    double upper[N][RELAX_LANES];
    for (int j = 0; j < RELAX_LANES; j++) {
        const double above = -side / 3.0, pivot = 1 + rate[j];
        upper[0][j] = rate[j] * above / pivot;
        y->c[0][j] = (above * f[1] + (start[j] + f[0])) / pivot;
    }
    for (int k = 1; k < N; k++) {
        const double above = k + 1 < N ? -side / (2.0 * k + 3) : 0, below = side / (2.0 * k - 1);
        const double from_above = k + 1 < N ? above * f[k + 1] : 0;
        for (int j = 0; j < RELAX_LANES; j++) {
            const double pivot = 1 - rate[j] * below * upper[k - 1][j];
            upper[k][j] = rate[j] * above / pivot;
            y->c[k][j] = (from_above + below * (f[k - 1] - rate[j] * y->c[k - 1][j])) / pivot;
        }
    }
    memcpy(y->end, y->c[N - 1], sizeof y->end);
    for (int k = N - 2; k >= 0; k--)
        for (int j = 0; j < RELAX_LANES; j++) {
            y->c[k][j] -= upper[k][j] * y->c[k + 1][j];
            y->end[j] = y->c[k][j] + side * y->end[j];
        }
}
