#include "models/profile.h"

#include "numerics/hermite.h"

enum { PER_UNIT = 64, NODES = 2 * (int)MODEL_REACH * PER_UNIT + 1 };
#define SPACING (1.0 / (double)PER_UNIT)
#define NO_DENSITY (-700.0)

/* All in the shape's own units, with derivatives in x. */
struct profile_node {
    hermite_point log_density, slope;
    hermite_point mass, outer; /* M, and the integral of dM / r outside. */
    hermite_point inside;      /* The integral of dM / r inside. */
};

static double x_of(int i) {
    return i * SPACING - MODEL_REACH;
}

/* The interval that holds x, and the fraction t of the way through it. */
static int locate(double x, double *t) {
    const double position = clamp((x + MODEL_REACH) * (double)PER_UNIT, 0, NODES - 1);
    const int i = MIN((int)position, NODES - 2);
    *t = position - i;
    return i;
}

/* dM/dx is the area of a shell times its thickness times the density. */
static int dimensions(const profile *self) {
    return self->geometry == SPHERE ? 3 : 2;
}

static double solid_angle(const profile *self) {
    return self->geometry == SPHERE ? 4 * M_PI : 2 * M_PI;
}

static bool is_empty(const profile_node *node) {
    return MIN(node[0].log_density.value, node[1].log_density.value) <= NO_DENSITY;
}

/* The integral of r^extra dM over the part t0 to t1 of interval i. */
static double integrate(const profile *self, int i, double t0, double t1, int extra) {
    const profile_node *node = &self->node[i];
    double sum = 0;
    if (!is_empty(node))
        for (int q = 0; q < self->rule.count; q++) {
            const double t = t0 + (t1 - t0) * self->rule.node[q];
            const double log_density =
                hermite_quintic(&node[0].log_density, &node[1].log_density, SPACING, t).value;
            sum += self->rule.weight[q] *
                   exp(log_density + (dimensions(self) + extra) * (x_of(i) + t * SPACING));
        }
    return solid_angle(self) * SPACING * (t1 - t0) * sum;
}

/* The same integrand at a node, and its logarithmic slope. */
static double integrand(const profile *self, int i, int extra, double *slope) {
    const hermite_point *log_density = &self->node[i].log_density;
    const int power = dimensions(self) + extra;
    *slope = log_density->slope + power;
    return log_density->value <= NO_DENSITY
               ? 0
               : solid_angle(self) * exp(log_density->value + power * x_of(i));
}

/* The integral beyond one end of the table, where the density is a power law. */
static double tail(const profile *self, int side, int extra) {
    double slope = 0;
    const double value = integrand(self, side < 0 ? 0 : NODES - 1, extra, &slope);
    return value == 0 ? 0 : side * slope < -1e-3 ? value / fabs(slope) : INFINITY;
}

/* Fills one member of every node with the running integral from the centre (side -1) or from
 * infinity (side 1). */
static void accumulate(profile *self, size_t member, int side, int extra, double sum) {
    for (int k = 0; k < NODES; k++) {
        const int i = side < 0 ? k : NODES - 1 - k;
        if (k > 0)
            sum += integrate(self, side < 0 ? i - 1 : i, 0, 1, extra);
        double slope = 0;
        const double rate = -side * integrand(self, i, extra, &slope);
        const hermite_point point = {sum, rate, rate * slope};
        memcpy((char *)&self->node[i] + member, &point, sizeof point);
    }
}

static void tabulate_shape(profile *self, const model *source) {
    for (int i = 0; i < NODES; i++) {
        const jet f = jet_log(model_shape(source, 0, 0, x_of(i), 3));
        const double c[] = {jet_term(&f, 0), jet_term(&f, 1), 2 * jet_term(&f, 2),
                            6 * jet_term(&f, 3)};
        profile_node *node = &self->node[i];
        node->log_density.value = NO_DENSITY;
        if (c[0] > NO_DENSITY) {
            node->log_density = (hermite_point){c[0], c[1], c[2]};
            node->slope = (hermite_point){c[1], c[2], c[3]};
        }
    }
}

#define INTERPOLATE(node, member, t)                                                               \
    hermite_quintic(&(node)[0].member, &(node)[1].member, SPACING, t)

/* `mass` is the mass inside the virial radius if there is one, and otherwise the total. Where the
 * total diverges it is 4 pi rho_s scale^3, as is usual for NFW. */
