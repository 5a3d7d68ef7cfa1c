#include "gravity/multipole/two_centre.h"

#include <gsl/gsl_sort_double.h>

#include "gravity/multipole/tables.h"

/* With these the monopole's integrals are good to 1e-6 of the largest, and the rest to 5e-5, which
 * is what the cells' cubics allow. */
#define NEGLIGIBLE 1e-7     /* A panel with less of a function's weight is left out. */
#define FINEST_OF_SIZE 0.03 /* Panels crowd to within this share of the wide component's size, */
#define FINEST_OF_DISTANCE 0.05 /* and the radial ones to no less than this share of d. */
#define RADIANS_PER_POINT 1.6   /* Of the fastest harmonic's phase, in an angular panel. */
enum { RADIAL_POINTS = 6, ANGULAR_POINTS = 5 };

static bool is_spherical(const two_centre *self) {
    return self->solver[COMPACT]->basis.geometry == SPHERE;
}

int two_centre_copies(const two_centre *self, int q) {
    return is_spherical(self) && q > 0 ? 2 : 1;
}

int two_centre_term(const two_centre *self, int q, int copy, int l) {
    if (is_spherical(self))
        return basis_term(SPHERE, l, copy ? -q : q);
    return basis_term(DISC, l, q ? -l : l);
}

/* The largest of any function's mass per unit of ln r, times a potential that falls as 1 / r. */
static double weight_at(const solver *of, double x) {
    const double r = exp(x);
    radial_value at[BASIS_MAX_N + 1];
    double largest = 0;
    ladder_evaluate(&of->basis.multipole[0], r, at);
    for (int n = 0; n <= of->basis.nmax; n++)
        largest = MAX(largest, fabs(at[n].density));
    return largest * pow(r, of->kind->dimensions) / (1 + r);
}

/* The ladder's own panels resolve its functions. Those of the monopole and of the highest multipole
 * are halvings of the same ones, so together they are the finer of the two. */
static ascf_status find_edges(two_centre *self, int side, ascf_error *error) {
    const solver *of = self->solver[side];
    const ladder *ladders[] = {&of->basis.multipole[0], &of->basis.multipole[of->basis.lmax]};
    ALLOCATE(self->edges[side], 2 * (ladders[0]->panel_count + ladders[1]->panel_count));
    double *edges = self->edges[side];
    int count = 0;
    for (int i = 0; i < COUNT_OF(ladders); i++)
        for (const panel *p = ladders[i]->panels; p < ladders[i]->panels + ladders[i]->panel_count;
             p++) {
            const double low = p->middle - p->half_width, high = p->middle + p->half_width;
            if (MAX(weight_at(of, low), weight_at(of, high)) < NEGLIGIBLE)
                continue;
            edges[count++] = of->basis.scale * exp(low);
            edges[count++] = of->basis.scale * exp(high);
        }
    gsl_sort(edges, 1, (size_t)count);
    for (int i = 0; i < count; i++)
        if (i == 0 || edges[i] > edges[self->edge_count[side] - 1])
            edges[self->edge_count[side]++] = edges[i];
    return ASCF_OK;
}

ascf_status two_centre_create(two_centre *self, const solver *compact, const solver *wide,
                              double wide_size, ascf_error *error) {
    *self = (two_centre){{compact, wide}, .finest = FINEST_OF_SIZE * wide_size};
    const int shared_l = MIN(compact->basis.lmax, wide->basis.lmax);
    self->classes = 1 + (is_spherical(self) ? shared_l : MIN(shared_l, 1));
    for (int side = COMPACT; side <= WIDE; side++) {
        self->row[side] = tables_of(self->solver[side])->mesh.row;
        TRY(find_edges(self, side, error));
    }
    for (int q = 0; q < self->classes; q++) {
        const ptrdiff_t rows = (ptrdiff_t)(compact->basis.lmax + 1 - q) * (compact->basis.nmax + 1);
        self->offset[q + 1] = self->offset[q] + rows * two_centre_columns(self, q);
    }
    TRY(quadrature_create(&self->radial_rule, RADIAL_POINTS, 0, error));
    TRY(quadrature_create(&self->angular_rule, ANGULAR_POINTS + wide->basis.nmax / 5, 0, error));
    ALLOCATE(self->panels, self->edge_count[COMPACT] + 2 * self->edge_count[WIDE] + 1);
    ALLOCATE(self->on_shell, two_centre_size(self) / (compact->basis.nmax + 1));
    return ASCF_OK;
}

void two_centre_release(two_centre *self) {
    memory_release(&self->edges[COMPACT]);
    memory_release(&self->edges[WIDE]);
    memory_release(&self->panels);
    memory_release(&self->on_shell);
}

/* The harmonics at a polar angle from the line of centres. */
static void on_meridian(const two_centre *self, int side, double cosine, double sine,
                        double *values) {
    const basis *functions = &self->solver[side]->basis;
    const double unit[3] = {is_spherical(self) ? sine : cosine, is_spherical(self) ? 0 : sine,
                            is_spherical(self) ? cosine : 0};
    harmonics_evaluate(functions->geometry, functions->lmax, unit, values, NULL);
}

/* Adds one polar angle to the angular integrals on a shell, which are [q][l compact][l wide][row].
 */
