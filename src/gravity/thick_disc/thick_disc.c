#include "gravity/thick_disc/thick_disc.h"

#include "gravity/thick_disc/kernel.h"
#include "gravity/thick_disc/reference.h"
#include "gravity/thick_disc/rings.h"
#include "numerics/radial_histogram.h"

/* A particle's step resolves its vertical oscillation as it would an orbit this much slower. */
#define VERTICAL_SHARE 0.5

DECLARE_KERNELS(thick_kernel, thick_double_kernel);
DECLARE_KERNELS(thick_kernel, thick_single_kernel);

typedef struct {
    const thick_kernel *kernel;
    thick_slots slots;
    char *table;
    /* 4 pi rho in the plane for a unit mass, by the radial bin of (r / half-mass radius)^2. */
    float vertical_frequency_squared[RADIAL_BINS];
} solver_tables;

typedef struct {
    double strength, mass, far;
    double *sums, *room;
} field_tables;

/* In doubles. They are whole cache lines. */
static size_t packed_size(const basis *functions) {
    return (size_t)basis_terms(functions) * (size_t)padded(basis_rows(functions));
}

static size_t grid_size(const basis *functions) {
    return (size_t)grid_points(&functions->thick->mesh) * (size_t)padded(basis_terms(functions));
}

/* For the folded grid and the packed coefficients; and for the grid and the flags. */
static size_t sums_size(const basis *functions) {
    return grid_size(functions) + packed_size(functions);
}

static size_t room_size(const basis *functions) {
    return grid_size(functions) + (size_t)grid_points(&functions->thick->mesh);
}

static thick_job job_in(const solver *self, double *sums, double *room, const frame *about) {
    const solver_tables *tables = self->tables;
    bool *flags = (bool *)(room + grid_size(&self->basis));
    return (thick_job){self->basis.thick,
                       &tables->slots,
                       tables->table,
                       {about->centre[0], about->centre[1], about->centre[2]},
                       self->basis.scale,
                       frame_axes_of(about),
                       .packed = sums,
                       .grid = room,
                       .folded = sums + packed_size(&self->basis),
                       .cell_done = flags,
                       .point_done = flags + grid_points(&self->basis.thick->mesh) + 8};
}

static void find_vertical_frequencies(const thick_densities *plain, float *squared) {
    double layers[THICK_LAYERS];
    thick_layers(plain, plain->height, layers);
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const double R = MAX(plain->radius * radial_edge(bin), plain->height);
        squared[bin] = (float)(4 * M_PI * layers[0] * thick_surface_density(plain, R));
    }
}

static void deal_slots(const thick_basis *functions, int lanes, thick_slots *slots) {
    memset(slots->row, -1, sizeof slots->row);
    for (int m = 0; m <= functions->densities.mmax; m++) {
        int kept[2] = {0};
        for (int row = 0; row < functions->rows; row++)
            if (thick_row_is_kept(&functions->densities, row, m))
                slots->row[m][2 * kept[row % 2]++ + row % 2] = (int16_t)row;
        slots->count[m] = (2 * MAX(kept[0], kept[1]) + lanes - 1) / lanes * lanes;
        slots->first[m + 1] = slots->first[m] + slots->count[m];
    }
}

/* Floats are good to the default accuracy, unless the disc is very thin. A refinement is to
 * doubles. */
static ascf_status make_tables(solver *self, ascf_error *error) {
    const thick_basis *functions = self->basis.thick;
    const solver_options *options = &self->options;
    solver_tables *tables = NULL;
    ALLOCATE(tables, 1);
    self->tables = tables;
    self->is_finest = !solver_options_use_floats(options, 0) || options->refinement > 0;
    self->scratch_numbers = sums_size(&self->basis);
    self->scratch_zeros = room_size(&self->basis);
    tables->kernel = solver_options_use_floats(options, 0)
                         ? KERNEL_FOR(thick_single_kernel, options->kernel.set)
                         : KERNEL_FOR(thick_double_kernel, options->kernel.set);
    deal_slots(functions, tables->kernel->lanes, &tables->slots);
    ALLOCATE(tables->table, tables->kernel->number_size *
                                (size_t)spline_mesh_nodes(&functions->mesh) *
                                (size_t)tables->slots.first[self->basis.lmax + 1]);
    tables->kernel->fill_table(&(thick_job){functions, &tables->slots, tables->table});
    find_vertical_frequencies(&functions->densities, tables->vertical_frequency_squared);
    return ASCF_OK;
}

static void release_tables(solver *self) {
    if (self->tables)
        free(((solver_tables *)self->tables)->table);
    memory_release(&self->tables);
}

