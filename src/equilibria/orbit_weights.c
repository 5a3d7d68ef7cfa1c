#include "equilibria/orbit_weights.h"

enum { ROUNDS = 28, ROUNDS_WITH_DISPERSION = 20, TARGET_SHEETS = 400 };

/* The cell below x, of `count` that are even in x / (x + scale), and the way t to the next. */
static int locate(double x, double scale, int count, double *t) {
    const double place = clamp(count * x / (x + scale), 0, count - 1);
    const int below = MIN((int)place, count - 2);
    *t = place - below;
    return below;
}

void footprint_add(footprint *self, const weight_cells *cells, const star *s, double share) {
    const double *x = s->position, *v = s->velocity, R = sqrt(x[0] * x[0] + x[1] * x[1]);
    const double heat = R > 0 ? square((x[0] * v[0] + x[1] * v[1]) / R) / cells->variance : 0;
    double out = 0, up = 0;
    const int ring = locate(R, cells->radius, WEIGHT_RINGS, &out);
    const int layer = locate(fabs(x[2]), cells->height, WEIGHT_LAYERS, &up);
    for (int side = 0; side < 2; side++) {
        const double part = share * (side ? out : 1 - out);
        self->mass[ring + side][layer] += (float)(part * (1 - up));
        self->mass[ring + side][layer + 1] += (float)(part * up);
        self->pressure[ring + side] += (float)(part * heat);
    }
}

void weight_cells_create(weight_cells *self, const profile *disc, const disc_launch *launch) {
    const disc_sampler *plane = &launch->plane;
    *self = (weight_cells){1.5 * profile_radius(disc, 0.5), 2 * launch->height,
                           launch->variance[DISC_RINGS / 2]};
    for (int i = 0; i < DISC_RINGS; i++) {
        const double R = disc_sampler_radius(plane, i);
        const double ring =
            2 * M_PI * R * R * profile_at(disc, R).density * plane->spacing / disc->total_mass;
        for (int j = 0; j < TARGET_SHEETS; j++) {
            const double step = 10.0 / (double)TARGET_SHEETS, heights = (j + 0.5) * step;
            const star s = {{R, 0, heights * launch->height}, {sqrt(launch->variance[i]), 0, 0}};
            footprint_add(&self->wanted, self, &s, ring * step / square(cosh(heights)));
        }
    }
}

static double ring_mass(const footprint *of, int ring) {
    double sum = 0;
    for (int j = 0; j < WEIGHT_LAYERS; j++)
        sum += of->mass[ring][j];
    return sum;
}

/* How all the orbits together compare with what is wanted. */
typedef struct {
    double heavier[WEIGHT_RINGS][WEIGHT_LAYERS]; /* The wanted mass over theirs. */
    double variance[WEIGHT_RINGS];
    double hotter[WEIGHT_RINGS]; /* The logarithm of the wanted variance over theirs. */
    disc_misfit misfit;
} comparison;

static comparison compare(const footprint *wanted, const footprint *orbits, int count,
                          const double *masses) {
    double mass[WEIGHT_RINGS][WEIGHT_LAYERS] = {{0}}, pressure[WEIGHT_RINGS] = {0};
    for (int k = 0; k < count; k++)
        for (int i = 0; i < WEIGHT_RINGS; i++) {
            if (orbits[k].pressure[i] == 0) /* It never comes here. */
                continue;
            pressure[i] += masses[k] * orbits[k].pressure[i];
            for (int j = 0; j < WEIGHT_LAYERS; j++)
                mass[i][j] += masses[k] * orbits[k].mass[i][j];
        }
    comparison c = {0};
    for (int i = 0; i < WEIGHT_RINGS; i++) {
        double ring = 0;
        for (int j = 0; j < WEIGHT_LAYERS; j++) {
            ring += mass[i][j];
            c.heavier[i][j] = mass[i][j] > 0 ? wanted->mass[i][j] / mass[i][j] : 0;
            c.misfit.mass += fabs(mass[i][j] - wanted->mass[i][j]) / 2;
        }
        const bool known = pressure[i] > 0 && ring > 0 && wanted->pressure[i] > 0;
        c.variance[i] = known ? pressure[i] / ring : 1;
        c.hotter[i] = known ? log(wanted->pressure[i] / ring_mass(wanted, i) / c.variance[i]) : 0;
        c.misfit.dispersion += ring * fabs(c.hotter[i]) / 2;
    }
    return c;
}

/* Where the disc is too cold, orbits that are hotter than the mean there gain mass. */
static double factor_for(const footprint *orbit, const comparison *c, bool with_dispersion) {
    double heavier = 0, hotter = 0;
    for (int i = 0; i < WEIGHT_RINGS; i++) {
        if (orbit->pressure[i] == 0)
            continue;
        for (int j = 0; j < WEIGHT_LAYERS; j++)
            heavier += orbit->mass[i][j] * c->heavier[i][j];
        hotter += c->hotter[i] * (orbit->pressure[i] / c->variance[i] - ring_mass(orbit, i));
    }
    return with_dispersion ? heavier * exp(clamp(hotter / 3, -0.1, 0.1)) : heavier;
}

disc_misfit orbit_weights_fit(const weight_cells *cells, const footprint *orbits, int count,
                              double *masses) {
    for (int round = 0; round < ROUNDS; round++) {
        const comparison c = compare(&cells->wanted, orbits, count, masses);
        for (int k = 0; k < count; k++)
            masses[k] *= factor_for(&orbits[k], &c, round < ROUNDS_WITH_DISPERSION);
    }
    return compare(&cells->wanted, orbits, count, masses).misfit;
}
