#include "numerics/stencil.h"

#include <gsl/gsl_interp.h>

#include "numerics/hermite.h"

enum { NEIGHBOURS = 5 };

static int64_t first_neighbour(int64_t lowest, int64_t highest, int64_t row) {
    return MAX(lowest, MIN(row - NEIGHBOURS / 2, highest - NEIGHBOURS + 1));
}

/* At `row`, the polynomial that is 1 at the row `one` and 0 at the other neighbours. */
static hermite_point lagrange(const double *x, int64_t lowest, int64_t highest, int64_t row,
                              int64_t one) {
    const int64_t first = first_neighbour(lowest, highest, row);
    const int64_t last = MIN(first + NEIGHBOURS - 1, highest);
    hermite_point p = {one >= first && one <= last, 0, 0};
    for (int64_t k = first; k <= last; k++) {
        if (k == one)
            continue;
        const double span = x[one] - x[k], factor = (x[row] - x[k]) / span;
        p = (hermite_point){p.value * factor, p.slope * factor + p.value / span,
                            p.curvature * factor + 2 * p.slope / span};
    }
    return p;
}

stencil stencil_between(const double *x, int64_t lowest, int64_t highest, int64_t before,
                        double share) {
    if (lowest == highest)
        return (stencil){lowest, 1, {{1}}};
    const double width = x[before + 1] - x[before], t = share;
    if (highest == lowest + 1)
        return (stencil){lowest, 2, {{1 - t, t}, {-1 / width, 1 / width}}};
    stencil s = {first_neighbour(lowest, highest, before)};
    const int64_t last = first_neighbour(lowest, highest, before + 1) + NEIGHBOURS - 1;
    s.count = (int)(MIN(last, highest) - s.first + 1);
    for (int j = 0; j < s.count; j++) {
        const hermite_point a = lagrange(x, lowest, highest, before, s.first + j);
        const hermite_point b = lagrange(x, lowest, highest, before + 1, s.first + j);
        const hermite_point here = t == 1 ? b : hermite_quintic(&a, &b, width, t);
        double p[6];
        hermite_quintic_powers(&a, &b, width, p);
        s.weight[0][j] = here.value;
        s.weight[1][j] = here.slope;
        s.weight[2][j] = here.curvature;
        s.weight[3][j] = (6 * p[3] + t * (24 * p[4] + t * 60 * p[5])) / (width * width * width);
    }
    return s;
}

stencil stencil_at(const double *x, int64_t count, double place) {
    if (count == 1)
        return stencil_between(x, 0, 0, 0, 0);
    const size_t before = gsl_interp_bsearch(x, place, 0, (size_t)count - 1);
    return stencil_between(x, 0, count - 1, (int64_t)before,
                           (place - x[before]) / (x[before + 1] - x[before]));
}

double stencil_apply(const stencil *self, int order, const double *column, int stride) {
    double sum = 0;
    for (int j = 0; j < self->count; j++)
        sum += self->weight[order][j] * column[(self->first + j) * stride];
    return sum;
}
