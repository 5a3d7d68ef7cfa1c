/* The radial functions of a double power law, quick enough to fit with. The lowest are good to
 * 1e-3, and the highest to 1%.
 *
 * They span what ladder.h's do: the seed and its first nmax derivatives in x = ln r. Here those are
 * sampled on an even grid in plain doubles, and made biorthonormal by Gram and Schmidt's method.
 */
#ifndef ASCF_BASIS_ROUGH_LADDER_H
#define ASCF_BASIS_ROUGH_LADDER_H

#include "basis/ladder.h"

/* Each order loses digits, and costs time. */
enum { ROUGH_MAX_N = 20, ROUGH_MOST_NODES = 900 };

typedef struct {
    int l, nmax, nodes;
    double spacing;
    double tail[2]; /* dln g / dx beyond the first and the last node. */
    /* As in poisson.h. */
    double density[ROUGH_MAX_N + 1][ROUGH_MOST_NODES];
    double potential[ROUGH_MAX_N + 1][ROUGH_MOST_NODES];
    double force[ROUGH_MAX_N + 1][ROUGH_MOST_NODES];
} rough_ladder;

/* `source` is an alpha-beta-gamma model, and `green` is for its geometry and this l. */
ascf_status rough_ladder_build(rough_ladder *self, const model *source, const green_function *green,
                               int l, int nmax, ascf_error *error);

/* Potentials and slopes, at r in scale lengths. */
void rough_ladder_evaluate(const rough_ladder *self, double r, radial_value *values);

#endif