WITH_WIDE_VECTORS static void add_angle(const two_centre *self, double r, double d, double angle,
                                        double weight) {
    const basis *compact = &self->solver[COMPACT]->basis, *wide = &self->solver[WIDE]->basis;
    const ptrdiff_t row = self->row[WIDE];
    const double cosine = d < 0 ? -cos(angle) : cos(angle), sine = sin(angle);
    const double along = r * cosine - d, across = r * sine,
                 other = sqrt(along * along + across * across);
    double own[MAX_TERMS], seen[MAX_TERMS], potential[MAX_RADIAL];
    on_meridian(self, COMPACT, cosine, sine, own);
    on_meridian(self, WIDE, along / other, across / other, seen);
    cell_mesh_potentials(&tables_of(self->solver[WIDE])->mesh, wide, other / wide->scale,
                         potential);

    double *restrict sum = self->on_shell;
    for (int q = 0; q < self->classes; q++) {
        const double measure = is_spherical(self) ? (q > 0 ? 1 : 2) * M_PI * sine : 2;
        const ptrdiff_t columns = two_centre_columns(self, q);
        double column[MAX_RADIAL];
        for (ptrdiff_t l = q; l <= wide->lmax; l++) {
            const double factor = weight * measure * seen[two_centre_term(self, q, 0, (int)l)];
            for (ptrdiff_t n = 0; n < row; n++)
                column[(l - q) * row + n] = factor * potential[l * row + n];
        }
        for (int l = q; l <= compact->lmax; l++, sum += columns) {
            const double factor = own[two_centre_term(self, q, 0, l)];
            for (ptrdiff_t j = 0; j < columns; j++)
                /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): set above */
                sum[j] += factor * column[j];
        }
    }
}

/* The panels start at the angle that the nearest approach to the other centre subtends, and double
 * up to the width over which the rule still follows the harmonics. */
static void integrate_shell(const two_centre *self, double r, double d) {
    const quadrature *rule = &self->angular_rule;
    const int degree = self->solver[COMPACT]->basis.lmax + self->solver[WIDE]->basis.lmax;
    const double widest = RADIANS_PER_POINT * rule->count / (degree + 2);
    const double nearest = MAX(fabs(r - fabs(d)), self->finest) / sqrt(r * fabs(d));
    memset(self->on_shell, 0,
           (size_t)(two_centre_size(self) / (self->solver[COMPACT]->basis.nmax + 1)) *
               sizeof(double));
    for (double from = 0; from < M_PI;) {
        const double left = M_PI - from, even = left / ceil(left / widest);
        const double width = MIN(even, MAX(from, nearest));
        for (int i = 0; i < rule->count; i++)
            add_angle(self, r, d, from + width * rule->node[i], width * rule->weight[i]);
        from = width < left ? from + width : M_PI;
    }
}

/* `volume` is that of the shell over its solid angle, in the compact basis's scale lengths. */
WITH_WIDE_VECTORS static void add_shell(const two_centre *self, double r, double volume,
                                        double *restrict matrix) {
    const basis *compact = &self->solver[COMPACT]->basis;
    radial_value at[BASIS_MAX_L + 1][BASIS_MAX_N + 1];
    const double *restrict sum = self->on_shell;
    for (int l = 0; l <= compact->lmax; l++)
        ladder_evaluate(&compact->multipole[l], r / compact->scale, at[l]);
    for (int q = 0; q < self->classes; q++) {
        const ptrdiff_t columns = two_centre_columns(self, q);
        for (int l = q; l <= compact->lmax; l++, sum += columns)
            for (int n = 0; n <= compact->nmax; n++, matrix += columns) {
                const double mass = volume * at[l][n].density;
                for (ptrdiff_t j = 0; j < columns; j++)
                    matrix[j] -= mass * sum[j];
            }
    }
}

/* The compact basis's edges; the shell through the other centre; and the shells that touch the wide
 * basis's own edges. */
static int list_panels(two_centre *self, double d) {
    const double *own = self->edges[COMPACT];
    int count = self->edge_count[COMPACT];
    if (count == 0)
        return 0;
    const double first = own[0], last = own[count - 1];
    memcpy(self->panels, own, (size_t)count * sizeof *own);
    self->panels[count++] = clamp(d, first, last);
    for (int i = 0; i < self->edge_count[WIDE]; i++) {
        const double edge = self->edges[WIDE][i];
        if (edge < MAX(self->finest, d * FINEST_OF_DISTANCE))
            continue;
        self->panels[count++] = clamp(d + edge, first, last);
        if (edge < d)
            self->panels[count++] = clamp(d - edge, first, last);
    }
    gsl_sort(self->panels, 1, (size_t)count);
    return count;
}

void two_centre_integrate(two_centre *self, double distance, double *matrix) {
    const solver *compact = self->solver[COMPACT];
    const quadrature *rule = &self->radial_rule;
    const int count = list_panels(self, fabs(distance));
    memset(matrix, 0, (size_t)two_centre_size(self) * sizeof *matrix);
    for (int p = 0; p + 1 < count; p++) {
        const double width = log(self->panels[p + 1] / self->panels[p]);
        if (!(width > 1e-12))
            continue;
        for (int i = 0; i < rule->count; i++) {
            const double r = self->panels[p] * exp(width * rule->node[i]);
            integrate_shell(self, r, distance);
            add_shell(self, r,
                      width * rule->weight[i] *
                          pow(r / compact->basis.scale, compact->kind->dimensions),
                      matrix);
        }
    }
}
