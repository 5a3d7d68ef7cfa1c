/* Choosing a thick disc's basis for given particles.
 *
 * The radial profile is (1 + R^alpha)^(-beta / alpha), which is Kuzmin's at alpha = 2 and beta = 3,
 * and tends to an exponential at alpha = 1 as beta grows. The layer is one of layer.h's. Each takes
 * its scale from the particles' median, and then the likeliest of a few shapes is chosen. It need
 * only be close, since the higher functions do the rest.
 */
#ifndef ASCF_BASIS_THICK_THICK_FIT_H
#define ASCF_BASIS_THICK_THICK_FIT_H

#include "models/model.h"
#include "numerics/radial_histogram.h"

/* The mass against R and against |z|, in units of `size`. */
typedef struct {
    double size;
    radial_histogram radii, heights;
} disc_target;

static inline double disc_target_radius(const disc_target *self) {
    return self->size * radial_quantile(&self->radii, 0.5);
}

static inline double disc_target_height(const disc_target *self) {
    return self->size * radial_quantile(&self->heights, 0.5);
}

/* Fills in what the model leaves open: the radial profile if it is `auto` or a table, the height
 * and the layer. */
ascf_status thick_fit(const disc_target *target, model *self, ascf_error *error);

#endif
