#include "gravity/multipole/rings.h"

#include "gravity/ring_line.h"
#include "numerics/quadrature.h"

/* Writes int rho_nl r^2 dr, shared among the shells, as [n][shell]. */
static void weigh_shells(const ladder *radial, const ring_line *shells,
                         double (*weights)[MOST_STATIONS]) {
    memset(weights, 0, (size_t)(radial->nmax + 1) * sizeof *weights);
    for (int i = 0, count = ring_line_samples(shells); i < count; i++) {
        const line_sample sample = ring_line_sample(shells, i);
        radial_value at[BASIS_MAX_N + 1];
        ladder_evaluate(radial, sample.x, at);
        for (int n = 0; n <= radial->nmax; n++)
            line_sample_add(&sample, at[n].density * square(sample.x), weights[n]);
    }
}

ascf_status sphere_rings(const solver *self, double size, ring_set *rings, ascf_error *error) {
    const basis *functions = &self->basis;
    const double radius = size / functions->scale;
    const ring_line shells = ring_line_for(0.1 * radius, 3e3 * radius, 0.35, false);
    const ptrdiff_t terms = basis_terms(functions);
    quadrature polar;
    double weights[BASIS_MAX_N + 1][MOST_STATIONS];
    TRY(quadrature_create(&polar, functions->lmax + 4, 0, error));
    rings->count = shells.count * polar.count;
    ALLOCATE(rings->radius, rings->count);
    ALLOCATE(rings->height, rings->count);
    ALLOCATE(rings->weight, rings->count * basis_size(functions));
    for (int l = 0; l <= functions->lmax; l++) {
        weigh_shells(&functions->multipole[l], &shells, weights);
        for (int ring = 0; ring < rings->count; ring++) {
            const int shell = ring / polar.count, q = ring % polar.count;
            const double z = 2 * polar.node[q] - 1, unit[3] = {sqrt(1 - z * z), 0, z};
            double y[MAX_TERMS];
            harmonics_evaluate(SPHERE, l, unit, y, NULL);
            rings->radius[ring] = shells.x[shell] * unit[0];
            rings->height[ring] = shells.x[shell] * z;
            for (int n = 0; n <= functions->nmax; n++)
                for (int m = -l; m <= l; m++)
                    rings->weight[(n * terms + basis_term(SPHERE, l, m)) * rings->count + ring] =
                        (float)(weights[n][shell] * 2 * polar.weight[q] *
                                y[basis_term(SPHERE, l, abs(m))]);
        }
    }
    return ASCF_OK;
}
