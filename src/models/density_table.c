#include "models/density_table.h"

#include <gsl/gsl_interp.h>

#include "numerics/stencil.h"

enum { FEWEST_ROWS = 5 };

/* In ln r. Past the end, ln rho falls by the cube of the distance over this. */
#define EDGE_WIDTH 0.01

/* A tidal edge is sought within so many rows' spacing of the last; a spline can follow one
 * that is further. Its power lies between these: King's is 2.5, and a sharp cut has 0. */
#define EDGE_REACH 4.0
#define LEAST_EDGE_POWER 0.4
#define MOST_EDGE_POWER 8.0

/* Unless a row of zero follows, the density must fall faster than this power of r to have one. */
#define EDGE_SLOPE (-8.0)

/* From this far inside the edge on, ln rho is so low that rho is 0. */
#define EDGE_ROUNDING 1e-12
#define NO_LOG_DENSITY (-1e4)

/* ln(1 - r / r_t) at a row, for an edge that is `gap` past the last. */
static double edge_factor(const density_table *table, int row, double gap) {
    return log(-expm1(table->x[row] - table->x[table->count - 1] - gap));
}

/* What the spline passes through. */
static double smooth_value(const density_table *table, int row) {
    return table->edge_power > 0
               ? table->value[row] - table->edge_power * edge_factor(table, row, table->edge_gap)
               : table->value[row];
}

static ascf_status fit_spline(density_table *table, ascf_error *error) {
    const size_t count = (size_t)table->count;
    double value[DENSITY_TABLE_KNOTS];
    for (int i = 0; i < table->count; i++)
        value[i] = smooth_value(table, i);
    gsl_interp *spline = gsl_interp_alloc(gsl_interp_cspline, count);
    int failed = !spline || gsl_interp_init(spline, table->x, value, count);
    for (size_t i = 0; i < count && !failed; i++)
        failed = gsl_interp_eval_deriv2_e(spline, table->x, value, table->x[i], NULL,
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
    table->edge_power = 0;
    table->count = (int)MIN(count, DENSITY_TABLE_KNOTS);
    for (int k = 0; k < table->count; k++) {
        const size_t i = (size_t)k * (count - 1) / (size_t)(table->count - 1);
        table->x[k] = log(row[stride * (ptrdiff_t)i]);
        table->value[k] = log(row[stride * (ptrdiff_t)i + 1]);
    }
    return fit_spline(table, error);
}

/* The change of slope across three points. */
static double bend(const double x[3], const double y[3]) {
    return (y[2] - y[1]) / (x[2] - x[1]) - (y[1] - y[0]) / (x[1] - x[0]);
}

/* The power with which an edge would bend the three rows up to `last` as they are bent. */
static double power_for(const density_table *table, int last, double gap) {
    double factor[3];
    for (int i = 0; i < 3; i++)
        factor[i] = edge_factor(table, last - 2 + i, gap);
    return bend(&table->x[last - 2], &table->value[last - 2]) / bend(&table->x[last - 2], factor);
}

/* The edge is where the last three rows give the same power as the three before the last. */
ascf_status density_table_find_edge(density_table *table, const double *rows, size_t count,
                                    ascf_error *error) {
    enum { HALVINGS = 50 };
    const int last = table->count - 1;
    const double spacing = table->x[last] - table->x[last - 1];
    double to_zero = INFINITY;
    for (const double *row = rows; row < rows + 2 * count; row += 2)
        if (row[1] == 0 && log(row[0]) > table->x[last])
            to_zero = MIN(to_zero, log(row[0]) - table->x[last]);
    const bool plunges = table->value[last] - table->value[last - 1] < EDGE_SLOPE * spacing;
    double near = 1e-30 * spacing, far = MIN(to_zero, EDGE_REACH * spacing);
    const bool is_within = power_for(table, last, far) > power_for(table, last - 1, far);
    if (!(isfinite(to_zero) || (plunges && is_within)))
        return ASCF_OK;
    for (int i = 0; i < HALVINGS; i++) {
        const double gap = sqrt(near * far);
        if (power_for(table, last, gap) > power_for(table, last - 1, gap))
            far = gap;
        else
            near = gap;
    }
    const double power = power_for(table, last, far);
    if (!(power > LEAST_EDGE_POWER && power < MOST_EDGE_POWER))
        return ASCF_OK;
    table->edge_power = power;
    table->edge_gap = far;
    return fit_spline(table, error);
}

double density_table_tidal_radius(const density_table *table) {
    return table->edge_power > 0 ? exp(table->x[table->count - 1] + table->edge_gap) : INFINITY;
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
    if (table->edge_power > 0)
        return 0;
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
    const double y[2] = {smooth_value(table, (int)i), smooth_value(table, (int)i + 1)};
    const double *c = &table->curvature[i];
    const double third = (c[1] - c[0]) / h, first = (y[1] - y[0]) / h - h * (2 * c[0] + c[1]) / 6;
    const double slope = first + t * (c[0] + t * third / 2);
    const double value = y[0] + t * (first + t * (c[0] / 2 + t * third / 6));
    jet series = jet_affine(jet_variable(x - within, order), slope, value);
    if (x == within) {
        series.c[2] = quad_of((c[0] + t * third) / 2);
        series.c[3] = quad_of(third / 6);
    }
    if (table->edge_power > 0) {
        const double past = x - table->x[table->count - 1] - table->edge_gap;
        if (past > -EDGE_ROUNDING)
            return jet_constant(NO_LOG_DENSITY, order);
        const jet factor = jet_affine(jet_exp(jet_variable(past, order)), -1, 1);
        return jet_add(series, table->edge_power, jet_log(factor));
    }
    if (table->ends && x > within) {
        const jet past = jet_affine(jet_variable(x - within, order), 1 / EDGE_WIDTH, 0);
        return jet_add(series, -1, jet_multiply(past, jet_multiply(past, past)));
    }
    return series;
}
