/* A thick disc's potential over G, as Fourier terms on a grid in R and z in its own axes. */
#ifndef ASCF_ANALYSIS_CYLINDER_TABLE_H
#define ASCF_ANALYSIS_CYLINDER_TABLE_H

#include "gravity/solver.h"

enum { CYLINDER_RADII = 64, CYLINDER_HEIGHTS = 81 };
enum { CYLINDER_POTENTIAL, CYLINDER_BY_R, CYLINDER_BY_Z, CYLINDER_PARTS };

typedef struct {
    int mmax;
    double force_error; /* What cubics between the nodes leave of m = 0, as an rms over the mass. */
    double radius[CYLINDER_RADII], height[CYLINDER_HEIGHTS];
    /* The last index is mmax + m, and a negative m is the sine. */
    double values[CYLINDER_RADII][CYLINDER_HEIGHTS][CYLINDER_PARTS][2 * THICK_MAX_M + 1];
} cylinder_table;

/* `self` starts zeroed. */
void cylinder_table_fill(cylinder_table *self, const solver *disc, const double *coefficients);

#endif
