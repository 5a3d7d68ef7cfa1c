/* Hermite interpolation on 0 <= t <= 1, from a function's derivatives at both ends. */
#ifndef ASCF_NUMERICS_HERMITE_H
#define ASCF_NUMERICS_HERMITE_H

/* The polynomial's coefficients of t^2 and t^3, or of t^3 to t^5. Each macro takes the rise
 * f(1) - f(0), the slopes at both ends, and for the quintic the second derivatives. They are
 * macros so that they serve vectors too. */
#define HERMITE_CUBIC_2(rise, s0, s1) (3 * (rise)-2 * (s0) - (s1))
#define HERMITE_CUBIC_3(rise, s0, s1) ((s0) + (s1)-2 * (rise))
#define HERMITE_QUINTIC_3(rise, s0, s1, c0, c1)                                                    \
    (10 * (rise)-6 * (s0)-4 * (s1)-1.5 * (c0) + 0.5 * (c1))
#define HERMITE_QUINTIC_4(rise, s0, s1, c0, c1)                                                    \
    (8 * (s0) + 7 * (s1)-15 * (rise) + 1.5 * (c0) - (c1))
#define HERMITE_QUINTIC_5(rise, s0, s1, c0, c1) (6 * (rise)-3 * ((s0) + (s1)) + 0.5 * ((c1) - (c0)))

/* A function and its first two derivatives at a point. */
typedef struct {
    double value, slope, curvature;
} hermite_point;

/* The quintic through two points `width` apart, at the fraction t of the way. */
static inline hermite_point hermite_quintic(const hermite_point *a, const hermite_point *b,
                                            double width, double t) {
    const double rise = b->value - a->value, s0 = width * a->slope, s1 = width * b->slope;
    const double c0 = width * width * a->curvature, c1 = width * width * b->curvature;
    const double p3 = HERMITE_QUINTIC_3(rise, s0, s1, c0, c1);
    const double p4 = HERMITE_QUINTIC_4(rise, s0, s1, c0, c1);
    const double p5 = HERMITE_QUINTIC_5(rise, s0, s1, c0, c1);
    return (hermite_point){a->value + t * (s0 + t * (c0 / 2 + t * (p3 + t * (p4 + t * p5)))),
                           (s0 + t * (c0 + t * (3 * p3 + t * (4 * p4 + t * 5 * p5)))) / width,
                           (c0 + t * (6 * p3 + t * (12 * p4 + t * 20 * p5))) / (width * width)};
}

#endif
