#include "analysis/cylinder_table.h"

#include "numerics/hermite.h"

/* In half-mass radii. */
#define REACH 100.0

typedef double fourier_terms[CYLINDER_PARTS][2 * THICK_MAX_M + 1];

static void add_ring(const solver *disc, const double *coefficients, double R, double z,
                     fourier_terms terms) {
    const int mmax = disc->basis.lmax, count = 2 * mmax + 1;
    for (int a = 0; a < count; a++) {
        const double angle = 2 * M_PI * a / count, outward[3] = {cos(angle), sin(angle), 0};
        const field_value value =
            solver_evaluate(disc, coefficients, &(frame){{0}},
                            (double[3]){R * outward[0], R * outward[1], z}, NULL);
        const double parts[CYLINDER_PARTS] = {value.potential, -dot(value.acceleration, outward),
                                              -value.acceleration[2]};
        for (int m = -mmax; m <= mmax; m++) {
            const double wave = m < 0 ? 2 * sin(-m * angle) : m > 0 ? 2 * cos(m * angle) : 1;
            for (int part = 0; part < CYLINDER_PARTS; part++)
                terms[part][mmax + m] += wave * parts[part] / (count * disc->G);
        }
    }
}

/* A cubic's slope errs most at about a fifth of the way across a cell. */
#define WORST_PLACE 0.21

static double slope_between(fourier_terms a, fourier_terms b, int part, int zonal, double width) {
    const double rise = b[CYLINDER_POTENTIAL][zonal] - a[CYLINDER_POTENTIAL][zonal],
                 t = WORST_PLACE;
    const double s0 = width * a[part][zonal], s1 = width * b[part][zonal];
    return (s0 + t * (2 * HERMITE_CUBIC_2(rise, s0, s1) + 3 * t * HERMITE_CUBIC_3(rise, s0, s1))) /
           width;
}

static void measure_error(cylinder_table *self, const solver *disc, const double *coefficients) {
    const thick_densities *plain = &disc->basis.thick->densities;
    const int zonal = self->mmax;
    double sum = 0, mass = 0;
    for (int i = 1; i + 1 < CYLINDER_RADII; i += 2)
        for (int k = 0; k + 1 < CYLINDER_HEIGHTS; k += 3) {
            const double R = self->radius[i], dR = self->radius[i + 1] - R;
            const double z = self->height[k], dz = self->height[k + 1] - z;
            fourier_terms out = {{0}}, up = {{0}};
            double layers[THICK_LAYERS];
            add_ring(disc, coefficients, R + WORST_PLACE * dR, z, out);
            add_ring(disc, coefficients, R, z + WORST_PLACE * dz, up);
            thick_layers(plain, z / disc->basis.scale, layers);
            const double weight =
                thick_surface_density(plain, R / disc->basis.scale) * layers[0] * R * dR * dz;
            const double outward = out[CYLINDER_BY_R][zonal], upward = up[CYLINDER_BY_Z][zonal];
            const double missed = hypot(slope_between(self->values[i][k], self->values[i + 1][k],
                                                      CYLINDER_BY_R, zonal, dR) -
                                            outward,
                                        slope_between(self->values[i][k], self->values[i][k + 1],
                                                      CYLINDER_BY_Z, zonal, dz) -
                                            upward);
            sum += missed > 0 ? weight * square(missed / hypot(outward, upward)) : 0;
            mass += weight;
        }
    self->force_error = sqrt(sum / mass);
}

void cylinder_table_fill(cylinder_table *self, const solver *disc, const double *coefficients) {
    const thick_densities *plain = &disc->basis.thick->densities;
    const double radius = disc->basis.scale * plain->radius,
                 height = disc->basis.scale * plain->height;
    self->mmax = disc->basis.lmax;
    for (int i = 0; i < CYLINDER_RADII; i++)
        self->radius[i] = radius / 4 * sinh(asinh(4 * REACH) * i / (CYLINDER_RADII - 1));
    for (int k = 0; k < CYLINDER_HEIGHTS; k++)
        self->height[k] =
            height * sinh(asinh(REACH * radius / height) * (2.0 * k / (CYLINDER_HEIGHTS - 1) - 1));
    for (int i = 0; i < CYLINDER_RADII; i++)
        for (int k = 0; k < CYLINDER_HEIGHTS; k++)
            add_ring(disc, coefficients, self->radius[i], self->height[k], self->values[i][k]);
    measure_error(self, disc, coefficients);
}
