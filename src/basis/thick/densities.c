#include "basis/thick/densities.h"

#include "basis/thick/layer.h"

/* The layers' heights, over the model's. */
static const double widths[THICK_LAYERS] = {1, 1, 2, 2, 0.5, 4, 4, 8};

/* Integrals over the plane are sums over radii that are even in ln R. */
enum { RADII = 2400 };
#define LOG_REACH 15.0

static double radius_at(double place) {
    return exp(LOG_REACH * (2 * place / (double)RADII - 1));
}

static double shape_at(const model *source, double R) {
    const jet shape = model_shape(source, 0, 0, clamp(log(R), -MODEL_REACH, MODEL_REACH), 0);
    return jet_term(&shape, 0);
}

static double regular_part(const thick_densities *self, double R) {
    return R / hypot(R, self->radius);
}

/* Stieltjes's procedure, which makes the functions' squares over Sigma orthonormal. */
static void find_recurrence(thick_densities *self, int m, const double ring_mass[RADII]) {
    double x[RADII], p[RADII], lower[RADII] = {0};
    for (int i = 0; i < RADII; i++) {
        const double regular = regular_part(self, radius_at(i + 0.5));
        x[i] = 2 * square(regular) - 1;
        p[i] = sqrt(ring_mass[i] / self->mass) * pow(regular, m);
    }
    for (int n = 0; n <= self->nmax; n++) {
        double norm = 0, mean = 0;
        for (int i = 0; i < RADII; i++) {
            norm += square(p[i]);
            mean += x[i] * square(p[i]);
        }
        const double factor = 1 / sqrt(norm), shift = mean / norm;
        self->factor[m][n] = factor;
        self->shift[m][n] = shift;
        for (int i = 0; i < RADII; i++) {
            const double here = factor * p[i];
            p[i] = (x[i] - shift) * here - lower[i] / factor;
            lower[i] = here;
        }
    }
}

ascf_status thick_densities_create(thick_densities *self, const model *source, int nmax, int mmax,
                                   ascf_error *error) {
    if (nmax > THICK_MAX_N || mmax > THICK_MAX_M)
        return REFUSE("a thick disc's nmax is at most %d, and its mmax at most %d", THICK_MAX_N,
                      THICK_MAX_M);
    if (isnan(source->height))
        return REFUSE("a thick disc needs a height");
    *self = (thick_densities){*source, nmax, mmax};
    self->height = layer_median(model_layer(source)) * source->height / source->scale;
    double ring_mass[RADII], inside = 0;
    for (int i = 0; i < RADII; i++) {
        const double R = radius_at(i + 0.5);
        ring_mass[i] = 2 * M_PI * R * R * shape_at(source, R) * 2 * LOG_REACH / (double)RADII;
        self->mass += ring_mass[i];
    }
    if (!isnormal(self->mass) || !(ring_mass[0] + ring_mass[RADII - 1] < 1e-5 * self->mass))
        return REFUSE("a thick disc's surface density must have a finite mass; give it a cutoff");
    for (int i = 0; i < RADII; i++) {
        if (inside < self->mass / 2)
            self->radius = radius_at(i + (self->mass / 2 - inside) / ring_mass[i]);
        inside += ring_mass[i];
    }
    if (!(self->height > THICK_LEAST_HEIGHT * self->radius && self->height < self->radius))
        return REFUSE("a thick disc's median |z| must be from 0.001 to 1 times its half-mass "
                      "radius, and here it is %.2g",
                      self->height / self->radius);
    for (int m = 0; m <= mmax; m++)
        find_recurrence(self, m, ring_mass);
    return ASCF_OK;
}

double thick_surface_density(const thick_densities *self, double R) {
    return shape_at(&self->source, R) / self->mass;
}

void thick_radial_functions(const thick_densities *self, int m, double R, double surface_density,
                            double *values) {
    const double regular = regular_part(self, R), x = 2 * square(regular) - 1;
    double p = surface_density * pow(regular, m), lower = 0;
    for (int n = 0; n <= self->nmax; n++) {
        values[n] = self->factor[m][n] * p;
        p = (x - self->shift[m][n]) * values[n] - lower / self->factor[m][n];
        lower = values[n];
    }
}

/* Each function lets in noise. A higher m is smaller in scale for the same n, and a disc's height
 * varies more smoothly than its surface density. So those stop at a lower n. */
bool thick_row_is_kept(const thick_densities *self, int row, int m) {
    static const double share[THICK_LAYERS] = {1, 0.7, 0.5, 0.5, 0.3, 0.3, 0.3, 0.3};
    const int n = row / THICK_LAYERS;
    const int last = m > 0 ? (int)lround(share[row % THICK_LAYERS] * self->nmax) : self->nmax;
    return n == 0 || n + m / 2 <= last;
}

void thick_layers(const thick_densities *self, double z, double values[THICK_LAYERS]) {
    const layer_shape shape = model_layer(&self->source);
    for (int j = 0; j < THICK_LAYERS; j++) {
        const double h = widths[j] * self->source.height / self->source.scale;
        const double parity = j % 2 ? tanh(z / h) : 1;
        values[j] = parity * layer_density(shape, fabs(z) / h) / (2 * h);
    }
}
