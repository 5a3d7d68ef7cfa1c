#include "gravity/multipole/multipole.h"

#include "gravity/multipole/kernel.h"
#include "gravity/multipole/reference.h"
#include "gravity/multipole/rings.h"
#include "gravity/multipole/tables.h"

/* The parts of a kernel_job that belong to one set of coefficients. */
typedef struct {
    double strength;
    double *packed, *nodal;
    bool *node_ready;
} field_tables;

/* Of coefficients in the kernels' order. */
static size_t packed_size(const solver_tables *tables) {
    return 2 * (size_t)tables->plan.count * (size_t)tables->mesh.row;
}

static ascf_status make_tables(solver *self, ascf_error *error) {
    const basis *functions = &self->basis;
    const solver_options *options = &self->options;
    solver_tables *tables = NULL;
    ALLOCATE(tables, 1);
    self->tables = tables;
    tables->mesh =
        cell_mesh_for(options->accuracy, options->refinement, functions->nmax, functions->lmax);
    TRY(cell_mesh_fill(&tables->mesh, functions, error));
    tables->wide_mesh = cell_mesh_widened(&tables->mesh);
    harmonic_plan_create(&tables->plan, functions->geometry, functions->lmax, options->kept);
    self->is_finest = tables->mesh.bits == MAX_CELL_BITS;
    self->order_starts = (size_t)cell_order_starts(&tables->mesh);
    self->scratch_size = kernel_scratch_size(tables->plan.count) + packed_size(tables) +
                         (size_t)basis_size(functions);
    return ASCF_OK;
}

static void release_tables(solver *self) {
    if (self->tables)
        cell_mesh_release(&((solver_tables *)self->tables)->mesh);
    memory_release(&self->tables);
}

static double bytes(int nmax, int lmax, double accuracy) {
    const cell_mesh mesh = cell_mesh_for(accuracy, 0, nmax, lmax);
    const double nodal = (double)kernel_node_size(&mesh, (lmax + 1) * (lmax + 2) / 2);
    const double panels = 40.0 + nmax; /* As many as a ladder usually has. */
    const double ladders = panels * (nmax + 1) * (lmax + 1) * sizeof(radial_function);
    return (mesh.count + 1.0) * ((double)mesh.node_size + nodal) * sizeof(double) + ladders;
}

/* For each term, a polynomial, its slope and its moments; for each l and m, the recurrences; for
 * each m, the azimuthal factors; and the polar coordinates, twice. */
static double operations(const solver *self) {
    const harmonic_plan *plan = &tables_of(self)->plan;
    const int degree = 2 * tables_of(self)->mesh.node_values - 1;
    double pairs = 0;
    for (int m = 0; m <= plan->mmax; m++)
        pairs += MAX(plan->length[m] - 1, 0);
    return plan->count * (3 * degree + 4) + 6 * pairs + 20 * plan->mmax + 50;
}

static kernel_job job_for(const solver *self, const particle_list *list, solver_scratch *scratch) {
    const solver_tables *tables = tables_of(self);
    kernel_job job = {.mesh = list->resolution == RESOLUTION_COARSE ? &tables->wide_mesh
                                                                    : &tables->mesh,
                      .plan = &tables->plan,
                      .flat = self->basis.geometry == DISC,
                      .scale = self->basis.scale,
                      .sums = scratch->numbers + kernel_scratch_size(tables->plan.count),
                      .scratch = scratch->numbers};
    memcpy(job.centre, list->frame.centre, sizeof job.centre);
    return job;
}

/* A counting sort. Counts go two places up, so that filling leaves `start` as it should be. */
static void sort(const solver *self, const particle_list *list, solver_scratch *scratch) {
    const kernel_job job = job_for(self, list, scratch);
    const uint16_t *restrict cell = scratch->cell;
    uint16_t *restrict index = list->order.index;
    int32_t *restrict start = list->order.start;
    const int starts = cell_order_starts(job.mesh), count = list->count;
    kernel_for(self->options.kernel)->find_cells(&job, list->points, count, scratch->cell);
    memset(start, 0, (size_t)starts * sizeof *start);
    for (int i = 0; i < count; i++)
        start[cell[i] + 2]++;
    for (int c = 2; c < starts; c++)
        start[c] += start[c - 1];
    for (int i = 0; i < count; i++)
        index[start[cell[i] + 1]++] = (uint16_t)i;
}

static void offset_of(const particle_list *list, const point_mass *point, double offset[3]) {
    FOR_AXES (k)
        offset[k] = point->position[k] - list->frame.centre[k];
}

/* At the default accuracy, the wide cells of a coarse deposit err by more than floats do. */
static const kernel *kernel_for_deposit(const solver *self, resolution cells) {
    kernel_choice choice = self->options.kernel;
    if (cells == RESOLUTION_COARSE && self->basis.lmax <= SINGLE_MAX_L &&
        self->options.accuracy >= DEFAULT_ACCURACY)
        choice.precision = PRECISION_SINGLE;
    return kernel_for(choice);
}

