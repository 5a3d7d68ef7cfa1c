#include "models/density_table.h"

#include <gsl/gsl_interp.h>

enum { FEWEST_ROWS = 5 };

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
    if (count > 0 && row[0] == 0) {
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
    return series;
}
