#include "equilibria/flattening.h"

/* sigma_theta^2 / sigma_r^2 */
static double tangential_ratio(const eddington *f, double r) {
    return (1 - f->anisotropy) / (1 + r * r * f->inverse_radius_squared);
}

/* The integral is over u, with ln(r' / r) in proportion to u^2. */
static double radial_variance(const eddington *f, const quadrature *rule, double r) {
    const double here = eddington_augmented_density(f, r), range = log(f->outermost / r);
    if (!(here > 0 && range > 0))
        return 0;
    double sum = 0;
    for (int q = 0; q < rule->count; q++) {
        const double u = rule->node[q], outer = r * exp(range * u * u);
        sum += 2 * range * u * rule->weight[q] * eddington_augmented_density(f, outer) *
               well_at(f->well, outer).mass / outer;
    }
    return f->tracer->G * sum / here;
}

/* Integrates inwards by the trapezoidal rule, along z at R = node[line] or along R at z =
 * node[line]. */
static void fill_line(flattening *self, const meridian *pull, int line, bool along_z) {
    double pressure = 0, weight_before = 0;
    for (int k = pull->count - 1; k >= 0; k--) {
        const int i = along_z ? line : k, j = along_z ? k : line;
        const double r = MAX(hypot(pull->node[i], pull->node[j]), pull->node[1]);
        const double density = profile_at(self->distribution->tracer, r).density;
        const meridian_pair *g = meridian_node(pull, i, j);
        const double weight = density * (along_z ? g->vertical : g->radial);
        if (k + 1 < pull->count)
            pressure += (pull->node[k + 1] - pull->node[k]) * (weight + weight_before) / 2;
        weight_before = weight;
        meridian_pair *added = meridian_node(&self->added, i, j);
        if (density > 0)
            *(along_z ? &added->vertical : &added->radial) = pressure / density;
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
        fill_line(self, pull, i, true);
        fill_line(self, pull, i, false);
    }
    return ASCF_OK;
}

void flattening_release(flattening *self) {
    meridian_release(&self->added);
}

/* The bounds matter only where the sphere's own dispersion vanishes, as at an edge. */
static double stretch(double variance, double added) {
    return sqrt(clamp(1 + added / variance, 0.25, 4));
}

void flattening_apply(const flattening *self, const double position[3], double velocity[3]) {
    const double *x = position, R = hypot(x[0], x[1]), r = hypot(R, x[2]);
    const double radial = meridian_line_at(&self->added, self->variance, r);
    if (!(R > 0 && radial > 0 && r < self->added.node[self->added.count - 1]))
        return;
    const double tangential = radial * tangential_ratio(self->distribution, r);
    const double sine = R / r, cosine = x[2] / r;
    const double outward[3] = {x[0] / r, x[1] / r, cosine};
    const double southward[3] = {cosine * x[0] / R, cosine * x[1] / R, -sine};
    const double eastward[3] = {-x[1] / R, x[0] / R, 0};

    /* Along r and theta the added tensor has a cross term, so v_theta takes a part of v_r. */
    const meridian_pair added = meridian_at(&self->added, R, x[2]);
    const double excess = added.vertical - added.radial;
    const double out_factor = stretch(radial, added.radial + excess * square(cosine));
    const double tilt = clamp(-excess * sine * cosine / (out_factor * radial), -1, 1);
    const double south_factor =
        stretch(tangential, added.radial + excess * square(sine) - square(tilt) * radial);
    const double out = dot(velocity, outward);
    const double south = south_factor * dot(velocity, southward) + tilt * out;
    const double east = stretch(tangential, added.radial) * dot(velocity, eastward);
    double stretched[3];
    FOR_AXES (k)
        stretched[k] = out_factor * out * outward[k] + south * southward[k] + east * eastward[k];
    const bool bound = dot(stretched, stretched) < 2 * well_at(self->distribution->well, r).depth;
    if (bound)
        memcpy(velocity, stretched, sizeof stretched);
}
