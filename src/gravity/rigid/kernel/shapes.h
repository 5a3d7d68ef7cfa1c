/* The formula of each kind of external field, at rest at the origin, for a vector of points. */
#ifndef ASCF_GRAVITY_RIGID_KERNEL_SHAPES_H
#define ASCF_GRAVITY_RIGID_KERNEL_SHAPES_H

#include "gravity/rigid/rigid.h"
#include "gravity/transpose.h"

typedef struct {
    dvec a[3], potential;
} field_vector;

/* Keeps a length off zero where the force does not depend on it. */
#define TINY_SQUARE 1e-300

INLINE dvec squared_length(const dvec x[3]) {
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
}

INLINE field_vector central(const dvec x[3], dvec potential, dvec force_over_r) {
    return (field_vector){{-force_over_r * x[0], -force_over_r * x[1], -force_over_r * x[2]},
                          potential};
}

/* ln(1 + x), given both x and 1 + x. With 1 + x = 2^e f and s = (f - 1) / (f + 1), it is
 * e ln 2 + 2 atanh s, whose series is short for f between 1 / sqrt(2) and sqrt(2). */
INLINE dvec log_one_plus(dvec x, dvec whole) {
    enum { TERMS = 10 };
    const dvec_mask exponent = ((dvec_mask)whole - (dvec_mask)splat(M_SQRT1_2)) >> 52;
    const dvec excess =
        choose(exponent == 0, x, (dvec)((dvec_mask)whole - exponent * (INT64_C(1) << 52)) - 1);
    const dvec s = excess / (2 + excess), s2 = s * s;
    dvec series = {0};
    UNROLLED for (int k = TERMS; k >= 0; k--) {
        series = series * s2 + 2.0 / (2 * k + 1);
    }
    return M_LN2 * __builtin_convertvector(exponent, dvec) + s * series;
}

/* A cell's two quintics are three records of four numbers, each with two powers of both. So the
 * even and the odd powers are summed in one pass, a point at a time. */
INLINE field_vector any_model(const radial_table *table, const dvec x[3]) {
    const dvec squared = squared_length(x);
    const dvec_mask bits = (dvec_mask)(squared * table->per_scale_squared),
                    one = (dvec_mask)splat(1);
    const dvec_mask cell = (bits >> RADIAL_TABLE_FRACTION_BITS) - RADIAL_TABLE_FIRST_CELL;
    const dvec_mask inside = (cell >= 0) & (cell < RADIAL_TABLE_CELLS);
    const dvec t =
        (dvec)((bits & ((INT64_C(1) << RADIAL_TABLE_FRACTION_BITS) - 1)) << RADIAL_TABLE_BITS |
               one) -
        1;
    const dvec t2 = t * t;
    const dvec_mask row = cell & inside;
    _Alignas(64) real_four sums[DLANES];
    UNROLLED for (int i = 0; i < DLANES; i++) {
        const four *powers = (const four *)table->cells[row[i]];
        sums[i] = powers[0] + lane(&t2, 0, i) * (powers[1] + lane(&t2, 0, i) * powers[2]);
    }
    dvec parts[4];
    read_records(sums, DLANES, parts);
    dvec potential = parts[0] + t * parts[2], force_over_r = parts[1] + t * parts[3];
    if (any_lane(~inside))
        for (int i = 0; i < DLANES; i++) {
            double force = 0;
            potential[i] = inside[i] ? potential[i] : radial_table_at(table, squared[i], &force);
            force_over_r[i] = inside[i] ? force_over_r[i] : force;
        }
    return central(x, potential, force_over_r);
}

