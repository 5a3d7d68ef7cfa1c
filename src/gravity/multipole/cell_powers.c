#include "gravity/multipole/cell_powers.h"

#include "numerics/hermite.h"

/* `function` is a monopole function's place in the table, at the cell's inner node. */
static double rise_of(const cell_mesh *mesh, const double *function) {
    const size_t step = mesh->node_size / (size_t)mesh->width;
    double rise = 0;
    for (size_t i = 1; i <= (size_t)mesh->width; i++)
        rise += (function + i * step)[-mesh->row];
    return rise;
}

/* Of function n of multipole l. */
static void find_powers(const cell_mesh *mesh, int cell, ptrdiff_t l, ptrdiff_t n, double p[6]) {
    const ptrdiff_t row = mesh->row;
    const double *first = mesh->table + (size_t)cell * mesh->node_size + n;
    const double *inner = first + l * mesh->node_values * row, *outer = inner + mesh->node_size;
    const double h = cell_edge(mesh, cell + 1) - cell_edge(mesh, cell);
    const double rise = l == 0 ? rise_of(mesh, inner) : outer[0] - inner[0];
    if (mesh->node_values == 2) {
        p[1] = h * inner[row];
        p[2] = HERMITE_CUBIC_2(rise, h * inner[row], h * outer[row]);
        p[3] = HERMITE_CUBIC_3(rise, h * inner[row], h * outer[row]);
    } else {
        hermite_quintic_powers(&(hermite_point){0, inner[row], inner[2 * row]},
                               &(hermite_point){rise, outer[row], outer[2 * row]}, h, p);
    }
    p[0] = inner[0];
}

static void fill_multipole(const cell_mesh *mesh, int cell, int l, int orders, bool in_floats,
                           void *table, ptrdiff_t place) {
    for (int n = 0; n < orders; n++) {
        double p[6];
        find_powers(mesh, cell, l, n, p);
        for (int k = 0; k < 2 * mesh->node_values; k++, place += WIDEST_VECTOR)
            if (in_floats)
                ((float *)table)[place] = (float)p[k];
            else
                ((double *)table)[place] = p[k];
    }
}

ascf_status cell_powers_create(cell_powers *self, const cell_mesh *mesh, const basis *functions,
                               bool in_floats, ascf_error *error) {
    const int orders = functions->nmax + 1, lmax = functions->lmax;
    const ptrdiff_t rows = (ptrdiff_t)orders * 2 * mesh->node_values;
    char *others = NULL;
    ALLOCATE(self->monopole, mesh->count * rows);
    ALLOCATE(others,
             (size_t)(mesh->count * rows * lmax) * (in_floats ? sizeof(float) : sizeof(double)));
    self->others = others;
    for (int cell = 0; cell < mesh->count; cell++) {
        fill_multipole(mesh, cell, 0, orders, false, self->monopole, cell_powers_place(rows, cell));
        for (int l = 1; l <= lmax; l++)
            fill_multipole(mesh, cell, l, orders, in_floats, others,
                           cell_powers_place(lmax * rows, cell) + (l - 1) * rows * WIDEST_VECTOR);
    }
    return ASCF_OK;
}

void cell_powers_release(cell_powers *self) {
    memory_release(&self->monopole);
    memory_release(&self->others);
}
