/* The vertical profiles of a disc, with z in scale heights. */
#ifndef ASCF_BASIS_THICK_LAYER_H
#define ASCF_BASIS_THICK_LAYER_H

#include "models/model.h"

/* The share of the mass that lies between -z and z. */
static inline double layer_mass(layer_shape shape, double z) {
    if (shape == LAYER_SECH2)
        return tanh(z);
    return shape == LAYER_EXPONENTIAL ? -expm1(-z) : z / hypot(1, z);
}

/* The density at z >= 0, which is the derivative of that. */
static inline double layer_density(layer_shape shape, double z) {
    if (shape == LAYER_SECH2)
        return 4 * exp(-2 * z) / square(1 + exp(-2 * z));
    return shape == LAYER_EXPONENTIAL ? exp(-z) : pow(1 + z * z, -1.5);
}

/* The median of |z|. */
static inline double layer_median(layer_shape shape) {
    if (shape == LAYER_SECH2)
        return atanh(0.5);
    return shape == LAYER_EXPONENTIAL ? M_LN2 : 1 / sqrt(3);
}

#endif
