#include "basis/thick/spline_mesh.h"

spline_mesh spline_mesh_for(double radius, double height, int nmax) {
    return (spline_mesh){{SPLINE_RADIAL_CELLS(nmax), RADIAL_ROOTS, 0.25 * radius},
                         {VERTICAL_CELLS, VERTICAL_ROOTS, height},
                         0.5 * radius};
}

static spline_point point_at(const stretched_axis *axis, double x, double u) {
    const int cell = (int)clamp(u, 0, axis->cells - 1);
    const double t = u - cell, flatness = 1 - square(u / axis->cells);
    spline_point at = {x, (2 << axis->roots) * hypot(x, axis->length) / (axis->cells * flatness),
                       cell - 1, SPLINE_VALUES(t, 1 / 6.0), SPLINE_SLOPES(t)};
    for (int i = 0; i < SPLINES; i++)
        at.slope[i] /= at.per_cell;
    return at;
}

spline_point spline_point_at(const stretched_axis *axis, double x) {
    return point_at(axis, x, axis->cells * tanh(asinh(x / axis->length) / (2 << axis->roots)));
}

spline_point spline_point_at_coordinate(const stretched_axis *axis, double u) {
    return point_at(axis, axis->length * sinh((2 << axis->roots) * atanh(u / axis->cells)), u);
}
