/* Interpolation in a table, as weights on its rows, so that one set serves any number of columns.
 *
 * The smooth curve is a quintic between each two rows. At a row, its slope and curvature are those
 * of the polynomial through the five nearest rows. So it passes through the rows, has two
 * continuous derivatives, is exact for quartics, and needs only six rows at a time.
 */
#ifndef ASCF_NUMERICS_STENCIL_H
#define ASCF_NUMERICS_STENCIL_H

#include "base/base.h"

enum { STENCIL_ROWS = 6, STENCIL_DERIVATIVES = 4 };

/* Derivative d of a column y is the sum over j < count of weight[d][j] y[first + j]. */
typedef struct {
    int64_t first;
    int count;
    double weight[STENCIL_DERIVATIVES][STENCIL_ROWS];
} stencil;

/* At the fraction `share` of the way from x[before] to x[before + 1]. Only the rows from `lowest`
 * to `highest` are used, and with two of them the curve is a straight line. */
stencil stencil_between(const double *x, int64_t lowest, int64_t highest, int64_t before,
                        double share);

/* At any place in a whole table of `count` rising values. */
stencil stencil_at(const double *x, int64_t count, double place);

/* Derivative number `order` of a column whose values are `stride` apart. */
double stencil_apply(const stencil *self, int order, const double *column, int stride);

#endif
