#include "gravity/multipole/multipole.h"

#include "gravity/multipole/kernel.h"
#include "gravity/multipole/reference.h"
#include "gravity/multipole/rings.h"
#include "gravity/multipole/tables.h"

/* Floats hold the default accuracy on cells that have been halved this often. */
enum { MOST_REFINEMENTS_IN_FLOATS = 2 };

typedef struct {
    const harmonic_plan *plan;
    double strength;
    double *sums, *polynomials;
    bool *is_filled;
} field_tables;

/* The sizes of a job's arrays in doubles, as whole cache lines. */
static size_t packed_size(const solver *self) {
    return (size_t)padded(tables_of(self)->plan.count + 1) * (size_t)padded(self->basis.nmax + 1);
}

static size_t sums_size(const solver *self) {
    return packed_size(self) + (size_t)padded(self->basis.nmax + 1);
}

static size_t polynomials_size(const cell_mesh *mesh, int slots) {
    return (size_t)mesh->count * (size_t)(2 * mesh->node_values * (slots + 1));
}

enum { BATCH_SIZE = BATCH_BYTES / sizeof(double) };

static ascf_status make_float_table(solver_tables *tables, const basis *functions,
                                    ascf_error *error) {
    const cell_mesh *mesh = &tables->mesh;
    const ptrdiff_t size = (ptrdiff_t)mesh->node_values * mesh->row;
    ALLOCATE(tables->float_table, (functions->lmax + 1) * size * (mesh->count + 1) +
                                      WIDEST_VECTOR); /* A vector may overrun. */
    float *next = tables->float_table;
    for (ptrdiff_t l = 0; l <= functions->lmax; l++)
        for (ptrdiff_t node = 0; node <= mesh->count; node++)
            for (ptrdiff_t i = 0; i < size; i++)
                *next++ = (float)mesh->table[node * (ptrdiff_t)mesh->node_size + l * size + i];
    return ASCF_OK;
}

static ascf_status make_tables(solver *self, ascf_error *error) {
    const basis *functions = &self->basis;
    const solver_options *options = &self->options;
    const bool in_floats = solver_options_use_floats(options, MOST_REFINEMENTS_IN_FLOATS);
    solver_tables *tables = NULL;
    ALLOCATE(tables, 1);
    self->tables = tables;
    tables->mesh =
        cell_mesh_for(options->accuracy, options->refinement, functions->nmax, functions->lmax);
    TRY(options->gives_density ? cell_mesh_fill_with_density(&tables->mesh, functions, error)
                               : cell_mesh_fill(&tables->mesh, functions, error));
    tables->wide_mesh = cell_mesh_widened(&tables->mesh);
    harmonic_plan_create(&tables->plan, functions->geometry, functions->lmax, options->kept);
    harmonic_plan_create(&tables->low_plan, functions->geometry, MIN(functions->lmax, LOW_L),
                         options->kept);
    tables->kernel = kernel_for(options->kernel.set, in_floats);
    self->is_finest = tables->mesh.bits == MAX_CELL_BITS;
    self->scratch_numbers = BATCH_SIZE + sums_size(self);
    self->scratch_zeros =
        (size_t)(tables->plan.count + WIDEST_VECTOR) * NODE_BYTES / sizeof(double);
    TRY(cell_powers_create(&tables->powers, &tables->mesh, functions, in_floats, error));
    TRY(cell_powers_create(&tables->wide_powers, &tables->wide_mesh, functions, in_floats, error));
    return in_floats ? make_float_table(tables, functions, error) : ASCF_OK;
}

static void release_tables(solver *self) {
    solver_tables *tables = self->tables;
    if (tables) {
        cell_mesh_release(&tables->mesh);
        cell_powers_release(&tables->powers);
        cell_powers_release(&tables->wide_powers);
        free(tables->float_table);
    }
    memory_release(&self->tables);
}

static double bytes(int nmax, int lmax, double accuracy) {
    const cell_mesh mesh = cell_mesh_for(accuracy, 0, nmax, lmax);
    const double panels = 40.0 + nmax; /* As many as a ladder usually has. */
    const double ladders = panels * (nmax + 1) * (lmax + 1) * sizeof(radial_function);
    const double tables = 3.5 * (mesh.count + 1.0) * (double)mesh.node_size;
    return (tables + 2 * (double)polynomials_size(&mesh, lmax * (lmax + 2))) * sizeof(double) +
           ladders;
}

/* For each term, its value, its slope, its weights on the nodes, and its harmonic's part in four
 * sums; for each m, the azimuthal factors; and the polar coordinates and weights, twice. */
static double operations(const solver *self) {
    const harmonic_plan *plan = &tables_of(self)->plan;
    return (plan->count + 1) * (6 * tables_of(self)->mesh.node_values + 6) + 20 * plan->mmax + 50;
}

static const cell_mesh *mesh_of(const solver *self, resolution cells) {
    return cells == RESOLUTION_COARSE ? &tables_of(self)->wide_mesh : &tables_of(self)->mesh;
}

