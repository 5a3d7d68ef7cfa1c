#include "field/reference.h"

/* Stands in for r = 0, in scale lengths. */
#define TINY_RADIUS 1e-60

/* Y = q(z) Re or Im (x + iy)^m is a polynomial, so nothing is singular on the axis. */
typedef struct {
    double re, im, lower_re, lower_im; /* (x + iy)^m and (x + iy)^(m-1) */
} azimuth;

static void set_pair(geometry shape, int l, int m, const azimuth *e, double q, double dq,
                     const double unit[3], double *value, double (*gradient)[3]) {
    for (int sine = 0; sine <= (m > 0); sine++) {
        const int term = basis_term(shape, l, sine ? -m : m);
        value[term] = q * (sine ? e->im : e->re);
        if (!gradient)
            continue;
        const double full[3] = {q * m * (sine ? e->lower_im : e->lower_re),
                                q * m * (sine ? e->lower_re : -e->lower_im),
                                dq * (sine ? e->im : e->re)};
        FOR_AXES (k)
            gradient[term][k] = full[k] - dot(full, unit) * unit[k];
    }
}

void reference_harmonics(geometry shape, int lmax, const double unit[3], double *value,
                         double (*gradient)[3]) {
    azimuth e = {1, 0, 0, 0};
    double diagonal = 1 / sqrt(shape == SPHERE ? 4 * M_PI : 2 * M_PI);
    for (int m = 0; m <= lmax; m++) {
        double q = diagonal, dq = 0, lower = 0, lower_dq = 0, lower_a = 1;
        for (int l = m; l <= (shape == SPHERE ? lmax : m); l++) {
            set_pair(shape, l, m, &e, q, dq, unit, value, gradient);
            const double a = sqrt((4 * square(l + 1) - 1) / (square(l + 1) - m * m));
            const double higher = a * (unit[2] * q - lower / lower_a);
            const double higher_dq = a * (q + unit[2] * dq - lower_dq / lower_a);
            lower = q, lower_dq = dq, lower_a = a;
            q = higher, dq = higher_dq;
        }
        diagonal *= sqrt((m == 0 ? 2 : 1) * (shape == SPHERE ? (2 * m + 3.0) / (2 * m + 2) : 1));
        e = (azimuth){e.re * unit[0] - e.im * unit[1], e.re * unit[1] + e.im * unit[0], e.re, e.im};
    }
}

double reference_polar(const basis *functions, const double position[3], double unit[3]) {
    const double offset[3] = {position[0], position[1],
                              functions->geometry == SPHERE ? position[2] : 0};
    const double r = hypot(hypot(offset[0], offset[1]), offset[2]);
    const bool central = r / functions->scale < TINY_RADIUS;
    FOR_AXES (k)
        unit[k] = central ? k == 0 : offset[k] / r;
    return central ? 0 : r / functions->scale;
}

void reference_deposit(const basis *functions, const double position[3], double mass,
                       double *coefficients) {
    double unit[3], y[MAX_TERMS];
    radial_value radial[BASIS_MAX_N + 1];
    const double r = reference_polar(functions, position, unit);
    reference_harmonics(functions->geometry, functions->lmax, unit, y, NULL);
    for (int l = 0; l <= (r == 0 ? 0 : functions->lmax); l++) {
        ladder_evaluate(&functions->multipole[l], r == 0 ? TINY_RADIUS : r, radial);
        for (int n = 0; n <= functions->nmax; n++)
            for (int j = basis_first_term(functions, l); j < basis_first_term(functions, l + 1);
                 j++)
                coefficients[n * basis_terms(functions) + j] -= mass * radial[n].potential * y[j];
    }
}

pull reference_field(const basis *functions, const double *coefficients, double gravity,
                     const double position[3], double *density) {
    double unit[3], y[MAX_TERMS], gradient[MAX_TERMS][3], rho = 0;
    radial_value radial[BASIS_MAX_N + 1];
    const double a = functions->scale, radius = reference_polar(functions, position, unit);
    const bool central = radius == 0;
    const double r = central ? TINY_RADIUS : radius;
    reference_harmonics(functions->geometry, functions->lmax, unit, y, gradient);
    pull sum = {{0}, 0};
    for (int l = 0; l <= functions->lmax; l++) {
        ladder_evaluate(&functions->multipole[l], r, radial);
        for (int j = basis_first_term(functions, l); j < basis_first_term(functions, l + 1); j++) {
            radial_value total = {0};
            for (int n = 0; n <= functions->nmax; n++) {
                const double c = coefficients[n * basis_terms(functions) + j];
                total.potential += c * radial[n].potential;
                total.slope += c * radial[n].slope;
                total.density += c * radial[n].density;
            }
            if (!central || l == 0) {
                sum.potential += gravity / a * total.potential * y[j];
                rho += total.density * y[j];
            }
            for (int k = 0; k < 3 && (!central || l == 1); k++)
                sum.acceleration[k] -=
                    gravity / (a * a) *
                    (total.slope * y[j] * unit[k] + total.potential / r * gradient[j][k]);
        }
    }
    if (density)
        *density = rho / (a * a * (functions->geometry == SPHERE ? a : 1));
    return sum;
}
