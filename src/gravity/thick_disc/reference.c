#include "gravity/thick_disc/reference.h"

#include <complex.h>

/* A point in scale lengths, and the splines about it. */
typedef struct {
    double x[3], R, g;
    spline_point across, up; /* The second is at |z|. */
} place;

static place place_at(const basis *functions, const double offset[3]) {
    const spline_mesh *mesh = &functions->thick->mesh;
    place p;
    FOR_AXES (k)
        p.x[k] = offset[k] / functions->scale;
    p.R = hypot(p.x[0], p.x[1]);
    p.g = 1 / hypot(hypot(p.R, p.x[2]), mesh->core);
    p.across = spline_point_at(&mesh->radial, p.R);
    p.up = spline_point_at(&mesh->vertical, fabs(p.x[2]));
    return p;
}

/* Each row's S, and its derivatives by R and by z. */
enum { VALUE, BY_R, BY_Z, PARTS };

static void sum_splines(const thick_basis *functions, const place *p, int m,
                        double s[PARTS][THICK_MAX_ROWS]) {
    const double side = p->x[2] < 0 ? -1 : 1;
    for (int part = 0; part < PARTS; part++)
        memset(s[part], 0, (size_t)functions->rows * sizeof(double));
    for (int j = 0; j < SPLINES * SPLINES; j++) {
        const int a = j / SPLINES, b = j % SPLINES, k = p->up.first + b;
        const double *amplitudes = thick_basis_amplitudes(
            functions, spline_mesh_node(&functions->mesh, p->across.first + a, k), m);
        const double weight[PARTS] = {p->across.value[a] * p->up.value[b],
                                      p->across.slope[a] * p->up.value[b],
                                      p->across.value[a] * p->up.slope[b] * side};
        const double odd_sign = k < 0 ? -side : side;
        for (int part = 0; part < PARTS; part++)
            for (int row = 0; row < functions->rows; row += 2) {
                s[part][row] += weight[part] * amplitudes[row];
                s[part][row + 1] += odd_sign * weight[part] * amplitudes[row + 1];
            }
    }
}

/* sum over rows of (cosine - i sine) times the values, so that Re(that e^(i m phi)) is the field.
 */
static double complex sum_rows(const basis *functions, const double *coefficients, int m,
                               const double *values) {
    double cosine = 0, sine = 0;
    for (ptrdiff_t row = 0, terms = basis_terms(functions); row < functions->thick->rows; row++) {
        cosine += values[row] * coefficients[row * terms + basis_term(DISC, m, m)];
        sine += values[row] * coefficients[row * terms + basis_term(DISC, m, -m)];
    }
    return m > 0 ? cosine - I * sine : cosine;
}

static double density_at(const basis *functions, const double *coefficients, const place *p) {
    const thick_densities *plain = &functions->thick->densities;
    const double surface_density = thick_surface_density(plain, p->R);
    const double angle = atan2(p->x[1], p->x[0]);
    double layers[THICK_LAYERS], radial[THICK_MAX_N + 1], values[THICK_MAX_ROWS], sum = 0;
    thick_layers(plain, p->x[2], layers);
    for (int m = 0; m <= functions->lmax; m++) {
        thick_radial_functions(plain, m, p->R, surface_density, radial);
        for (int row = 0; row < functions->thick->rows; row++)
            values[row] = radial[row / THICK_LAYERS] * layers[row % THICK_LAYERS];
        thick_basis_mix(functions->thick, m, values);
        sum += creal(sum_rows(functions, coefficients, m, values) * cexp(I * (m * angle)));
    }
    return sum / pow(functions->scale, 3);
}

/* Phi = g V, with V = Re sum_m S_m q^m and q = g (x + iy). */
field_value thick_reference_field(const solver *self, const double *coefficients,
                                  const double offset[3], double *density) {
    const basis *functions = &self->basis;
    const place p = place_at(functions, offset);
    const double complex q = p.g * (p.x[0] + I * p.x[1]);
    double complex v[PARTS] = {0}, by_q = 0;
    for (int m = functions->lmax; m >= 0; m--) {
        double s[PARTS][THICK_MAX_ROWS];
        sum_splines(functions->thick, &p, m, s);
        by_q = by_q * q + v[VALUE];
        for (int part = 0; part < PARTS; part++)
            v[part] = v[part] * q + sum_rows(functions, coefficients, m, s[part]);
    }
    const double outward = p.R > 0 ? creal(v[BY_R]) / p.R : 0;
    const double gradient[3] = {outward * p.x[0] + p.g * creal(by_q),
                                outward * p.x[1] - p.g * cimag(by_q), creal(v[BY_Z])};
    const double strength = self->G / functions->scale * p.g, inward = creal(v[VALUE] + q * by_q);
    field_value value = {{0}, strength * creal(v[VALUE])};
    FOR_AXES (k)
        value.acceleration[k] =
            strength / functions->scale * (p.g * p.g * p.x[k] * inward - gradient[k]);
    if (density)
        *density = density_at(functions, coefficients, &p);
    return value;
}

void thick_reference_potentials(const basis *functions, const double offset[3],
                                double *potentials) {
    const place p = place_at(functions, offset);
    const ptrdiff_t terms = basis_terms(functions);
    double complex wave = p.g;
    for (int m = 0; m <= functions->lmax; m++) {
        double s[PARTS][THICK_MAX_ROWS];
        sum_splines(functions->thick, &p, m, s);
        for (ptrdiff_t row = 0; row < functions->thick->rows; row++) {
            potentials[row * terms + basis_term(DISC, m, -m)] = s[VALUE][row] * cimag(wave);
            potentials[row * terms + basis_term(DISC, m, m)] = s[VALUE][row] * creal(wave);
        }
        wave *= p.g * (p.x[0] + I * p.x[1]);
    }
}
