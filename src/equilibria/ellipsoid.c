#include "equilibria/ellipsoid.h"

enum { PIECES = 32 };

/* The pieces crowd towards t = 1, where d_i of a flat ellipsoid falls fast. */
static double t_at(double piece) {
    const double u = piece / (double)PIECES;
    return u * (3 - u * u) / 2;
}

/* Fills 1 / d_i, and gives S_1. */
static double confocal(const double flatness[3], const double x[3], double t, double inverse[3]) {
    double sum = 0;
    FOR_AXES (k) {
        inverse[k] = 1 / (1 - flatness[k] * t * t);
        sum += x[k] * x[k] * inverse[k];
    }
    return sum;
}

void ellipsoid_stiffness(const ellipsoid *self, const double x[3], double stiffness[3]) {
    const double longest = ellipsoid_longest(self);
    double flatness[3], inverse[3], inner = 0, outer = 0;
    FOR_AXES (k) {
        flatness[k] = 1 - square(self->axis[k] / longest);
        stiffness[k] = 0;
    }
    for (int piece = 1; piece <= PIECES; piece++) {
        const double t = t_at(piece), m = t * sqrt(confocal(flatness, x, t, inverse)) / longest;
        (void)profile_potential(self->sphere, m, &outer);
        const double first = confocal(flatness, x, t_at(piece - 0.5), inverse);
        double second = 0;
        FOR_AXES (k)
            second += square(x[k] * inverse[k]);
        const double common = self->sphere->G * (outer - inner) *
                              sqrt(inverse[0] * inverse[1] * inverse[2] / first) / second;
        FOR_AXES (k)
            stiffness[k] += common * inverse[k];
        inner = outer;
    }
}
