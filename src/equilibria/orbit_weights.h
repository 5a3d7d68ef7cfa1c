/* The masses of a disc's orbits, such that together they have its density and radial dispersion.
 *
 * The (R, |z|) plane is cut into rings and layers, with linear weights between neighbours. Each
 * orbit records the share of its time in each cell. Richardson and Lucy's iteration then changes
 * the masses by smooth factors, so that they stay positive and close to where they began.
 */
#ifndef ASCF_EQUILIBRIA_ORBIT_WEIGHTS_H
#define ASCF_EQUILIBRIA_ORBIT_WEIGHTS_H

#include "equilibria/disc_launch.h"

enum { WEIGHT_RINGS = 32, WEIGHT_LAYERS = 8 };

/* Where an orbit, or a whole disc, has its mass. */
typedef struct {
    float mass[WEIGHT_RINGS][WEIGHT_LAYERS];
    float pressure[WEIGHT_RINGS]; /* The mass times v_R^2, in the cells' unit. */
} footprint;

typedef struct {
    double radius, height, variance; /* The scales of the cells, and the unit of v_R^2. */
    footprint wanted;                /* Of a disc of unit mass. */
} weight_cells;

void weight_cells_create(weight_cells *self, const profile *disc, const disc_launch *launch);

void footprint_add(footprint *self, const weight_cells *cells, const star *s, double share);

typedef struct {
    double mass;       /* The share that is not where the model has it. */
    double dispersion; /* The mean over the mass of the relative error in sigma_R. */
} disc_misfit;

/* Improves `masses`, which come to add up to 1. */
disc_misfit orbit_weights_fit(const weight_cells *cells, const footprint *orbits, int count,
                              double *masses);

#endif