static void deposit(const solver *self, const particle_list *list, double mass_unit,
                    double *coefficients, solver_scratch *scratch) {
    const solver_tables *tables = tables_of(self);
    const harmonic_plan *plan = &tables->plan;
    const kernel_job job = job_for(self, list, scratch);
    const size_t size = (size_t)basis_size(&self->basis) * sizeof(double);
    const int32_t *beyond = list->order.start + job.mesh->count;
    double *outside = job.sums + packed_size(tables);
    memset(outside, 0, size);
    for (int i = beyond[0]; i < beyond[1]; i++) {
        const point_mass *point = &list->points[list->order.index[i]];
        double offset[3];
        offset_of(list, point, offset);
        reference_deposit(&self->basis, offset, point->mass / mass_unit, outside);
    }
    kernel_for_deposit(self, list->resolution)
        ->deposit(&job, list->points, &list->order, mass_unit);
    memset(coefficients, 0, size);
    const int terms = basis_terms(&self->basis);
    for (int j = 0; j < plan->count; j++)
        for (int part = 0; part < plan->row[j].parts; part++)
            for (int n = 0; n <= self->basis.nmax; n++) {
                const int at = n * terms + plan->row[j].index[part];
                coefficients[at] = outside[at] - job.sums[(2 * j + part) * tables->mesh.row + n];
            }
}

/* Squares do not factor into moments, so this pays for every n. */
static void deposit_squares(const solver *self, const particle_list *list, double mass_unit,
                            double *squares) {
    const basis *functions = &self->basis;
    const cell_mesh *mesh = &tables_of(self)->mesh;
    const ptrdiff_t terms = basis_terms(functions);
    memset(squares, 0, (size_t)basis_size(functions) * sizeof *squares);
    for (int i = 0; i < list->count; i++) {
        double offset[3], unit[3], y[MAX_TERMS], radial[MAX_RADIAL];
        offset_of(list, &list->points[i], offset);
        const double r = MAX(reference_polar(functions, offset, unit), cell_edge(mesh, 0));
        const double mass = list->points[i].mass / mass_unit;
        harmonics_evaluate(functions->geometry, functions->lmax, unit, y, NULL);
        cell_mesh_potentials(mesh, functions, r, radial);
        for (int l = 0; l <= functions->lmax; l++)
            for (int n = 0; n <= functions->nmax; n++)
                for (int j = basis_first_term(functions, l); j < basis_first_term(functions, l + 1);
                     j++)
                    squares[n * terms + j] += square(mass * radial[l * mesh->row + n] * y[j]);
    }
}

static ascf_status make_field(solver_field *field, ascf_error *error) {
    const solver_tables *tables = tables_of(field->solver);
    const size_t nodes = (size_t)tables->mesh.count + 1;
    field_tables *own = NULL;
    ALLOCATE(own, 1);
    field->tables = own;
    ALLOCATE(own->packed, packed_size(tables));
    ALLOCATE(own->nodal, nodes * kernel_node_size(&tables->mesh, tables->plan.count));
    ALLOCATE(own->node_ready, nodes);
    return ASCF_OK;
}

static void release_field(solver_field *field) {
    field_tables *own = field->tables;
    free(own->packed);
    free(own->nodal);
    free(own->node_ready);
    memory_release(&field->tables);
}

/* The kernels see coefficients near 1, which a float can hold whatever the units are. */
static void load(solver_field *field, const double *coefficients) {
    const basis *functions = &field->solver->basis;
    const solver_tables *tables = tables_of(field->solver);
    const harmonic_plan *plan = &tables->plan;
    field_tables *own = field->tables;
    const double unit = solver_coefficient_unit(field->solver, coefficients), factor = 1 / unit;
    own->strength = unit * field->solver->G / functions->scale;
    const int terms = basis_terms(functions);
    for (int j = 0; j < plan->count; j++)
        for (int part = 0; part < plan->row[j].parts; part++)
            for (int n = 0; n <= functions->nmax; n++) {
                const int at = n * terms + plan->row[j].index[part];
                field->coefficients[at] = coefficients[at];
                own->packed[(2 * j + part) * tables->mesh.row + n] = factor * coefficients[at];
            }
    memset(own->node_ready, 0, (size_t)tables->mesh.count + 1);
}

static field_value evaluate(const solver *self, const double *coefficients, const double offset[3],
                            double *density) {
    return reference_field(&self->basis, coefficients, self->G, offset, density);
}

static void accelerate(solver_field *field, const particle_list *list, field_value *values,
                       solver_scratch *scratch) {
    const solver *self = field->solver;
    const field_tables *own = field->tables;
    kernel_job job = job_for(self, list, scratch);
    job.strength = own->strength;
    job.packed = own->packed;
    job.nodal = own->nodal;
    job.node_ready = own->node_ready;
    kernel_for(self->options.kernel)->accelerate(&job, list->points, &list->order, values);
    const int32_t *beyond = list->order.start + job.mesh->count;
    for (int i = beyond[0]; i < beyond[1]; i++) {
        double offset[3];
        offset_of(list, &list->points[list->order.index[i]], offset);
        values[list->order.index[i]] = evaluate(self, field->coefficients, offset, NULL);
    }
}

const solver_methods multipole_methods = {.evaluate = evaluate,
                                          .make_tables = make_tables,
                                          .release_tables = release_tables,
                                          .bytes = bytes,
                                          .operations = operations,
                                          .sort = sort,
                                          .deposit = deposit,
                                          .deposit_squares = deposit_squares,
                                          .make_field = make_field,
                                          .release_field = release_field,
                                          .load = load,
                                          .accelerate = accelerate,
                                          .make_rings = sphere_rings};
