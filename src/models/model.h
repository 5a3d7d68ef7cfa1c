/* Mass models: the density that starts a basis, fills a halo with particles or is an outer field.
 *
 * A model is a family and its parameters, written "double-power,alpha=1.5,nu=0.75,scale=2". The
 * family gives the shape alone, as a Taylor series in x = ln(r / scale); profile.h adds the
 * amplitude. A model is a plain value, and copying it is safe.
 */
#ifndef ASCF_MODELS_MODEL_H
#define ASCF_MODELS_MODEL_H

#include "base/units.h"
#include "models/density_table.h"
#include "models/formula.h"
#include "models/king.h"

typedef enum { SPHERE, DISC, THICK_DISC } geometry;
typedef enum { LAYER_UNSET = -1, LAYER_SECH2, LAYER_EXPONENTIAL, LAYER_POWER_LAW } layer_shape;
typedef enum { MULTIPOLES_REGULAR, MULTIPOLES_STRATIFIED } multipole_seed;

typedef enum { BEYOND_UNSET = -1, BEYOND_POWER_LAW, BEYOND_NOTHING } table_end;

enum { MODEL_TEXT_SIZE = 2 * PATH_SIZE };

typedef struct model_family model_family;

/* Numbers that are not set are NAN. The table in model_text.c says what each means. */
typedef struct {
    const model_family *family;
    int geometry, multipoles, beyond, layer;
    double scale, mass, cutoff, multipole_core, height;
    double alpha, beta, gamma, nu, k, concentration, virial_radius, W0;
    double v0, q, inner_power, outer_power, outer_radius, edge;
    double anisotropy, anisotropy_radius;
    char density[PATH_SIZE], potential[PATH_SIZE], surface_density[PATH_SIZE], file[PATH_SIZE];
    formula formula;
    king_solution king;
    density_table table; /* Filled in by whoever can read `file`. */
} model;

struct model_family {
    const char *name, *help;
    geometry geometry;
    const char *keys;     /* The parameters that it takes beside the common ones: "alpha|nu". */
    const char *defaults; /* Also fixes those that it does not take: "alpha=1,nu=0". */
    /* The density of the regular seed for multipole l, times r^power. Unless `has_multipoles`, l
     * must be 0. */
    jet (*shape)(const model *self, int l, double power, double x, int order);
    bool has_multipoles;
    bool has_amplitude; /* The shape is the density itself, unless `mass` rescales it. */
    multipole_seed multipoles;
    ascf_status (*finish)(model *self, ascf_error *error); /* Optional checks and set-up. */
};

static inline bool model_is(const model *self, const char *name) {
    return self->family && strcmp(self->family->name, name) == 0;
}

/* A disc without a height is razor-thin. With one, its shape is still the surface density. */
static inline bool model_has_height(const model *self) {
    return self->family && !isnan(self->height);
}

/* The geometry of the basis that it gives. A disc with a height is a thick one. */
static inline geometry model_geometry(const model *self) {
    return self->geometry == DISC && !isnan(self->height) ? THICK_DISC : (geometry)self->geometry;
}

static inline layer_shape model_layer(const model *self) {
    return self->layer == LAYER_UNSET ? LAYER_SECH2 : (layer_shape)self->layer;
}

/* The family's shape times the cut-off. */
jet model_shape(const model *self, int l, double power, double x, int order);

/* Shapes are used for |x| up to this, which is 21 decades either side of the scale. */
#define MODEL_REACH 48.0

#endif