static void set_amplitude(profile *self, const model *source) {
    const double volume = pow(self->scale, dimensions(self));
    const double total = self->node[NODES - 1].mass.value + tail(self, 1, 0);
    double named = isfinite(total) ? total : solid_angle(self), t = 0;
    if (!isnan(source->concentration)) {
        const profile_node *node = &self->node[locate(log(source->concentration), &t)];
        named = INTERPOLATE(node, mass, t).value;
    }
    if (!isnan(source->mass) || !source->family->has_amplitude)
        self->amplitude = (isnan(source->mass) ? 1 : source->mass) / (named * volume);
    else
        self->amplitude = *source->potential ? 1 / (self->G * square(self->scale)) : 1;
    self->total_mass = isfinite(total) ? self->amplitude * volume * total : INFINITY;
}

ascf_status profile_create(profile *self, const model *source, double G, ascf_error *error) {
    *self = (profile){.geometry = (geometry)source->geometry, .scale = source->scale, .G = G};
    if (!source->family->shape)
        return REFUSE("the model auto is for a basis that is fitted to particles; name a model");
    TRY(quadrature_create(&self->rule, 5, 0, error));
    ALLOCATE(self->node, NODES);
    tabulate_shape(self, source);
    const double core = tail(self, -1, 0), rim = tail(self, 1, -1), cusp = tail(self, -1, -1);
    if (!isfinite(core))
        return REFUSE("the mass is infinite at the centre: the density must rise more slowly than "
                      "r^-%d",
                      dimensions(self));
    if (!isfinite(rim))
        return REFUSE("the potential is infinite: the density must fall faster than r^-%d, or have "
                      "a cutoff",
                      dimensions(self) - 1);
    accumulate(self, offsetof(profile_node, mass), -1, 0, core);
    accumulate(self, offsetof(profile_node, outer), 1, -1, rim);
    accumulate(self, offsetof(profile_node, inside), -1, -1, isfinite(cusp) ? cusp : 0);
    set_amplitude(self, source);
    if (!isfinite(self->amplitude) || !isfinite(self->node[NODES - 1].mass.value))
        return REFUSE("the density is too large or too small to integrate");
    return ASCF_OK;
}

void profile_release(profile *self) {
    memory_release(&self->node);
}

static double mass_unit(const profile *self) {
    return self->amplitude * square(self->scale) * (self->geometry == SPHERE ? self->scale : 1);
}

/* A radius in scale lengths, and where it lies in the table. */
typedef struct {
    double s, t;
    const profile_node *node;
} place;

static place place_of(const profile *self, double r) {
    place at = {MAX(r / self->scale, exp(-MODEL_REACH))};
    at.node = &self->node[locate(log(at.s), &at.t)];
    return at;
}

static inline double potential_at(const profile *self, const place *at, double *mass) {
    const double enclosed = INTERPOLATE(at->node, mass, at->t).value;
    *mass = mass_unit(self) * enclosed;
    return -self->G * mass_unit(self) / self->scale *
           (enclosed / at->s + INTERPOLATE(at->node, outer, at->t).value);
}

double profile_potential(const profile *self, double r, double *mass) {
    const place at = place_of(self, r);
    return potential_at(self, &at, mass);
}

profile_point profile_at(const profile *self, double r) {
    const place at = place_of(self, r);
    const profile_node *node = at.node;
    const double t = at.t;
    profile_point point = {0};
    point.depth = -potential_at(self, &at, &point.mass);
    const double inside = mass_unit(self) / self->scale * INTERPOLATE(node, inside, t).value;
    point.drop = self->G * (inside - point.mass / r);
    if (!is_empty(node)) {
        const hermite_point slope = INTERPOLATE(node, slope, t);
        point.density = self->amplitude * exp(INTERPOLATE(node, log_density, t).value);
        point.slope = slope.value;
        point.curvature = slope.slope;
    }
    return point;
}

double profile_radius(const profile *self, double fraction) {
    const double wanted = fraction * (self->node[NODES - 1].mass.value + tail(self, 1, 0));
    int low = 0;
    for (int high = NODES - 1; high - low > 1;) {
        const int middle = (low + high) / 2;
        if (self->node[middle].mass.value < wanted)
            low = middle;
        else
            high = middle;
    }
    const profile_node *node = &self->node[low];
    const double rise = node[1].mass.value - node[0].mass.value;
    double t = clamp((wanted - node[0].mass.value) / rise, 0, 1);
    for (int newton = 0; newton < 2; newton++) {
        const hermite_point mass = INTERPOLATE(node, mass, t);
        t = clamp(t - (mass.value - wanted) / (mass.slope * SPACING), 0, 1);
    }
    return self->scale * exp(x_of(low) + t * SPACING);
}

void profile_shape_integrals(const profile *self, double x, double *inner, double *outer) {
    double t = 0;
    const int i = locate(x, &t);
    t = (x - x_of(i)) * (double)PER_UNIT; /* Without the rounding of x + MODEL_REACH. */
    *inner = (self->node[i].mass.value + integrate(self, i, 0, t, 0)) * exp(-x);
    *outer = self->node[i + 1].outer.value + integrate(self, i, t, 1, -1);
}
