#include "system/projection.h"

ascf_status projector_fit(projector *self, const solver *user, ascf_error *error) {
    RESERVE(self->block_share, self->capacity, solver_size(user));
    return solver_scratch_fit(&self->scratch, user, error);
}

void projector_release(projector *self) {
    solver_scratch_release(&self->scratch);
    memory_release(&self->block_share);
    self->capacity = 0;
}

bool projector_add(projector *self, const solver *onto, const particle_list *list, double mass_unit,
                   int64_t *sums) {
    solver_deposit(onto, list, mass_unit, self->block_share, &self->scratch);
    return fixed_sums_add(sums, self->digits, self->block_share, solver_size(onto));
}

void projection_read(const int64_t *sums, int digits, ptrdiff_t count, double mass_unit,
                     double *coefficients) {
    for (ptrdiff_t i = 0; i < count; i++)
        coefficients[i] = mass_unit * fixed_sum_value(sums + i * digits, digits);
}

static ascf_status project_own_blocks(const particles *all, const expansion *onto, double mass_unit,
                                      int64_t *sums, ascf_error *error) {
    SCOPED(projector_release) projector work = {.digits = FIXED_DIGITS};
    TRY(projector_fit(&work, &onto->solver, error));
    for (int b = 0; b < all->local_blocks; b++) {
        const span block = particles_block(all, b);
        const particle_list list = {block.points, (int)block.count, centre_frame(&onto->centre)};
        if (!projector_add(&work, &onto->solver, &list, mass_unit, sums))
            return REFUSE(
                "the coefficients are not finite: a particle lies where the basis diverges");
    }
    return ASCF_OK;
}

ascf_status projection_of(const particles *all, const expansion *onto, double mass_unit,
                          const communicator *ranks, double *coefficients, ascf_error *error) {
    const int size = expansion_size(onto);
    SCOPED_MEMORY int64_t *sums = NULL;
    ALLOCATE_TOGETHER(ranks, sums, FIXED_DIGITS * size);
    TOGETHER(ranks, project_own_blocks(all, onto, mass_unit, sums, error));
    TRY(comm_sum(ranks, sums, FIXED_DIGITS * (size_t)size * sizeof *sums, error));
    projection_read(sums, FIXED_DIGITS, size, mass_unit, coefficients);
    return ASCF_OK;
}

ascf_status component_measure(component *self, const communicator *ranks, ascf_error *error) {
    expansion *own = self->expansion;
    TRY_IN(
        projection_of(&self->particles, own, expansion_mass_unit(own), ranks, own->measured, error),
        "%s", self->name);
    return ASCF_OK;
}

/* In this unit the sum over all particles is near 1, however many there are. A share is capped at
 * what a narrow sum can hold, which only a particle in a singular centre reaches. */
void projector_add_squares(projector *self, const component *owner, const span *block,
                           narrow_sum *sums) {
    const double unit =
        expansion_mass_unit(owner->expansion) / sqrt((double)owner->particles.total);
    const particle_list list = {block->points, (int)block->count,
                                centre_frame(&owner->expansion->centre)};
    owner->expansion->kind->methods->deposit_squares(&owner->expansion->solver, &list, unit,
                                                     self->block_share);
    for (int i = 0, size = expansion_size(owner->expansion); i < size; i++)
        (void)narrow_sum_add(&sums[i], MIN(self->block_share[i], 1e9));
}

void component_read_squares(component *self, const narrow_sum *sums) {
    for (int i = 0, size = expansion_size(self->expansion); i < size; i++) {
        const double squares =
            square(expansion_mass_unit(self->expansion)) * narrow_sum_value(&sums[i]);
        self->report.variance[i] =
            MAX(0, squares - square(self->expansion->measured[i])) / (double)self->particles.total;
    }
}

ascf_status component_measure_variance(component *self, const communicator *ranks,
                                       ascf_error *error) {
    SCOPED(projector_release) projector work = {0};
    SCOPED_MEMORY narrow_sum *sums = NULL;
    ALLOCATE_TOGETHER(ranks, sums, expansion_size(self->expansion));
    TOGETHER(ranks, projector_fit(&work, &self->expansion->solver, error));
    for (int b = 0; b < self->particles.local_blocks; b++) {
        const span block = particles_block(&self->particles, b);
        projector_add_squares(&work, self, &block, sums);
    }
    TRY(comm_sum(ranks, sums, (size_t)expansion_size(self->expansion) * sizeof *sums, error));
    component_read_squares(self, sums);
    return ASCF_OK;
}
