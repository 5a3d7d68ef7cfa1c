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

void solver_clear_terms_left_out(const solver *self, double *coefficients) {
    const symmetry kept = self->options.kept;
    const uint64_t all_orders = (UINT64_C(2) << self->basis.lmax) - 1;
    if (!kept.even_l && (kept.orders & all_orders) == all_orders)
        return;
    const int terms = solver_terms(self), size = solver_size(self);
    for (int l = 0; l <= self->basis.lmax; l++)
        for (int m = -l; m <= l; m++) {
            const int term = self->kind->term_index(l, m);
            if (term >= 0 && (!(kept.orders >> abs(m) & 1) || (kept.even_l && l % 2)))
                for (int i = term; i < size; i += terms)
                    coefficients[i] = 0;
        }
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

ascf_status solver_field_create(solver_field *self, const solver *of, resolution cells,
                                ascf_error *error) {
    solver_field_release(self);
    self->solver = of;
    self->resolution = cells;
    ALLOCATE(self->coefficients, solver_size(of));
    return of->kind->methods->make_field(self, error);
}

void solver_field_load(solver_field *self, const double *coefficients) {
    const int size = solver_size(self->solver);
    double largest = 0;
    memcpy(self->coefficients, coefficients, (size_t)size * sizeof(double));
    solver_clear_terms_left_out(self->solver, self->coefficients);
    for (int i = 0; i < size; i++)
        largest = MAX(largest, fabs(self->coefficients[i]));
    self->solver->kind->methods->load(self, isnormal(largest) ? ldexp(1, ilogb(largest)) : 1);
}

void solver_field_release(solver_field *self) {
    if (self->tables)
        self->solver->kind->methods->release_field(self);
    memory_release(&self->coefficients);
}

ascf_status solver_scratch_fit(solver_scratch *self, const solver *user, ascf_error *error) {
    if (!self->index)
        ALLOCATE(self->index, MAX_BLOCK_SIZE);
    RESERVE(self->numbers, self->number_capacity, user->scratch_numbers);
    RESERVE(self->zeros, self->zero_capacity, user->scratch_zeros);
    return ASCF_OK;
}

void solver_scratch_release(solver_scratch *self) {
    free(self->index);
    free(self->numbers);
    free(self->zeros);
    memset(self, 0, sizeof *self);
}
