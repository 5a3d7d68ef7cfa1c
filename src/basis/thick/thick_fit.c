#include "basis/thick/thick_fit.h"

#include <gsl/gsl_sf_gamma.h>

#include "base/words.h"
#include "basis/rounding.h"
#include "basis/thick/densities.h"
#include "basis/thick/layer.h"
#include "models/model_text.h"

/* The share of the mass within x scale lengths, for the shape that is on trial. */
typedef double cumulative(const double shape[2], double x);

static double radial_mass(const double shape[2], double x) {
    const double alpha = shape[0], beta = shape[1];
    gsl_sf_result share;
    const int failed =
        gsl_sf_beta_inc_e(2 / alpha, (beta - 2) / alpha, 1 / (1 + pow(x, -alpha)), &share);
    return failed ? x > 1 : share.val; /* It underflows at the ends. */
}

static double vertical_mass(const double shape[2], double x) {
    return layer_mass((layer_shape)shape[0], x);
}

static double median_of(cumulative *mass, const double shape[2]) {
    double low = -20, high = 20;
    while (high - low > 1e-6) {
        const double middle = (low + high) / 2;
        *(mass(shape, exp(middle)) < 0.5 ? &low : &high) = middle;
    }
    return exp(low);
}

/* A little of the model is spread over all bins, so that a few outliers cannot decide. */
static double log_likelihood(const radial_histogram *data, cumulative *mass, const double shape[2],
                             double scale) {
    enum { BINS_AT_ONCE = 8 };
    double sum = 0;
    for (int bin = 0; bin < RADIAL_BINS; bin += BINS_AT_ONCE) {
        double weight = 0;
        for (int i = bin; i < bin + BINS_AT_ONCE; i++)
            weight += (double)data->weight[i] / RADIAL_WHOLE;
        if (weight > 0)
            sum += weight * log(1e-4 + mass(shape, radial_edge(bin + BINS_AT_ONCE) / scale) -
                                mass(shape, radial_edge(bin) / scale));
    }
    return sum;
}

static ascf_status fit_radial_profile(const disc_target *target, model *self, ascf_error *error) {
    static const double alphas[] = {0.7, 0.85, 1, 1.2, 1.5, 2, 3}, betas[] = {3, 4, 6, 9, 14, 24};
    double best = -INFINITY;
    const double height = self->height;
    const int layer = self->layer;
    TRY(model_begin(self, "alpha-beta-gamma,geometry=thick-disc,gamma=0", &(unit_system){0},
                    error));
    for (int i = 0; i < COUNT_OF(alphas) * COUNT_OF(betas); i++) {
        const double shape[2] = {alphas[i / COUNT_OF(betas)], betas[i % COUNT_OF(betas)]};
        const double scale = disc_target_radius(target) / median_of(radial_mass, shape);
        const double score =
            log_likelihood(&target->radii, radial_mass, shape, scale / target->size);
        if (score > best) {
            best = score;
            self->alpha = shape[0];
            self->beta = shape[1];
            self->scale = to_digits(scale, LENGTH_DIGITS);
        }
    }
    self->height = height;
    self->layer = layer;
    return model_finish(self, error);
}

/* A height that is given with no layer is that of sech^2. */
static void fit_layer(const disc_target *target, model *self) {
    const int given = self->layer;
    double best = -INFINITY;
    for (layer_shape layer = LAYER_SECH2; layer <= LAYER_POWER_LAW; layer++) {
        const double height = disc_target_height(target) / layer_median(layer);
        const double score = log_likelihood(&target->heights, vertical_mass, (double[2]){layer},
                                            height / target->size);
        if (given == LAYER_UNSET ? score > best : given == layer) {
            best = score;
            self->layer = layer;
            self->height = to_digits(height, LENGTH_DIGITS);
        }
    }
}

ascf_status thick_fit(const disc_target *target, model *self, ascf_error *error) {
    if (isnan(self->height) &&
        !(disc_target_height(target) > 1.1 * THICK_LEAST_HEIGHT * disc_target_radius(target)))
        return REFUSE("its particles have next to no thickness; give the basis a height, or use "
                      "geometry: disc");
    if (model_is(self, "auto") || model_is(self, "table"))
        TRY(fit_radial_profile(target, self, error));
    if (isnan(self->height))
        fit_layer(target, self);
    return ASCF_OK;
}
