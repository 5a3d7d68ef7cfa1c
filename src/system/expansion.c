#include "system/expansion.h"

centre_state centre_during(const centre_state *centre, double elapsed, double step) {
    centre_state then = *centre;
    FOR_AXES (k) {
        then.position[k] = centre->position[k] + elapsed / step * centre->shift[k] +
                           elapsed * (centre->velocity[k] + elapsed / 2 * centre->acceleration[k]);
        then.velocity[k] += elapsed * centre->acceleration[k];
        then.axis[k] += elapsed / step * centre->axis_shift[k];
    }
    if (dot(centre->axis_shift, centre->axis_shift) > 0)
        normalise(then.axis);
    return then;
}

frame centre_frame_during(const centre_state *centre, double elapsed, double step) {
    const centre_state then = elapsed > 0 ? centre_during(centre, elapsed, step) : *centre;
    return centre_frame(&then);
}

ascf_status expansion_set_basis(expansion *self, basis *functions, double G, solver_options options,
                                ascf_error *error) {
    solver_release(&self->solver);
    solver_create(&self->solver, self->kind, functions, G);
    TRY(solver_make_tables(&self->solver, options, error));
    double **arrays[] = {&self->measured, &self->coefficients, &self->mean};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        if (!*arrays[i])
            ALLOCATE(*arrays[i], expansion_size(self));
    if (!self->coupling)
        ALLOCATE(self->coupling, expansion_coupling_size(self));
    return ASCF_OK;
}

void expansion_release(expansion *self) {
    solver_release(&self->solver);
    memory_release(&self->measured);
    memory_release(&self->coefficients);
    memory_release(&self->mean);
    memory_release(&self->coupling);
}

void expansion_apply(expansion *self, bool with_frozen) {
    const int terms = solver_terms(&self->solver), size = expansion_size(self);
    for (int first = 0; first < size; first += terms)
        for (int j = 0; j < terms; j++)
            if (self->role[j] == TERM_LIVE || (self->role[j] == TERM_FROZEN && with_frozen))
                self->coefficients[first + j] = self->measured[first + j];
}

int expansion_terms_in_role(const expansion *self, term_role role) {
    int count = 0;
    for (int j = 0; j < solver_terms(&self->solver); j++)
        count += self->role[j] == role;
    return count;
}

bool expansion_is_restricted(const expansion *self) {
    const symmetry kept = self->solver.options.kept;
    const int lmax = self->solver.basis.lmax;
    const uint64_t all_orders = (UINT64_C(2) << lmax) - 1;
    return expansion_terms_in_role(self, TERM_LIVE) < solver_terms(&self->solver) ||
           (kept.even_l && lmax > 0) || (kept.orders & all_orders) != all_orders;
}

double expansion_compactness(const expansion *self) {
    double sum = 0;
    for (int i = 0, size = expansion_size(self); i < size; i += solver_terms(&self->solver))
        sum += square(self->measured[i]) / self->solver.basis.scale;
    return sum;
}

double expansion_change_since(const expansion *self, double earlier) {
    const double now = expansion_compactness(self);
    if (!(now > 0 && earlier > 0))
        return 0;
    return MAX(0, fabs(now - earlier) / MIN(now, earlier) - 1 / sqrt((double)self->count));
}

/* The half-mass radius of most spheres is near 0.4 G M^2 / |W| (Spitzer 1969). */
double expansion_present_size(const expansion *self) {
    return 0.4 * square(self->mass) / (expansion_compactness(self) / 2);
}

void expansion_add_correction(const expansion *self, const double *coefficients,
                              double *corrected) {
    const int terms = solver_terms(&self->solver), size = expansion_size(self);
    const double *correction = expansion_coupling(self, COUPLING_CORRECTION, FROM_LIVE);
    for (int first = 0; first < size; first += terms)
        for (int j = 0; j < terms; j++)
            corrected[first + j] =
                coefficients[first + j] + (self->role[j] == TERM_LIVE ? correction[first + j] : 0);
}

/* A live term counts each pair twice, and a frozen one acts like an external field. */
double expansion_self_energy(const expansion *self) {
    if (!expansion_has_field(self))
        return 0;
    const int terms = solver_terms(&self->solver), size = expansion_size(self);
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += (self->role[i % terms] == TERM_LIVE ? 0.5 : 1) * self->coefficients[i] *
               self->measured[i];
    double energy = -self->solver.G / self->solver.basis.scale * sum;
    for (int origin = 0; origin < COUPLING_ORIGINS; origin++)
        energy += solver_energy(&self->solver, self->coefficients,
                                expansion_coupling(self, COUPLING_CORRECTION, origin)) /
                  2;
    return energy;
}