static double bytes(int nmax, int mmax, double accuracy) {
    (void)accuracy;
    const spline_mesh mesh = spline_mesh_for(1, 1, nmax);
    const double rows = padded(basis_rows_for(THICK_DISC, nmax));
    return sizeof(double) * (2 * rows * (mmax + 1) * spline_mesh_nodes(&mesh) +
                             3.0 * grid_points(&mesh) * padded(2 * mmax + 1));
}

/* For each term, 44 for the force and 20 for the deposit; for each m, the azimuthal factors; and
 * the coordinates and splines, twice. */
static double operations(const solver *self) {
    return 64 * solver_terms(self) + 20 * self->basis.lmax + 150;
}

static void deposit(const solver *self, const particle_list *list, double mass_unit,
                    double *coefficients, solver_scratch *scratch) {
    const solver_tables *tables = self->tables;
    const thick_job job = job_in(self, scratch->numbers, scratch->zeros, &list->frame);
    tables->kernel->deposit(&job, list, mass_unit, coefficients);
    solver_clear_terms_left_out(self, coefficients);
}

static void deposit_squares(const solver *self, const particle_list *list, double mass_unit,
                            double *squares) {
    const frame_axes axes = frame_axes_of(&list->frame);
    const int size = solver_size(self);
    memset(squares, 0, (size_t)size * sizeof *squares);
    for (int i = 0; i < list->count; i++) {
        double offset[3], own[3], potentials[THICK_MAX_ROWS * (2 * THICK_MAX_M + 1)];
        FOR_AXES (k)
            offset[k] = list->points[i].position[k] - list->frame.centre[k];
        frame_turn_in(&axes, offset, own);
        thick_reference_potentials(&self->basis, own, potentials);
        for (int j = 0; j < size; j++)
            squares[j] += square(list->points[i].mass / mass_unit * potentials[j]);
    }
}

static ascf_status make_field(solver_field *field, ascf_error *error) {
    field_tables *own = NULL;
    ALLOCATE(own, 1);
    field->tables = own;
    ALLOCATE(own->sums, packed_size(&field->solver->basis));
    ALLOCATE(own->room, room_size(&field->solver->basis));
    return ASCF_OK;
}

static void release_field(solver_field *field) {
    field_tables *own = field->tables;
    free(own->sums);
    free(own->room);
    memory_release(&field->tables);
}

static void load(solver_field *field, double unit) {
    const solver *self = field->solver;
    const solver_tables *tables = self->tables;
    const thick_basis *functions = self->basis.thick;
    field_tables *own = field->tables;
    own->strength = unit * self->G / self->basis.scale;
    const double *far = thick_basis_far(functions);
    own->mass = 0;
    for (ptrdiff_t row = 0; row < functions->rows; row++)
        own->mass -= far[row] * field->coefficients[row * solver_terms(self)];
    own->far = -own->mass / unit;
    const thick_job job = job_in(self, own->sums, own->room, &(frame){{0}});
    tables->kernel->load(&job, field->coefficients, 1 / unit);
}

static void accelerate(solver_field *field, const particle_list *list, field_value *values,
                       solver_scratch *scratch) {
    (void)scratch;
    const solver_tables *tables = field->solver->tables;
    const field_tables *own = field->tables;
    thick_job job = job_in(field->solver, own->sums, own->room, &list->frame);
    job.strength = own->strength;
    job.far = own->far;
    tables->kernel->accelerate(&job, list, values);
}

/* It goes by the radius alone, so that a particle keeps its step as it oscillates. A halo's
 * particles get the same step, or they would leap across the layer and be heated by it. */
static void raise_omega(const solver_field *field, const particle_list *list,
                        double *omega_squared) {
    const solver *self = field->solver;
    const solver_tables *tables = self->tables;
    const double scale = self->basis.scale, mass = ((const field_tables *)field->tables)->mass;
    const double per_size = 1 / square(scale * self->basis.thick->densities.radius);
    const double unit = square(VERTICAL_SHARE) * self->G * mass / pow(scale, 3);
    for (int i = 0; i < list->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = list->points[i].position[k] - list->frame.centre[k];
        const double here =
            unit * tables->vertical_frequency_squared[radial_bin(dot(d, d) * per_size)];
        omega_squared[i] = MAX(omega_squared[i], here);
    }
}

static int term_count(int mmax) {
    return basis_terms_for(THICK_DISC, mmax);
}

static int term_index(int l, int m) {
    return abs(m) == l ? basis_term(THICK_DISC, l, m) : -1;
}

static const solver_methods methods = {.evaluate = thick_reference_field,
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
                                       .make_rings = thick_disc_rings,
                                       .raise_omega = raise_omega};

const solver_kind thick_disc_solver = {.name = "thick-disc",
                                       .dimensions = 3,
                                       .geometry = THICK_DISC,
                                       .order_name = 'm',
                                       .term_count = term_count,
                                       .term_index = term_index,
                                       .methods = &methods};
