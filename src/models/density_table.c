#include "models/density_table.h"

#include <gsl/gsl_interp.h>

#include "numerics/stencil.h"

enum { FEWEST_ROWS = 5 };

/* In ln r. Past the end, ln rho falls by the cube of the distance over this. */
#define EDGE_WIDTH 0.01

static ascf_status fit_spline(density_table *table, ascf_error *error) {
    const size_t count = (size_t)table->count;
    gsl_interp *spline = gsl_interp_alloc(gsl_interp_cspline, count);
    int failed = !spline || gsl_interp_init(spline, table->x, table->value, count);
    for (size_t i = 0; i < count && !failed; i++)
        failed = gsl_interp_eval_deriv2_e(spline, table->x, table->value, table->x[i], NULL,
                                          &table->curvature[i]);
    gsl_interp_free(spline);
    return failed ? FAIL("GSL could not fit a spline to the table") : ASCF_OK;
}

ascf_status density_table_create(density_table *table, const double *rows, size_t count,
                                 ascf_error *error) {
    const bool falling = count > 1 && rows[0] > rows[2 * (count - 1)];
    const ptrdiff_t stride = falling ? -2 : 2;
    const double *row = falling ? rows + 2 * (count - 1) : rows;
    while (count > 0 && row[0] == 0) {
        row += stride;
        count--;
    }
    while (count > 0 && row[stride * (ptrdiff_t)(count - 1) + 1] == 0)
        count--;
    if (count < FEWEST_ROWS)
        return REFUSE("a density table needs at least %d rows with positive radius and density",
                      FEWEST_ROWS);
    for (size_t i = 0; i < count; i++) {
        const double *at = row + stride * (ptrdiff_t)i;
        if (!(at[0] > 0) || (i > 0 && !(log(at[0]) > log(at[-stride]))))
            return REFUSE("the radii must be positive, distinct and in order, but are not at %g",
                          at[0]);
        if (!(at[1] > 0))
            return REFUSE("the density must be positive, but is %g at r = %g", at[1], at[0]);
    }
    table->count = (int)MIN(count, DENSITY_TABLE_KNOTS);
    for (int k = 0; k < table->count; k++) {
        const size_t i = (size_t)k * (count - 1) / (size_t)(table->count - 1);
        table->x[k] = log(row[stride * (ptrdiff_t)i]);
        table->value[k] = log(row[stride * (ptrdiff_t)i + 1]);
    }
    return fit_spline(table, error);
}

ascf_status density_from_mass(double *rows, size_t count, int dimensions, ascf_error *error) {
    SCOPED_MEMORY double *x = NULL;
    ALLOCATE(x, 2 * count);
    double *log_mass = x + count;
    const bool falling = rows[0] > rows[2 * (count - 1)];
    const ptrdiff_t stride = falling ? -2 : 2;
    double *row = falling ? rows + 2 * (count - 1) : rows;
    int64_t left = (int64_t)count, used = 0;
    for (; left > 0 && row[1] == 0; left--, row += stride)
        row[0] = 0;
    for (; used < left; used++) {
        const double *at = row + stride * used;
        if (!(at[0] > 0 && at[1] > 0) ||
            (used > 0 && (!(log(at[0]) > x[used - 1]) || at[1] < at[1 - stride])))
            return REFUSE("the radii and the enclosed mass must be positive and rise together, but "
                          "do not at r = %g",
                          at[0]);
        x[used] = log(at[0]);
        log_mass[used] = log(at[1]);
    }
    /* Where rounding makes two masses equal, the slope can no longer be measured. */
    for (used = 1; used < left && log_mass[used] > log_mass[used - 1];)
        used++;
    if (used < left && log_mass[left - 1] - log_mass[used] > 1e-3)
        return REFUSE("the enclosed mass stops growing at r = %g, and then grows again",
                      exp(x[used]));
    for (int64_t i = 0; i < left; i++) {
        double *at = row + stride * i, slope = 0;
        if (i < used) {
            const stencil near = stencil_at(x, used, x[i]);
            slope = stencil_apply(&near, 1, log_mass, 1);
        }
        at[1] *= MAX(slope, 0) / ((dimensions == 3 ? 4 : 2) * M_PI * pow(at[0], dimensions));
    }
    return ASCF_OK;
}

double density_table_mass_beyond(const density_table *table, int dimensions) {
    const int last = table->count - 1;
    double inside = 0, shell = 0; /* dM / d ln r, but for a constant factor. */
    for (int i = 0; i <= last; i++) {
        const double before = shell;
        shell = exp(table->value[i] + dimensions * table->x[i]);
        inside += i > 0 ? (before + shell) / 2 * (table->x[i] - table->x[i - 1]) : 0;
    }
    const jet end = density_table_log(table, table->x[last], 3);
    const double power = jet_term(&end, 1) + dimensions;
    return power < -1e-3 ? shell / -power / inside : INFINITY;
}

jet density_table_log(const density_table *table, double x, int order) {
    const double within = clamp(x, table->x[0], table->x[table->count - 1]);
    const size_t i = gsl_interp_bsearch(table->x, within, 0, (size_t)table->count - 1);
    const double h = table->x[i + 1] - table->x[i], t = within - table->x[i];
    const double *y = &table->value[i], *c = &table->curvature[i];
    const double third = (c[1] - c[0]) / h, first = (y[1] - y[0]) / h - h * (2 * c[0] + c[1]) / 6;
    const double slope = first + t * (c[0] + t * third / 2);
    const double value = y[0] + t * (first + t * (c[0] / 2 + t * third / 6));
    jet series = jet_affine(jet_variable(x - within, order), slope, value);
    if (x == within) {
        series.c[2] = quad_of((c[0] + t * third) / 2);
        series.c[3] = quad_of(third / 6);
    }
    if (table->ends && x > within) {
        const jet past = jet_affine(jet_variable(x - within, order), 1 / EDGE_WIDTH, 0);
        return jet_add(series, -1, jet_multiply(past, jet_multiply(past, past)));
    }
    return series;
}
