#include "equilibria/pull.h"

#include <gsl/gsl_sf_bessel.h>

#include "models/model_text.h"

#define GAUSSIAN_REACH 5.0 /* In units of 1 / t. */
#define LAYER_REACH 12.0   /* In heights. */
#define LEFT_OUT 1e-10     /* The share of a disc's mass beyond its rim. */

ascf_status pull_create(meridian *pull, double scale, double height, ascf_error *error) {
    return meridian_create(pull, height / 16, 256 * scale, error);
}

static double layer_density(double z, double height) {
    return 1 / (2 * height * square(cosh(z / height)));
}

/* A or B, and its derivative. */
typedef struct {
    double value, slope;
} smoothed;

/* The mean of the Gaussian round a ring is a Bessel function. */
static ascf_status smooth_surface(const profile *disc, double rim, const quadrature *rule, double t,
                                  double R, smoothed *sum, ascf_error *error) {
    const double from = MAX(R - GAUSSIAN_REACH / t, 0), to = MIN(R + GAUSSIAN_REACH / t, rim);
    *sum = (smoothed){0};
    if (from >= to)
        return ASCF_OK;
    for (int q = 0; q < rule->count; q++) {
        const double ring = from + (to - from) * rule->node[q], argument = 2 * t * t * R * ring;
        const profile_point here = profile_at(disc, ring);
        const double weight =
            2 * M_PI * (to - from) * rule->weight[q] * here.density * exp(-square(t * (R - ring)));
        gsl_sf_result i0, i1;
        if (gsl_sf_bessel_I0_scaled_e(argument, &i0) || gsl_sf_bessel_I1_scaled_e(argument, &i1))
            return FAIL("GSL has no Bessel function at %g", argument);
        sum->value += weight * ring * i0.val;
        sum->slope += weight * here.slope * i1.val;
    }
    return ASCF_OK;
}

/* The half of the layer below the plane is folded on to the half above. */
static smoothed smooth_layer(double height, const quadrature *rule, double t, double z) {
    const double from = MAX(z - GAUSSIAN_REACH / t, 0);
    const double to = MIN(z + GAUSSIAN_REACH / t, LAYER_REACH * height);
    smoothed sum = {0};
    if (from >= to)
        return sum;
    for (int q = 0; q < rule->count; q++) {
        const double sheet = from + (to - from) * rule->node[q];
        const double weight = (to - from) * rule->weight[q] * layer_density(sheet, height) *
                              exp(-square(t * (z - sheet)));
        const double mirrored = expm1(-4 * t * t * z * sheet);
        sum.value += weight * (2 + mirrored);
        sum.slope += weight * mirrored * 2 * tanh(sheet / height) / height;
    }
    return sum;
}

/* The trapezoidal rule in ln t. Its terms fall as t^3 at one end, and as t^-2 at the other. */
ascf_status pull_add_disc(meridian *pull, const profile *disc, double height, ascf_error *error) {
    const double spacing = 0.35, least = 0.02 / pull->node[pull->count - 1];
    const double rim = profile_radius(disc, 1 - LEFT_OUT);
    const int terms = (int)(log(200 / MIN(height, rim) / least) / spacing);
    quadrature rule;
    TRY(quadrature_create(&rule, 32, 0, error));
    for (int k = 0; k <= terms; k++) {
        const double t = least * exp(k * spacing), weight = -M_2_SQRTPI * disc->G * t * spacing;
        smoothed layer[MERIDIAN_MAX_NODES] = {{0}}, surface;
        for (int j = 0; j < pull->count; j++)
            layer[j] = smooth_layer(height, &rule, t, pull->node[j]);
        for (int i = 0; i < pull->count; i++) {
            TRY(smooth_surface(disc, rim, &rule, t, pull->node[i], &surface, error));
            for (int j = 0; j < pull->count; j++) {
                meridian_node(pull, i, j)->radial += weight * surface.slope * layer[j].value;
                meridian_node(pull, i, j)->vertical += weight * surface.value * layer[j].slope;
            }
        }
    }
    return ASCF_OK;
}

void pull_add_sphere(meridian *pull, const profile *sphere, double factor) {
    for (int i = 0; i < pull->count; i++)
        for (int j = i == 0; j < pull->count; j++) {
            const double R = pull->node[i], z = pull->node[j], r = hypot(R, z);
            double mass = 0;
            (void)profile_potential(sphere, r, &mass);
            const double over_r = factor * sphere->G * mass / (r * r * r);
            meridian_node(pull, i, j)->radial += over_r * R;
            meridian_node(pull, i, j)->vertical += over_r * z;
        }
}

void pull_add_ellipsoid(meridian *pull, const ellipsoid *shape) {
    const int azimuths = shape->axis[0] == shape->axis[1] ? 1 : 3; /* Good to cos(10 phi). */
    for (int k = 0; k < azimuths; k++) {
        const double c = cos(M_PI_2 * (k + 0.5) / azimuths), s = sqrt(1 - c * c);
        for (int i = 0; i < pull->count; i++)
            for (int j = i == 0; j < pull->count; j++) {
                const double R = pull->node[i], z = pull->node[j];
                double stiffness[3];
                ellipsoid_stiffness(shape, (double[3]){R * c, R * s, z}, stiffness);
                meridian_node(pull, i, j)->radial +=
                    R * (c * c * stiffness[0] + s * s * stiffness[1]) / azimuths;
                meridian_node(pull, i, j)->vertical += z * stiffness[2] / azimuths;
            }
    }
}

ascf_status disc_spherical_average(const profile *disc, double height, model *average,
                                   ascf_error *error) {
    enum { ROWS = 400 };
    const double innermost = 1e-6 * height;
    const double outermost = MAX(profile_radius(disc, 1 - LEFT_OUT), LAYER_REACH * height);
    double rows[ROWS][2];
    quadrature rule;
    TRY(quadrature_create(&rule, 64, 0, error));
    for (int i = 0; i < ROWS; i++) {
        const double r = innermost * pow(outermost / innermost, (double)i / (ROWS - 1));
        const double top = asin(MIN(2 * LAYER_REACH * height / r, 1));
        rows[i][0] = r / disc->scale;
        rows[i][1] = 0;
        for (int q = 0; q < rule.count; q++) {
            const double latitude = top * rule.node[q];
            rows[i][1] += top * rule.weight[q] * cos(latitude) *
                          profile_at(disc, r * cos(latitude)).density *
                          layer_density(r * sin(latitude), height);
        }
    }
    TRY(model_begin(average, "table", &(unit_system){0}, error));
    average->scale = disc->scale;
    average->mass = disc->total_mass;
    return density_table_create(&average->table, rows[0], ROWS, error);
}
