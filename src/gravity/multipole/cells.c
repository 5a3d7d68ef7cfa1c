#include "gravity/multipole/cells.h"
#include "numerics/hermite.h"
#include "numerics/stencil.h"

cell_mesh cell_mesh_for(double accuracy, int refinement, int nmax, int lmax) {
    /* Cubics on 16 cells to the octave err by 1e-5, and quintics by 1e-6. */
    cell_mesh mesh = {
        .bits = 4 + refinement, .width = 1, .node_values = accuracy >= DEFAULT_ACCURACY ? 2 : 3};
    /* A quintic's force error falls 32-fold with each halving of the cells. */
    double error = 1e-6;
    while (mesh.node_values == 3 && error > accuracy) {
        mesh.bits++;
        error /= 32;
    }
    mesh.bits = MIN(mesh.bits, MAX_CELL_BITS);
    mesh.count = OCTAVES << mesh.bits;
    mesh.row = (nmax + 4) / 4 * 4;
    mesh.node_size = (size_t)((lmax + 1) * mesh.node_values + 1) * (size_t)mesh.row;
    return mesh;
}

/* `inner` and `outer` are the monopole's values at the cell's two nodes. */
static void fill_rise(const cell_mesh *mesh, const basis *functions, const quadrature *rule,
                      int cell, const double *inner, const double *outer, double *rise) {
    for (int n = 0; n <= functions->nmax; n++)
        rise[n] = outer[n] - inner[n];
    /* The difference is kept unless it has lost more than five digits. */
    if (fabs(rise[0]) > 1e-5 * fabs(inner[0]))
        return;
    const double edge = cell_edge(mesh, cell), width = cell_edge(mesh, cell + 1) - edge;
    memset(rise, 0, (size_t)mesh->row * sizeof *rise);
    for (int q = 0; q < rule->count; q++) {
        radial_value at[BASIS_MAX_N + 1];
        ladder_evaluate(&functions->multipole[0], edge + width * rule->node[q], at);
        for (int n = 0; n <= functions->nmax; n++)
            rise[n] += width * rule->weight[q] * at[n].slope;
    }
}

ascf_status cell_mesh_fill(cell_mesh *mesh, const basis *functions, ascf_error *error) {
    quadrature rule;
    TRY(quadrature_create(&rule, 4, 0, error));
    ALLOCATE(mesh->table, (size_t)(mesh->count + 1) * mesh->node_size +
                              WIDEST_VECTOR); /* A vector may overrun. */
    for (int node = 0; node <= mesh->count; node++) {
        double *first = mesh->table + (size_t)node * mesh->node_size, *row = first;
        for (int l = 0; l <= functions->lmax; l++) {
            radial_value at[BASIS_MAX_N + 1];
            ladder_evaluate(&functions->multipole[l], cell_edge(mesh, node), at);
            for (int d = 0; d < mesh->node_values; d++, row += mesh->row)
                for (int n = 0; n <= functions->nmax; n++) {
                    const double value = d == 0   ? at[n].potential
                                         : d == 1 ? at[n].slope
                                                  : at[n].curvature;
                    row[n] = fabs(value) > 1e-200 ? value : 0; /* Subnormal numbers are slow. */
                }
        }
        if (node > 0)
            fill_rise(mesh, functions, &rule, node - 1, first - mesh->node_size, first,
                      first - mesh->row);
    }
    return ASCF_OK;
}

/* A ladder gives no derivatives of its densities, so they come from the neighbouring nodes. */
ascf_status cell_mesh_fill_with_density(cell_mesh *mesh, const basis *functions,
                                        ascf_error *error) {
    const ptrdiff_t row = mesh->row, node_size = (ptrdiff_t)mesh->node_size;
    SCOPED_MEMORY double *radii = NULL;
    ALLOCATE(radii, mesh->count + 1);
    ALLOCATE(mesh->table, (mesh->count + 1) * node_size + WIDEST_VECTOR);
    for (int node = 0; node <= mesh->count; node++) {
        radii[node] = cell_edge(mesh, node);
        for (ptrdiff_t l = 0; l <= functions->lmax; l++) {
            radial_value at[BASIS_MAX_N + 1];
            ladder_evaluate(&functions->multipole[l], radii[node], at);
            for (int n = 0; n <= functions->nmax; n++)
                mesh->table[node * node_size + 3 * l * row + n] = at[n].density;
        }
    }
    for (int node = 0; node <= mesh->count; node++) {
        const stencil near = stencil_at(radii, mesh->count + 1, radii[node]);
        double *here = mesh->table + node * node_size;
        for (ptrdiff_t l = 0; l <= functions->lmax; l++)
            for (ptrdiff_t i = 3 * l * row; i < (3 * l + 1) * row; i++)
                for (int d = 1; d < 3; d++)
                    here[d * row + i] = stencil_apply(&near, d, mesh->table + i, (int)node_size);
        if (node > 0)
            for (ptrdiff_t n = 0; n < row; n++)
                here[n - row] = here[n] - here[n - node_size];
    }
    return ASCF_OK;
}

WITH_WIDE_VECTORS void cell_mesh_potentials(const cell_mesh *mesh, const basis *functions, double r,
                                            double *restrict potentials) {
    const ptrdiff_t row = mesh->row;
    if (!(r >= cell_edge(mesh, 0) && r < cell_edge(mesh, mesh->count))) {
        radial_value at[BASIS_MAX_N + 1];
        for (ptrdiff_t l = 0; l <= functions->lmax; l++) {
            ladder_evaluate(&functions->multipole[l], MAX(r, TINY_RADIUS), at);
            for (ptrdiff_t n = 0; n < row; n++)
                potentials[l * row + n] = n <= functions->nmax ? at[n].potential : 0;
        }
        return;
    }
    uint64_t bits = 0;
    memcpy(&bits, &r, sizeof bits);
    const int node = (int)(bits >> (52 - mesh->bits)) - ((1023 + FIRST_OCTAVE) << mesh->bits);
    const double h = cell_edge(mesh, node + 1) - cell_edge(mesh, node),
                 t = (r - cell_edge(mesh, node)) / h;
    for (ptrdiff_t l = 0; l <= functions->lmax; l++) {
        const double *a =
            mesh->table + (size_t)node * mesh->node_size + row * l * mesh->node_values;
        const double *b = a + mesh->node_size;
        for (ptrdiff_t n = 0; n < row; n++) {
            const double rise = b[n] - a[n], s0 = h * a[row + n], s1 = h * b[row + n];
            potentials[l * row + n] =
                a[n] +
                t * (s0 + t * (HERMITE_CUBIC_2(rise, s0, s1) + t * HERMITE_CUBIC_3(rise, s0, s1)));
        }
    }
}

cell_mesh cell_mesh_widened(const cell_mesh *mesh) {
    cell_mesh wide = *mesh;
    wide.bits -= 2;
    wide.count /= 4;
    wide.node_size *= 4;
    wide.width *= 4;
    return wide;
}

void cell_mesh_release(cell_mesh *mesh) {
    memory_release(&mesh->table);
}
