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

/* A share of the mass that may be only a floor under the density, or the rounding of a table. */
#define NEGLIGIBLE_MASS 1e-4

/* One last row is a floor if it is a power of ten, and lost in the rounding of the row before. */
#define FLOOR_DROP 1e-15

/* The mass outside a row can be differentiated if it is this many times its rounding. */
#define CLEAR_OF_ROUNDING 1e3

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

void density_remove_floor(double *rows, size_t count, int dimensions) {
    const bool falling = rows[0] > rows[2 * (count - 1)];
    const ptrdiff_t inwards = falling ? 2 : -2;
    double *last = falling ? rows : rows + 2 * (count - 1);
    const double floor = last[1];
    ptrdiff_t flat = 0;
    double mass = 0, floor_mass = 0; /* But for a constant factor. */
    for (ptrdiff_t i = 0; i + 1 < (ptrdiff_t)count; i++) {
        const double *at = last + inwards * i;
        mass += at[1] * (pow(at[0], dimensions) - pow(at[inwards], dimensions));
        if (i == flat && at[1] == floor) {
            flat++;
            floor_mass = mass;
        }
    }
    const bool is_round = log10(floor) == round(log10(floor));
    const bool is_floor = flat > 1 || (is_round && floor < FLOOR_DROP * last[inwards * flat + 1]);
    for (ptrdiff_t i = 0; i < flat && is_floor && floor_mass < NEGLIGIBLE_MASS * mass; i++)
        last[inwards * i + 1] = 0;
}

/* Towards a tidal edge the enclosed mass is too flat to differentiate. But the mass outside falls
 * to nothing as a density does there, so that gives the outer half's dM / d ln r, if it has an
 * edge. The first `rising` of the rows have masses that rise. */
static ascf_status differentiate_to_edge(const double *row, ptrdiff_t stride, int64_t count,
                                         int64_t rising, double *slope, ascf_error *error) {
    SCOPED_MEMORY double *outside = NULL;
    SCOPED_MEMORY density_table *fit = NULL;
    ALLOCATE(outside, 2 * count);
    ALLOCATE(fit, 1);
    const double total = row[stride * (count - 1) + 1];
    const double last_rise = total - row[stride * (rising - 2) + 1];
    const double least = MIN(CLEAR_OF_ROUNDING * last_rise, NEGLIGIBLE_MASS * total);
    int64_t clear = 0;
    for (; clear < rising && total - row[stride * clear + 1] > least; clear++) {
        outside[2 * clear] = row[stride * clear];
        outside[2 * clear + 1] = total - row[stride * clear + 1];
    }
    if (clear < FEWEST_ROWS)
        return ASCF_OK;
    TRY(density_table_create(fit, outside, (size_t)clear, error));
    TRY(density_table_find_edge(fit, outside, (size_t)clear, error));
    for (int64_t i = 0; i < count && fit->edge_power > 1; i++)
        if (2 * row[stride * i + 1] > total) {
            const jet log_outside = density_table_log(fit, log(row[stride * i]), 3);
            slope[i] = -exp(jet_term(&log_outside, 0)) * jet_term(&log_outside, 1);
        }
    return ASCF_OK;
}

ascf_status density_from_mass(double *rows, size_t count, int dimensions, ascf_error *error) {
    SCOPED_MEMORY double *x = NULL;
    ALLOCATE(x, 3 * count);
    double *log_mass = x + count, *slope = x + 2 * count; /* dM / d ln r */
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
    for (int64_t i = 0; i < MIN(used, left); i++) {
        const stencil near = stencil_at(x, used, x[i]);
        slope[i] = row[stride * i + 1] * stencil_apply(&near, 1, log_mass, 1);
    }
    if (used > 1 && used < left)
        TRY(differentiate_to_edge(row, stride, left, used, slope, error));
    bool has_ended = false;
    for (int64_t i = 0; i < left; i++) {
        double *at = row + stride * i;
        has_ended |=
            !(slope[i] > 0) && at[1] > (1 - NEGLIGIBLE_MASS) * row[stride * (left - 1) + 1];
        const double shell = (dimensions == 3 ? 4 : 2) * M_PI * pow(at[0], dimensions);
        at[1] = has_ended ? 0 : MAX(slope[i], 0) / shell;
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