INLINE field_vector softened_mass(double gm, double softening, const dvec x[3],
                                  dvec *force_over_r) {
    const dvec inverse =
        inverse_root(softening * softening + x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    const dvec depth = gm * inverse;
    *force_over_r = depth * (inverse * inverse);
    return central(x, -depth, *force_over_r);
}

INLINE field_vector miyamoto_nagai(double gm, double a, double b, const dvec x[3]) {
    const dvec squared = x[2] * x[2] + (b * b + TINY_SQUARE), per_height = inverse_root(squared);
    const dvec lifted = a + squared * per_height;
    const dvec inverse = inverse_root(x[0] * x[0] + x[1] * x[1] + lifted * lifted),
               depth = gm * inverse;
    field_vector field = central(x, -depth, depth * inverse * inverse);
    field.a[2] *= 1 + a * per_height;
    return field;
}

INLINE field_vector sum_of_discs(double gm, const external_spec *p, const dvec x[3]) {
    field_vector sum = {{{0}}};
    for (const disc_term *t = p->kind->terms; t < p->kind->terms + p->kind->term_count; t++) {
        const field_vector one = miyamoto_nagai(t->mass * gm, t->a * p->a, p->b, x);
        FOR_AXES (k)
            sum.a[k] += one.a[k];
        sum.potential += one.potential;
    }
    return sum;
}

INLINE field_vector logarithmic(const external_spec *p, const dvec x[3]) {
    const dvec stretched[3] = {x[0], x[1] / square(p->qy), x[2] / square(p->qz)};
    const dvec squared = square(p->core) + x[0] * x[0] + x[1] * stretched[1] + x[2] * stretched[2];
    return central(stretched, square(p->v0) / 2 * log_one_plus(squared - 1, squared),
                   square(p->v0) / squared);
}

/* Long & Murali (1992): a needle of half-length a along x, made of Miyamoto-Nagai discs. With
 * T+- the softened distances to its ends, Phi = -(GM / 2a) ln((S + 2a) / (S - 2a)), S = T+ + T-. */
INLINE field_vector bar(double gm, const external_spec *p, const dvec x[3]) {
    const dvec squared = x[2] * x[2] + (p->c * p->c + TINY_SQUARE),
               per_height = inverse_root(squared);
    const dvec lifted = p->b + squared * per_height, across = x[1] * x[1] + lifted * lifted;
    const dvec plus = (x[0] + p->a) * (x[0] + p->a) + across,
               minus = (x[0] - p->a) * (x[0] - p->a) + across;
    const dvec per_plus = inverse_root(plus), per_minus = inverse_root(minus);
    const dvec sum = plus * per_plus + minus * per_minus, pull = 2 * gm * per_plus * per_minus;
    const dvec excess = 4 * p->a / (sum - 2 * p->a);
    field_vector field = central(x, -gm / (2 * p->a) * log_one_plus(excess, 1 + excess),
                                 pull * sum / (sum * sum - 4 * p->a * p->a));
    field.a[0] = -pull * x[0] / sum;
    field.a[2] *= 1 + p->b * per_height;
    return field;
}

/* The tensor is xx, yy, zz, xy, xz, yz. */
INLINE field_vector tide(const double t[6], const dvec x[3]) {
    const dvec a[3] = {t[0] * x[0] + t[3] * x[1] + t[4] * x[2],
                       t[3] * x[0] + t[1] * x[1] + t[5] * x[2],
                       t[4] * x[0] + t[5] * x[1] + t[2] * x[2]};
    return (field_vector){{a[0], a[1], a[2]}, -(a[0] * x[0] + a[1] * x[1] + a[2] * x[2]) / 2};
}

INLINE void fields_at_rest(const external *restrict field, dvec (*x)[3], int vectors,
                           field_vector *restrict found) {
    const external_spec *p = &field->spec;
    const double gm = field->G * p->mass;
    dvec unused;
#define FOR_EACH(formula)                                                                          \
    for (int v = 0; v < vectors; v++)                                                              \
        found[v] = (formula);                                                                      \
    return
    switch (p->kind->shape) {
    case SHAPE_POINT_MASS:
        FOR_EACH(softened_mass(gm, p->softening, x[v], &unused));
    case SHAPE_MIYAMOTO_NAGAI:
        if (p->kind->terms) {
            FOR_EACH(sum_of_discs(gm, p, x[v]));
        }
        FOR_EACH(miyamoto_nagai(gm, p->a, p->b, x[v]));
    case SHAPE_LOGARITHMIC:
        FOR_EACH(logarithmic(p, x[v]));
    case SHAPE_BAR:
        FOR_EACH(bar(gm, p, x[v]));
    case SHAPE_TIDE:
        FOR_EACH(tide(p->tensor, x[v]));
    default:
        FOR_EACH(any_model(&field->radial, x[v]));
    }
#undef FOR_EACH
}

#endif
