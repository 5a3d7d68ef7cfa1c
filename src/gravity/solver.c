#include "gravity/solver.h"

void solver_create(solver *self, const solver_kind *kind, basis *functions, double G) {
    *self = (solver){.kind = kind, .basis = *functions, .G = G};
    memset(functions, 0, sizeof *functions);
}

ascf_status solver_make_tables(solver *self, solver_options options, ascf_error *error) {
    self->kind->methods->release_tables(self);
    self->options = options;
    return self->kind->methods->make_tables(self, error);
}

void solver_release(solver *self) {
    if (self->kind)
        self->kind->methods->release_tables(self);
    basis_release(&self->basis);
    memset(self, 0, sizeof *self);
}

double solver_coefficient_unit(const solver *self, const double *coefficients) {
    double largest = 0;
    for (int i = 0, size = solver_size(self); i < size; i++)
        largest = MAX(largest, fabs(coefficients[i]));
    return isnormal(largest) ? ldexp(1, ilogb(largest)) : 1;
}

double solver_energy(const solver *self, const double *one, const double *other) {
    double sum = 0;
    for (int i = 0, size = solver_size(self); i < size; i++)
        sum += one[i] * other[i];
    return -self->G / self->basis.scale * sum;
}

field_value solver_evaluate(const solver *self, const double *coefficients, const frame *about,
                            const double position[3], double *density) {
    double offset[3];
    FOR_AXES (k)
        offset[k] = position[k] - about->centre[k];
    if (!solver_kind_has_axis(self->kind))
        return self->kind->methods->evaluate(self, coefficients, offset, density);
    const frame_axes axes = frame_axes_of(about);
    double own_offset[3];
    frame_turn_in(&axes, offset, own_offset);
    const field_value own = self->kind->methods->evaluate(self, coefficients, own_offset, density);
    field_value value = own;
    frame_turn_out(&axes, own.acceleration, value.acceleration);
    return value;
}

particle_list solver_sort(const solver *self, const point_mass *points, int count, frame about,
                          resolution cells, const cell_order *order, solver_scratch *scratch) {
    const particle_list list = {points, count, about, cells, order ? *order : scratch->order};
    self->kind->methods->sort(self, &list, scratch);
    return list;
}

ascf_status solver_field_create(solver_field *self, const solver *of, ascf_error *error) {
    solver_field_release(self);
    self->solver = of;
    ALLOCATE(self->coefficients, solver_size(of));
    return of->kind->methods->make_field(self, error);
}

void solver_field_release(solver_field *self) {
    if (self->tables)
        self->solver->kind->methods->release_field(self);
    memory_release(&self->coefficients);
}

ascf_status solver_scratch_fit(solver_scratch *self, const solver *user, ascf_error *error) {
    if (!self->order.index)
        ALLOCATE(self->order.index, MAX_BLOCK_SIZE);
    if (!self->cell)
        ALLOCATE(self->cell, MAX_BLOCK_SIZE);
    RESERVE(self->order.start, self->start_capacity, user->order_starts);
    RESERVE(self->numbers, self->number_capacity, user->scratch_size);
    return ASCF_OK;
}

void solver_scratch_release(solver_scratch *self) {
    free(self->order.index);
    free(self->order.start);
    free(self->cell);
    free(self->numbers);
    memset(self, 0, sizeof *self);
}
