#include "gravity/thick_disc/rings.h"

#include "gravity/ring_line.h"

/* The rings reach to where this share of the mass is in each e-fold of radius. */
#define NEGLIGIBLE 1e-3

static double reach_of(const thick_densities *plain) {
    double R = 4 * plain->radius;
    while (R < 100 * plain->radius &&
           2 * M_PI * R * R * thick_surface_density(plain, R) > NEGLIGIBLE)
        R *= 1.2;
    return 1.5 * R;
}

static void weigh_layers(const thick_densities *plain, const ring_line *line,
                         double weights[THICK_LAYERS][MOST_STATIONS]) {
    for (int i = 0, count = ring_line_samples(line); i < count; i++) {
        const line_sample sample = ring_line_sample(line, i);
        double layers[THICK_LAYERS];
        thick_layers(plain, sample.x, layers);
        for (int j = 0; j < THICK_LAYERS; j++)
            line_sample_add(&sample, layers[j], weights[j]);
    }
}

static void weigh_radial_functions(const thick_densities *plain, int m, const ring_line *line,
                                   double weights[THICK_MAX_N + 1][MOST_STATIONS]) {
    for (int i = 0, count = ring_line_samples(line); i < count; i++) {
        const line_sample sample = ring_line_sample(line, i);
        double radial[THICK_MAX_N + 1];
        thick_radial_functions(plain, m, sample.x, thick_surface_density(plain, sample.x), radial);
        for (int n = 0; n <= plain->nmax; n++)
            line_sample_add(&sample, radial[n] * sample.x, weights[n]);
    }
}

/* The basis knows its own size. */
ascf_status thick_disc_rings(const solver *self, double size, ring_set *rings, ascf_error *error) {
    (void)size;
    const thick_basis *functions = self->basis.thick;
    const thick_densities *plain = &functions->densities;
    const ring_line across = ring_line_for(0.1 * plain->radius, reach_of(plain), 0.3, false);
    const ring_line up = ring_line_for(2 * plain->height, 40 * plain->height, 0.65, true);
    const ptrdiff_t terms = solver_terms(self);
    double vertical[THICK_LAYERS][MOST_STATIONS] = {{0}};
    weigh_layers(plain, &up, vertical);
    rings->count = across.count * up.count;
    ALLOCATE(rings->radius, rings->count);
    ALLOCATE(rings->height, rings->count);
    ALLOCATE(rings->weight, rings->count * solver_size(self));
    for (int m = 0; m <= plain->mmax; m++) {
        double radial[THICK_MAX_N + 1][MOST_STATIONS] = {{0}}, weights[THICK_MAX_ROWS];
        weigh_radial_functions(plain, m, &across, radial);
        for (int ring = 0; ring < rings->count; ring++) {
            const int i = ring / up.count, k = ring % up.count;
            rings->radius[ring] = across.x[i];
            rings->height[ring] = up.x[k];
            for (int row = 0; row < functions->rows; row++)
                weights[row] = radial[row / THICK_LAYERS][i] * vertical[row % THICK_LAYERS][k];
            thick_basis_mix(functions, m, weights);
            for (ptrdiff_t row = 0; row < functions->rows; row++)
                for (int term = basis_term(DISC, m, -m); term <= basis_term(DISC, m, m); term++)
                    rings->weight[(row * terms + term) * rings->count + ring] = (float)weights[row];
        }
    }
    return ASCF_OK;
}
