/* A density given at a list of radii: a natural cubic spline of ln rho against ln r, continued as
 * a power law at both ends. A table that ends falls to nothing within 2% of its last radius.
 *
 * Towards a tidal edge at r_t, as King's models have, ln rho goes to minus infinity and a spline
 * would ring. There the density is (1 - r / r_t)^p times what the spline gives, and zero beyond. */
#ifndef ASCF_MODELS_DENSITY_TABLE_H
#define ASCF_MODELS_DENSITY_TABLE_H

#include "base/base.h"
#include "numerics/jet.h"

enum { DENSITY_TABLE_KNOTS = 1024 };

typedef struct {
    int count;
    double x[DENSITY_TABLE_KNOTS], value[DENSITY_TABLE_KNOTS], curvature[DENSITY_TABLE_KNOTS];
    bool ends;
    /* p, or 0 if there is no tidal edge; and how far in ln r the edge lies past the last row. */
    double edge_power, edge_gap;
    char notes[2048]; /* Lines from reading its file, for whoever has a log. */
} density_table;

/* `rows` holds (radius, density) pairs, in rising or falling order of radius. A row at r = 0 and
 * rows of zero density at the outer end are left out, and a long table is thinned evenly. */
ascf_status density_table_create(density_table *table, const double *rows, size_t count,
                                 ascf_error *error);

/* Looks for a tidal edge just past the last row. `rows` are those that made the table. */
ascf_status density_table_find_edge(density_table *table, const double *rows, size_t count,
                                    ascf_error *error);

/* In the table's own lengths. It is INFINITY if there is none. */
double density_table_tidal_radius(const density_table *table);

/* Turns rows of (radius, enclosed mass) into rows of (radius, density), in place. Rows at the outer
 * end where the mass has stopped growing get no density. A disc has two dimensions. */
ascf_status density_from_mass(double *rows, size_t count, int dimensions, ascf_error *error);

/* Makes zeros of the outer rows if they only stand for zero, as a floor of 1e-30 does. */
void density_remove_floor(double *rows, size_t count, int dimensions);

/* The mass that the power law puts beyond the last row, over that of the rows. It may be INFINITY.
 */
double density_table_mass_beyond(const density_table *table, int dimensions);

jet density_table_log(const density_table *table, double x, int order);

#endif
