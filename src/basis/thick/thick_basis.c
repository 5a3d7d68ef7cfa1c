#include "basis/thick/thick_basis.h"

#include "basis/thick/galerkin.h"

typedef struct {
    galerkin solver;
    double surface_density[MOST_AXIS_POINTS];
    double radial[MOST_AXIS_POINTS][THICK_MAX_N + 1], layers[MOST_AXIS_POINTS][THICK_LAYERS];
    double *density;
    double *loads, *potentials; /* [row][node] */
    band_matrix energies;
} workspace;

static void workspace_free(workspace **self) {
    if (!*self)
        return;
    galerkin_release(&(*self)->solver);
    band_matrix_release(&(*self)->energies);
    free((*self)->density);
    free((*self)->loads);
    free((*self)->potentials);
    free(*self);
}

static ascf_status workspace_fill(workspace *w, const thick_basis *self, ascf_error *error) {
    const axis_rule *across = &w->solver.radial, *up = &w->solver.vertical;
    TRY(galerkin_create(&w->solver, &self->mesh, error));
    for (int p = 0; p < across->count; p++)
        w->surface_density[p] = thick_surface_density(&self->densities, across->point[p].x);
    for (int q = 0; q < up->count; q++)
        thick_layers(&self->densities, up->point[q].x, w->layers[q]);
    ALLOCATE(w->density, across->count * up->count);
    ALLOCATE(w->loads, self->rows * spline_mesh_nodes(&self->mesh));
    ALLOCATE(w->potentials, self->rows * spline_mesh_nodes(&self->mesh));
    return band_matrix_create(&w->energies, self->rows, self->rows, error);
}

static ascf_status find_potentials(workspace *w, const thick_basis *self, int m,
                                   ascf_error *error) {
    const axis_rule *across = &w->solver.radial, *up = &w->solver.vertical;
    const ptrdiff_t nodes = spline_mesh_nodes(&self->mesh);
    for (int p = 0; p < across->count; p++)
        thick_radial_functions(&self->densities, m, across->point[p].x, w->surface_density[p],
                               w->radial[p]);
    for (int odd = 0; odd < 2; odd++) {
        TRY(galerkin_choose(&w->solver, m, odd, error));
        for (int row = odd; row < self->rows; row += 2) {
            if (!thick_row_is_kept(&self->densities, row, m))
                continue;
            for (int p = 0; p < across->count; p++)
                for (int q = 0; q < up->count; q++)
                    w->density[p * up->count + q] =
                        w->radial[p][row / THICK_LAYERS] * w->layers[q][row % THICK_LAYERS];
            const double mass = galerkin_load(&w->solver, w->density, w->loads + row * nodes);
            galerkin_solve(&w->solver, w->loads + row * nodes, mass, w->potentials + row * nodes);
        }
    }
    return ASCF_OK;
}

/* -int rho_a Phi_b R dR dz, made symmetric. A row that is not kept stands alone. */
static double mutual_energy(const workspace *w, const thick_basis *self, int m, int a, int b) {
    const ptrdiff_t nodes = spline_mesh_nodes(&self->mesh);
    if (a % 2 != b % 2 || !thick_row_is_kept(&self->densities, a, m) ||
        !thick_row_is_kept(&self->densities, b, m))
        return a == b;
    double sum = 0;
    for (ptrdiff_t node = 0; node < nodes; node++)
        sum -= w->loads[a * nodes + node] * w->potentials[b * nodes + node] +
               w->loads[b * nodes + node] * w->potentials[a * nodes + node];
    return sum / 2;
}

/* Where a radial function's wavelength is far below the height, the layers' potentials are hard to
 * tell apart on the mesh. Each self-energy is raised by this share, so that rounding cannot give a
 * combination of them a negative one. */
#define RIDGE 1e-11

static ascf_status make_biorthonormal(workspace *w, thick_basis *self, int m, ascf_error *error) {
    const ptrdiff_t nodes = spline_mesh_nodes(&self->mesh), rows = self->rows;
    const double round_the_ring = m > 0 ? M_PI : 2 * M_PI;
    for (int a = 0; a < rows; a++)
        for (int b = 0; b <= a; b++)
            band_matrix_row(&w->energies, a)[b] =
                round_the_ring * mutual_energy(w, self, m, a, b) * (a == b ? 1 + RIDGE : 1);
    if (!band_matrix_factor(&w->energies))
        return REFUSE("the thick disc's functions of m = %d are not independent; lower nmax", m);
    for (ptrdiff_t b = 0; b < rows; b++) {
        double column[THICK_MAX_ROWS] = {0};
        column[b] = thick_row_is_kept(&self->densities, (int)b, m);
        band_matrix_solve_lower(&w->energies, column);
        for (ptrdiff_t a = 0; a < rows; a++)
            self->mixture[(m * rows + a) * rows + b] = column[a];
    }
    for (int node = 0; node < nodes; node++) {
        double *amplitudes = thick_basis_amplitudes(self, node, m);
        for (ptrdiff_t row = 0; row < rows; row++)
            amplitudes[row] = w->potentials[row * nodes + node];
        thick_basis_mix(self, m, amplitudes);
    }
    return ASCF_OK;
}

ascf_status thick_basis_create(thick_basis *self, const model *source, int nmax, int mmax,
                               ascf_error *error) {
    TRY(thick_densities_create(&self->densities, source, nmax, mmax, error));
    self->mesh = spline_mesh_for(self->densities.radius, self->densities.height, nmax);
    self->rows = (nmax + 1) * THICK_LAYERS;
    const size_t functions = (size_t)self->rows * (size_t)(mmax + 1);
    self->number_count = functions * (size_t)(self->rows + spline_mesh_nodes(&self->mesh));
    ALLOCATE(self->numbers, self->number_count);
    self->mixture = self->numbers;
    self->amplitudes = self->numbers + functions * (size_t)self->rows;
    SCOPED(workspace_free) workspace *w = NULL;
    ALLOCATE(w, 1);
    TRY(workspace_fill(w, self, error));
    for (int m = 0; m <= mmax; m++) {
        TRY(find_potentials(w, self, m, error));
        TRY(make_biorthonormal(w, self, m, error));
    }
    return ASCF_OK;
}

void thick_basis_release(thick_basis *self) {
    memory_release(&self->numbers);
}

/* From the last row up, since a row needs only those before it that share its parity. */
void thick_basis_mix(const thick_basis *self, int m, double *values) {
    for (ptrdiff_t a = self->rows - 1; a >= 0; a--) {
        const double *row = self->mixture + ((ptrdiff_t)m * self->rows + a) * self->rows;
        double sum = 0;
        for (ptrdiff_t b = a % 2; b <= a; b += 2)
            sum += row[b] * values[b];
        values[a] = sum;
    }
}
