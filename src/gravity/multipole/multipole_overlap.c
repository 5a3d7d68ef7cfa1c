#include "gravity/multipole/multipole_overlap.h"

#include "gravity/multipole/cells.h"
#include "gravity/multipole/rotation.h"
#include "gravity/multipole/two_centre.h"

/* Node k is at the distance core sinh(k / density), so the nodes are even in its logarithm and pass
 * smoothly through zero. With two nodes to the e-fold for each radial order, a polynomial through
 * eight of them errs by no more than the integrals do. Two slots more let the distance waver about
 * a node. The nodes are kept in floats, which have two digits more than the integrals. */
enum {
    NODES_PER_ORDER = 2,
    LEAST_ORDER = 10,
    STENCIL = 8,
    FEWEST_SLOTS = STENCIL + 2,
    MOST_SLOTS = 128
};
#define CORE_OVER_SIZE 0.25

struct multipole_overlap {
    two_centre integrals;
    int compact; /* Which partner that is. */
    double core, density;
    rotation turn[2];
    double *aligned[2], *projected[2]; /* [term][row] */

    int slots;
    int node_in[MOST_SLOTS];
    float *nodes;
    double *fresh;            /* A node's integrals as they are worked out. */
    double distance, *matrix; /* The last that was interpolated. */
};

double multipole_overlap_least_bytes(int nmax, int lmax) {
    const double multipoles = (lmax + 1.0) * (lmax + 2) * (2 * lmax + 3) / 6;
    return multipoles * (nmax + 1) * (nmax + 4) *
           (FEWEST_SLOTS * sizeof(float) + 2 * sizeof(double));
}

ascf_status multipole_overlap_create(multipole_overlap **overlap, const overlap_partner partners[2],
                                     double bytes, ascf_error *error) {
    ALLOCATE(*overlap, 1);
    multipole_overlap *self = *overlap;
    self->compact = partners[1].size < partners[0].size;
    const overlap_partner *compact = &partners[self->compact], *wide = &partners[1 - self->compact];
    TRY(two_centre_create(&self->integrals, compact->solver, wide->solver, wide->size, error));
    for (int side = COMPACT; side <= WIDE; side++) {
        const solver *of = self->integrals.solver[side];
        TRY(rotation_create(&self->turn[side], &of->basis, error));
        ALLOCATE(self->aligned[side], solver_terms(of) * self->integrals.row[side]);
        ALLOCATE(self->projected[side], solver_terms(of) * self->integrals.row[side]);
    }
    const ptrdiff_t size = two_centre_size(&self->integrals);
    self->core = CORE_OVER_SIZE * compact->size;
    self->density = NODES_PER_ORDER *
                    MAX(LEAST_ORDER, MAX(compact->solver->basis.nmax, wide->solver->basis.nmax));
    self->distance = NAN;
    self->slots = (int)clamp(bytes / (double)size / sizeof(float), FEWEST_SLOTS, MOST_SLOTS);
    for (int slot = 0; slot < self->slots; slot++)
        self->node_in[slot] = INT32_MIN;
    ALLOCATE(self->nodes, self->slots * size);
    ALLOCATE(self->fresh, size);
    ALLOCATE(self->matrix, size);
    return ASCF_OK;
}

void multipole_overlap_free(multipole_overlap *self) {
    two_centre_release(&self->integrals);
    for (int side = COMPACT; side <= WIDE; side++) {
        rotation_release(&self->turn[side]);
        free(self->aligned[side]);
        free(self->projected[side]);
    }
    free(self->nodes);
    free(self->fresh);
    free(self->matrix);
    free(self);
}

static const float *matrix_at_node(multipole_overlap *self, int node) {
    const ptrdiff_t size = two_centre_size(&self->integrals);
    const int slot = (node + self->slots) % self->slots;
    float *matrix = self->nodes + slot * size;
    if (self->node_in[slot] == node)
        return matrix;
    two_centre_integrate(&self->integrals, self->core * sinh(node / self->density), self->fresh);
    for (ptrdiff_t i = 0; i < size; i++) /* Subnormal numbers are slow. */
        matrix[i] = fabs(self->fresh[i]) > 1e-30 ? (float)self->fresh[i] : 0;
    self->node_in[slot] = node;
    return matrix;
}

WITH_WIDE_VECTORS static void add_scaled(double factor, const float *restrict values,
                                         ptrdiff_t count, double *restrict sum) {
    for (ptrdiff_t i = 0; i < count; i++)
        sum[i] += factor * values[i];
}

/* By Lagrange's formula. On a node, as concentric components are, no other is needed. */
static void interpolate(multipole_overlap *self, double distance) {
    const ptrdiff_t size = two_centre_size(&self->integrals);
    const double place = self->density * clamp(asinh(distance / self->core), 0, 100);
    const int first = (int)place - STENCIL / 2 + 1;
    memset(self->matrix, 0, (size_t)size * sizeof(double));
    for (int node = first; node < first + STENCIL; node++) {
        double weight = 1;
        for (int other = first; other < first + STENCIL; other++)
            if (other != node)
                weight *= (place - other) / (node - other);
        if (weight != 0)
            add_scaled(weight, matrix_at_node(self, node), size, self->matrix);
    }
    self->distance = distance;
}

