#include "models/flattening.h"

/* sigma_theta^2 / sigma_r^2 */
static double tangential_ratio(const eddington *f, double r) {
    return (1 - f->anisotropy) / (1 + r * r * f->inverse_radius_squared);
}

/* The density times the integrating factor of the spherical Jeans equation. */
static double augmented_density(const eddington *f, double r) {
    return profile_at(f->tracer, r).density * pow(r, 2 * f->anisotropy) *
           pow(1 + r * r * f->inverse_radius_squared, 1 - f->anisotropy);
}

/* The integral is over u, with ln(r' / r) in proportion to u^2. */
static double radial_variance(const eddington *f, const quadrature *rule, double r) {
    const double here = augmented_density(f, r), range = log(f->outermost / r);
    if (!(here > 0 && range > 0))
        return 0;
    double sum = 0;
    for (int q = 0; q < rule->count; q++) {
        const double u = rule->node[q], outer = r * exp(range * u * u);
        sum += 2 * range * u * rule->weight[q] * augmented_density(f, outer) *
               well_at(f->well, outer).mass / outer;
    }
    return f->tracer->G * sum / here;
}

/* Integrates down the column at R = node[i], by the trapezoidal rule. */
static void fill_column(flattening *self, const meridian *pull, int i) {
    const double R = pull->node[i];
    double pressure = 0, excess = 0, weight_above = 0, torque_above = 0;
    for (int j = pull->count - 1; j >= 0; j--) {
        const double z = pull->node[j], r = MAX(hypot(R, z), pull->node[1]);
        const profile_point here = profile_at(self->distribution->tracer, r);
        const meridian_pair *g = meridian_node(pull, i, j);
        const double weight = here.density * g->vertical;
        const double torque =
            here.density * here.slope * (R * g->vertical - z * g->radial) / (r * r);
        const double step = j + 1 < pull->count ? pull->node[j + 1] - z : 0;
        pressure += step * (weight + weight_above) / 2;
        excess += R * step * (torque + torque_above) / 2;
        weight_above = weight;
        torque_above = torque;
        if (here.density > 0)
            *meridian_node(&self->added, i, j) =
                (meridian_pair){(pressure + excess) / here.density, pressure / here.density};
    }
}

ascf_status flattening_create(flattening *self, const eddington *distribution, const meridian *pull,
                              ascf_error *error) {
    quadrature rule;
    TRY(quadrature_create(&rule, 64, 0, error));
    *self = (flattening){distribution, *pull};
    ALLOCATE(self->added.values, pull->count * pull->count);
    for (int i = 0; i < pull->count; i++) {
        self->variance[i] = radial_variance(distribution, &rule, pull->node[MAX(i, 1)]);
        fill_column(self, pull, i);
    }
    return ASCF_OK;
}

void flattening_release(flattening *self) {
    meridian_release(&self->added);
}

/* The bounds matter only where the sphere's own dispersion vanishes, as at an edge. */
static double stretch(double variance, double added) {
    return sqrt(clamp(1 + added / variance, 0.1, 3));
}

void flattening_apply(const flattening *self, const double position[3], double velocity[3]) {
    const double *x = position, R = hypot(x[0], x[1]), r = hypot(R, x[2]);
    const double radial = meridian_line_at(&self->added, self->variance, r);
    if (!(R > 0 && radial > 0 && r < self->added.node[self->added.count - 1]))
        return;
    const double tangential = radial * tangential_ratio(self->distribution, r);
    const meridian_pair added = meridian_at(&self->added, R, x[2]);
    const double axes[3][3] = {{x[0] / r, x[1] / r, x[2] / r},
                               {x[0] * x[2] / (R * r), x[1] * x[2] / (R * r), -R / r},
                               {-x[1] / R, x[0] / R, 0}};
    const double factors[3] = {stretch(radial, added.vertical), stretch(tangential, added.vertical),
                               stretch(tangential, added.radial)};
    double stretched[3] = {0};
    FOR_AXES (a)
        FOR_AXES (k)
            stretched[k] += factors[a] * dot(velocity, axes[a]) * axes[a][k];
    const bool bound = dot(stretched, stretched) < 2 * well_at(self->distribution->well, r).depth;
    if (bound)
        memcpy(velocity, stretched, sizeof stretched);
}
