/* The columns of diagnostics.tsv, from a simulation's reports. docs/files.md defines each. */
#ifndef ASCF_ANALYSIS_DIAGNOSTICS_H
#define ASCF_ANALYSIS_DIAGNOSTICS_H

#include "system/simulation.h"

enum { COLUMN_NAME_SIZE = NAME_SIZE + 24 };

/* Either array may be NULL, so that one walk counts, names and fills the columns. */
typedef struct {
    int count;
    char (*names)[COLUMN_NAME_SIZE];
    double *values;
} columns;

void diagnostics_list(const simulation *sim, const char (*body_names)[NAME_SIZE], columns *out);

/* The change in energy that neither work nor refits explain, over the first energy. */
double diagnostics_energy_error(const simulation *sim);

/* sum c^2 over n and m for one l, which is that multipole's share of -2 a W / G. */
double diagnostics_power(const basis *functions, const double *coefficients, int l);

/* Whether these coefficients show it far from its centre. `share` is the dipole's energy over the
 * monopole's. */
bool diagnostics_is_off_centre(const component *c, const double *measured, double *share);

/* The ratios b/a and c/a of the similar ellipsoids for which the mean of n_i n_j over directions n
 * is `directions`: xx, yy, zz, xy, xz, yz. NAN if they cannot be found. */
void diagnostics_axis_ratios(const double directions[6], double ratios[2]);

#endif