/* One row of a class's matrix takes `own` to the wide side, and gives its product with `wide`. */
WITH_WIDE_VECTORS static double apply_row(const double *restrict row, ptrdiff_t count, double own,
                                          const double *restrict wide, double *restrict to_wide) {
    double part[4] = {0};
    for (ptrdiff_t j = 0; j < count; j += 4)
        for (int k = 0; k < 4; k++) {
            to_wide[j + k] += own * row[j + k];
            part[k] += row[j + k] * wide[j + k];
        }
    return (part[0] + part[1]) + (part[2] + part[3]);
}

static void apply_class(multipole_overlap *self, int q, int copy) {
    const two_centre *in = &self->integrals;
    const basis *compact = &in->solver[COMPACT]->basis;
    const ptrdiff_t columns = two_centre_columns(in, q), width = in->row[WIDE];
    const int wide_lmax = in->solver[WIDE]->basis.lmax;
    const size_t bytes = (size_t)width * sizeof(double);
    double wide[MAX_RADIAL], to_wide[MAX_RADIAL];
    memset(wide, 0, (size_t)columns * sizeof(double));
    memset(to_wide, 0, (size_t)columns * sizeof(double));
    for (int l = q; l <= wide_lmax; l++)
        memcpy(wide + (l - q) * width,
               self->aligned[WIDE] + two_centre_term(in, q, copy, l) * width, bytes);
    const double *row = self->matrix + in->offset[q];
    for (int l = q; l <= compact->lmax; l++)
        for (int n = 0; n <= compact->nmax; n++, row += columns) {
            const ptrdiff_t at = two_centre_term(in, q, copy, l) * in->row[COMPACT] + n;
            self->projected[COMPACT][at] =
                apply_row(row, columns, self->aligned[COMPACT][at], wide, to_wide);
        }
    for (int l = q; l <= wide_lmax; l++)
        memcpy(self->projected[WIDE] + two_centre_term(in, q, copy, l) * width,
               to_wide + (l - q) * width, bytes);
}

/* Fills `aligned` and `projected`, with the wide centre this far from the compact one. */
static void project(multipole_overlap *self, const overlap_side sides[2], const double line[3]) {
    const two_centre *in = &self->integrals;
    if (sqrt(dot(line, line)) != self->distance)
        interpolate(self, sqrt(dot(line, line)));
    for (int side = COMPACT; side <= WIDE; side++) {
        rotation_set(&self->turn[side], line);
        rotation_align(&self->turn[side], sides[side ^ self->compact].coefficients, in->row[side],
                       self->aligned[side]);
    }
    for (int q = 0; q < in->classes; q++)
        for (int copy = 0; copy < two_centre_copies(in, q); copy++)
            apply_class(self, q, copy);
}

static void find_line(const multipole_overlap *self, const overlap_side sides[2], double line[3]) {
    memset(line, 0, 3 * sizeof *line);
    for (int k = 0; k < self->integrals.solver[COMPACT]->kind->dimensions; k++)
        line[k] = sides[1 - self->compact].frame.centre[k] - sides[self->compact].frame.centre[k];
}

/* M takes the compact coefficients to the wide basis. Its transpose goes the other way, with the
 * ratio of the scale lengths that makes the two mutual energies equal. */
void multipole_overlap_subtract(multipole_overlap *self, const overlap_side sides[2]) {
    const two_centre *in = &self->integrals;
    const double factor[2] = {-in->solver[COMPACT]->basis.scale / in->solver[WIDE]->basis.scale,
                              -1};
    double line[3];
    find_line(self, sides, line);
    project(self, sides, line);
    for (int side = COMPACT; side <= WIDE; side++)
        rotation_add_back(&self->turn[side], self->projected[side], in->row[side], factor[side],
                          sides[side ^ self->compact].projection);
}

static double energy_at(multipole_overlap *self, const overlap_side sides[2],
                        const double line[3]) {
    const solver *wide = self->integrals.solver[WIDE];
    double sum = 0;
    project(self, sides, line);
    for (ptrdiff_t i = 0, count = solver_terms(wide) * self->integrals.row[WIDE]; i < count; i++)
        sum += self->aligned[WIDE][i] * self->projected[WIDE][i];
    return -wide->G / wide->basis.scale * sum;
}

/* By central differences. Over this step they err by under 1e-5, and still do not magnify the
 * errors of the integrals where the centres coincide. */
void multipole_overlap_force(multipole_overlap *self, const overlap_side sides[2],
                             double force[3]) {
    double line[3];
    find_line(self, sides, line);
    const double step = MAX(1e-2 * self->core, 1e-3 * sqrt(dot(line, line)));
    memset(force, 0, 3 * sizeof *force);
    for (int k = 0; k < self->integrals.solver[COMPACT]->kind->dimensions; k++)
        for (int side = -1; side <= 1; side += 2) {
            double moved[3] = {line[0], line[1], line[2]};
            moved[k] += side * step;
            force[k] +=
                (self->compact == 0 ? side : -side) * energy_at(self, sides, moved) / (2 * step);
        }
}
