#include "basis/thick/galerkin.h"

#include "numerics/quadrature.h"

enum { PATCH = SPLINES * SPLINES };

static void fill_rule(axis_rule *rule, const stretched_axis *axis, const quadrature *gauss) {
    rule->count = axis->cells * POINTS_PER_CELL;
    for (int p = 0; p < rule->count; p++) {
        const int cell = p / POINTS_PER_CELL, q = p % POINTS_PER_CELL;
        rule->point[p] = spline_point_at_coordinate(axis, cell + gauss->node[q]);
        rule->weight[p] = gauss->weight[q] * rule->point[p].per_cell;
    }
}

ascf_status galerkin_create(galerkin *self, const spline_mesh *mesh, ascf_error *error) {
    quadrature gauss;
    TRY(quadrature_create(&gauss, POINTS_PER_CELL, 0, error));
    self->mesh = *mesh;
    fill_rule(&self->radial, &mesh->radial, &gauss);
    fill_rule(&self->vertical, &mesh->vertical, &gauss);
    ALLOCATE(self->weighted, self->radial.count * self->vertical.count);
    ALLOCATE(self->core_load, spline_mesh_nodes(mesh));
    return ASCF_OK;
}

void galerkin_release(galerkin *self) {
    band_matrix_release(&self->stiffness);
    memory_release(&self->weighted);
    memory_release(&self->core_load);
}

/* What a spline that peaks at w = k is multiplied by, as a part of its node. */
static double sign_of(const galerkin *self, int k) {
    return self->odd ? (k > 0) - (k < 0) : 1;
}

/* Adds one point's share to the stiffness among the splines of its cell, and notes its weight. */
static void add_point(galerkin *self, int p, int q, double stiffness[PATCH][PATCH]) {
    const spline_point *across = &self->radial.point[p], *up = &self->vertical.point[q];
    const double R = across->x, z = up->x, m = self->m;
    const double g2 = 1 / (R * R + z * z + square(self->mesh.core));
    const double envelope = sqrt(g2) * pow(R * sqrt(g2), m);
    const double weight = 2 * R * self->radial.weight[p] * self->vertical.weight[q];
    self->weighted[p * self->vertical.count + q] = weight * envelope;
    double gradient[3][PATCH];
    for (int j = 0; j < PATCH; j++) {
        const int a = j / SPLINES, b = j % SPLINES;
        const double value = across->value[a] * up->value[b];
        gradient[0][j] = across->slope[a] * up->value[b] + value * (m / R - (m + 1) * R * g2);
        gradient[1][j] = across->value[a] * up->slope[b] - value * (m + 1) * z * g2;
        gradient[2][j] = value * m / R;
    }
    for (int j = 0; j < PATCH; j++)
        FOR_AXES (d) {
            const double factor = weight * square(envelope) * gradient[d][j];
            for (int k = 0; k < PATCH; k++)
                stiffness[j][k] += factor * gradient[d][k];
        }
}

static void add_cell(galerkin *self, int i, int k) {
    double stiffness[PATCH][PATCH] = {{0}}, sign[PATCH];
    int node[PATCH];
    for (int p = 0; p < POINTS_PER_CELL; p++)
        for (int q = 0; q < POINTS_PER_CELL; q++)
            add_point(self, i * POINTS_PER_CELL + p, k * POINTS_PER_CELL + q, stiffness);
    for (int j = 0; j < PATCH; j++) {
        node[j] = spline_mesh_node(&self->mesh, i - 1 + j / SPLINES, k - 1 + j % SPLINES);
        sign[j] = sign_of(self, k - 1 + j % SPLINES);
    }
    for (int a = 0; a < PATCH; a++)
        for (int b = 0; b < PATCH; b++)
            if (node[b] <= node[a] && node[a] < self->stiffness.size)
                band_matrix_row(&self->stiffness, node[a])[node[b]] +=
                    sign[a] * sign[b] * stiffness[a][b];
}

/* The source of -g is Plummer's sphere. */
static ascf_status load_core(galerkin *self, ascf_error *error) {
    SCOPED_MEMORY double *density = NULL;
    ALLOCATE(density, self->radial.count * self->vertical.count);
    const double core2 = square(self->mesh.core);
    for (int p = 0; p < self->radial.count; p++)
        for (int q = 0; q < self->vertical.count; q++) {
            const double r2 = square(self->radial.point[p].x) + square(self->vertical.point[q].x);
            density[p * self->vertical.count + q] = 3 * core2 / (4 * M_PI) * pow(r2 + core2, -2.5);
        }
    (void)galerkin_load(self, density, self->core_load);
    return ASCF_OK;
}

ascf_status galerkin_choose(galerkin *self, int m, bool odd, ascf_error *error) {
    const spline_mesh *mesh = &self->mesh;
    self->m = m;
    self->odd = odd;
    band_matrix_release(&self->stiffness);
    TRY(band_matrix_create(&self->stiffness, spline_mesh_far_node(mesh),
                           spline_mesh_node(mesh, SPLINES - 1, SPLINES - 1), error));
    for (int i = 0; i < mesh->radial.cells; i++)
        for (int k = 0; k < mesh->vertical.cells; k++)
            add_cell(self, i, k);
    if (odd) /* The nodes in the plane stay at zero. */
        for (int i = 0; i < mesh->radial.cells - 1; i++) {
            const int node = spline_mesh_node(mesh, i, 0);
            band_matrix_row(&self->stiffness, node)[node] = 1;
        }
    if (!band_matrix_factor(&self->stiffness))
        return FAIL("Poisson's equation is singular on the mesh, for m = %d", m);
    return m == 0 && !odd ? load_core(self, error) : ASCF_OK;
}

double galerkin_load(const galerkin *self, const double *density, double *load) {
    const spline_mesh *mesh = &self->mesh;
    const int count = self->vertical.count;
    double mass = 0;
    memset(load, 0, (size_t)spline_mesh_nodes(mesh) * sizeof *load);
    for (int p = 0; p < self->radial.count; p++) {
        const spline_point *across = &self->radial.point[p];
        double column[MOST_AXIS_POINTS] = {0}; /* By where each spline peaks, from w = -1. */
        for (int q = 0; q < count; q++) {
            const spline_point *up = &self->vertical.point[q];
            const double rho = density[p * count + q];
            mass += 4 * M_PI * across->x * self->radial.weight[p] * self->vertical.weight[q] * rho;
            for (int b = 0; b < SPLINES; b++)
                column[up->first + 1 + b] += self->weighted[p * count + q] * rho * up->value[b];
        }
        for (int a = 0; a < SPLINES; a++)
            for (int k = -1; k <= mesh->vertical.cells + 1; k++)
                load[spline_mesh_node(mesh, across->first + a, k)] +=
                    sign_of(self, k) * across->value[a] * column[k + 1];
    }
    return self->m == 0 && !self->odd ? mass : 0;
}

/* The mass is given to the sphere whose potential is known, and the splines solve for the rest. */
void galerkin_solve(const galerkin *self, const double *load, double mass, double *amplitudes) {
    const int far = spline_mesh_far_node(&self->mesh);
    for (int node = 0; node < far; node++)
        amplitudes[node] = -4 * M_PI * (load[node] - mass * self->core_load[node]);
    band_matrix_solve(&self->stiffness, amplitudes);
    amplitudes[far] = 0;
    for (int node = 0; node <= far; node++)
        amplitudes[node] -= mass;
}