static kernel_job job_for(const solver *self, resolution cells, const frame *about, double *sums) {
    const solver_tables *tables = tables_of(self);
    const cell_mesh *mesh = mesh_of(self, cells);
    const cell_powers *powers = cells == RESOLUTION_COARSE ? &tables->wide_powers : &tables->powers;
    kernel_job job = {mesh,
                      &tables->plan,
                      self->basis.nmax + 1,
                      mesh->table,
                      (ptrdiff_t)mesh->node_size,
                      (ptrdiff_t)mesh->node_values * mesh->row,
                      mesh->row,
                      powers->others,
                      self->basis.lmax,
                      powers->monopole,
                      .without_gradient = self->options.gives_density,
                      .flat = self->basis.geometry == DISC,
                      .scale = self->basis.scale};
    job.packed = sums;
    job.monopole = sums + packed_size(self);
    if (tables->float_table) {
        job.table = tables->float_table;
        job.node_stride = job.l_stride * mesh->width;
        job.l_stride *= tables->mesh.count + 1;
    }
    memcpy(job.centre, about->centre, sizeof job.centre);
    return job;
}

static void offset_of(const particle_list *list, const point_mass *point, double offset[3]) {
    FOR_AXES (k)
        offset[k] = point->position[k] - list->frame.centre[k];
}

static void deposit(const solver *self, const particle_list *list, double mass_unit,
                    double *coefficients, solver_scratch *scratch) {
    const solver_tables *tables = tables_of(self);
    kernel_job job = job_for(self, list->resolution, &list->frame, scratch->numbers + BATCH_SIZE);
    job.nodes = scratch->zeros;
    job.batch = scratch->numbers;
    job.index = scratch->index;
    const int outside =
        tables->kernel->deposit(&job, list, mass_unit, solver_terms(self), coefficients);
    for (int i = 0; i < outside; i++) {
        const point_mass *point = &list->points[job.index[i]];
        double offset[3];
        offset_of(list, point, offset);
        reference_deposit(&self->basis, offset, point->mass / mass_unit, coefficients);
    }
    solver_clear_terms_left_out(self, coefficients);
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
    const cell_mesh *mesh = mesh_of(field->solver, field->resolution);
    field_tables *own = NULL;
    ALLOCATE(own, 1);
    field->tables = own;
    own->plan = &tables_of(field->solver)->plan;
    ALLOCATE(own->sums, sums_size(field->solver));
    ALLOCATE(own->polynomials, polynomials_size(mesh, tables_of(field->solver)->plan.count));
    ALLOCATE(own->is_filled, mesh->count);
    return ASCF_OK;
}

static void release_field(solver_field *field) {
    field_tables *own = field->tables;
    free(own->sums);
    free(own->polynomials);
    free(own->is_filled);
    memory_release(&field->tables);
}

static bool has_high_terms(const solver_field *field) {
    const basis *functions = &field->solver->basis;
    const int terms = basis_terms(functions);
    for (int n = 0; n <= functions->nmax; n++)
        for (int j = basis_first_term(functions, LOW_L + 1); j < terms; j++)
            if (field->coefficients[n * terms + j] != 0)
                return true;
    return false;
}

static void load(solver_field *field, double unit) {
    const solver *self = field->solver;
    field_tables *own = field->tables;
    own->strength = self->options.gives_density
                        ? unit / pow(self->basis.scale, self->kind->dimensions)
                        : unit * self->G / self->basis.scale;
    kernel_job job = job_for(self, field->resolution, &(frame){{0}}, own->sums);
    job.plan = own->plan = has_high_terms(field) ? job.plan : &tables_of(self)->low_plan;
    job.is_filled = own->is_filled;
    tables_of(self)->kernel->load(&job, field->coefficients, solver_terms(self), 1 / unit);
}

static field_value evaluate(const solver *self, const double *coefficients, const double offset[3],
                            double *density) {
    return reference_field(&self->basis, coefficients, self->G, offset, density);
}

static void accelerate(solver_field *field, const particle_list *list, field_value *values,
                       solver_scratch *scratch) {
    const solver *self = field->solver;
    const field_tables *own = field->tables;
    kernel_job job = job_for(self, field->resolution, &list->frame, own->sums);
    job.plan = own->plan;
    job.polynomials = own->polynomials;
    job.is_filled = own->is_filled;
    job.batch = scratch->numbers;
    job.strength = own->strength;
    job.index = scratch->index;
    const int outside = tables_of(self)->kernel->accelerate(&job, list, values);
    for (int i = 0; i < outside; i++) {
        field_value *value = &values[job.index[i]];
        double offset[3], density = 0;
        offset_of(list, &list->points[job.index[i]], offset);
        *value = evaluate(self, field->coefficients, offset, &density);
        if (self->options.gives_density)
            value->potential = density;
    }
}

const solver_methods multipole_methods = {.evaluate = evaluate,
                                          .make_tables = make_tables,
                                          .release_tables = release_tables,
                                          .bytes = bytes,
                                          .operations = operations,

                                          .deposit = deposit,
                                          .deposit_squares = deposit_squares,
                                          .make_field = make_field,
                                          .release_field = release_field,
                                          .load = load,
                                          .accelerate = accelerate,
                                          .make_rings = sphere_rings};
