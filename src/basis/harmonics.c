#include "basis/harmonics.h"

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

void harmonics_evaluate(geometry shape, int lmax, const double unit[3], double *value,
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
            lower = q;
            lower_dq = dq;
            lower_a = a;
            q = higher;
            dq = higher_dq;
        }
        diagonal *= sqrt((m == 0 ? 2 : 1) * (shape == SPHERE ? (2 * m + 3.0) / (2 * m + 2) : 1));
        e = (azimuth){e.re * unit[0] - e.im * unit[1], e.re * unit[1] + e.im * unit[0], e.re, e.im};
    }
}

void harmonics_to_quadrupole(const double unit[3], double value[9]) {
    const double x = unit[0], y = unit[1], z = unit[2];
    const double norm = 1 / sqrt(4 * M_PI), dipole = sqrt(3) * norm, mixed = sqrt(15) * norm;
    const double terms[9] = {norm,
                             dipole * y,
                             dipole * z,
                             dipole * x,
                             mixed * x * y,
                             mixed * y * z,
                             sqrt(5) / 2 * norm * (3 * z * z - 1),
                             mixed * x * z,
                             mixed / 2 * (x * x - y * y)};
    memcpy(value, terms, sizeof terms);
}
