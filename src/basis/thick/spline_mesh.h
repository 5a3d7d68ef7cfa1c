/* The mesh in (R, z) on which a thick disc's potentials are cubic B-splines.
 *
 * The part of a potential that has the azimuthal order m is
 *
 *     Phi = g S(u, w) (g R)^m cos or sin (m phi),       g = 1 / sqrt(R^2 + z^2 + core^2).
 *
 * The factor (g R)^m makes it regular on the axis, and g makes it Kepler's far away. S is a spline
 * in two stretched coordinates, which are linear near zero, then logarithmic, and reach the mesh's
 * edge only at infinity:
 *
 *     u = cells tanh(asinh(R / length) / 4),       w = cells tanh(asinh(z / length) / 8).
 *
 * So there is no seam, and the force is everywhere the gradient of the potential. Those functions
 * need only square roots. S is even in R, and even or odd in z. The splines that touch the edge
 * share one amplitude, so S is a constant at infinity, which is minus the mass.
 */
#ifndef ASCF_BASIS_THICK_SPLINE_MESH_H
#define ASCF_BASIS_THICK_SPLINE_MESH_H

#include "base/base.h"

/* A point in a cell is covered by this many splines along each axis. */
enum { SPLINES = 4 };

typedef struct {
    int cells; /* From zero to infinity. */
    int roots; /* The divisor in the formula above is 2^(roots + 1). */
    double length;
} stretched_axis;

enum { RADIAL_ROOTS = 1, VERTICAL_ROOTS = 2 };

/* With these a spline holds the force of every function to about 1e-3. */
#define SPLINE_RADIAL_CELLS(nmax) MAX(32, 2 * (nmax) + 8)
enum { VERTICAL_CELLS = 24 };

typedef struct {
    stretched_axis radial, vertical;
    double core;
} spline_mesh;

/* For a disc of this half-mass radius and median |z|, to be resolved up to the radial order nmax.
 */
spline_mesh spline_mesh_for(double radius, double height, int nmax);

/* A node is one amplitude of a spline. The free ones come first, and last the one of the edge. */
static inline int spline_mesh_far_node(const spline_mesh *mesh) {
    return (mesh->radial.cells - 1) * (mesh->vertical.cells - 1);
}

static inline int spline_mesh_nodes(const spline_mesh *mesh) {
    return spline_mesh_far_node(mesh) + 1;
}

/* The node of the spline that peaks at u = i and w = k. Either may be negative. */
static inline int spline_mesh_node(const spline_mesh *mesh, int i, int k) {
    const int across = mesh->radial.cells - 1, up = mesh->vertical.cells - 1;
    return abs(i) < across && abs(k) < up ? abs(i) * up + abs(k) : across * up;
}

/* The splines that cover a point of one axis. */
typedef struct {
    double x;
    double per_cell; /* dx/du */
    int first;       /* Where the first of them peaks. */
    double value[SPLINES], slope[SPLINES];
} spline_point;

/* At a distance x >= 0; or at the stretched coordinate u. The slopes are with respect to x. */
spline_point spline_point_at(const stretched_axis *axis, double x);
spline_point spline_point_at_coordinate(const stretched_axis *axis, double u);

/* The four cubics at t within a cell, and their derivatives. They serve vectors too. */
#define SPLINE_VALUES(t, sixth)                                                                    \
    {                                                                                              \
        (1 - (t)) * (1 - (t)) * (1 - (t)) * (sixth), ((3 * (t)-6) * (t) * (t) + 4) * (sixth),      \
            (((3 - 3 * (t)) * (t) + 3) * (t) + 1) * (sixth), (t) * (t) * (t) * (sixth)             \
    }
#define SPLINE_SLOPES(t)                                                                           \
    { (1 - (t)) * ((t)-1) / 2, (3 * (t)-4) * (t) / 2, ((2 - 3 * (t)) * (t) + 1) / 2, (t) * (t) / 2 }

#endif
