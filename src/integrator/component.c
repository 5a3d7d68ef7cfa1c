#include "integrator/component.h"

ascf_status component_set_basis(component *self, basis *functions, double G, solver_options options,
                                ascf_error *error) {
    solver_release(&self->solver);
    solver_create(&self->solver, self->kind, functions, G);
    TRY(solver_make_tables(&self->solver, options, error));
    double **arrays[] = {&self->measured,        &self->coefficients,
                         &self->earlier,         &self->report.coefficients,
                         &self->report.measured, &self->report.variance};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        if (!*arrays[i])
            ALLOCATE(*arrays[i], component_size(self));
    if (!self->coupling)
        ALLOCATE(self->coupling, component_coupling_size(self));
    return ASCF_OK;
}

void component_release(component *self) {
    span_release(&self->particles.local);
    solver_release(&self->solver);
    memory_release(&self->measured);
    memory_release(&self->coupling);
    memory_release(&self->coefficients);
    memory_release(&self->earlier);
    memory_release(&self->report.coefficients);
    memory_release(&self->report.measured);
    memory_release(&self->report.variance);
}

void component_apply(component *self, bool with_frozen) {
    const int terms = solver_terms(&self->solver), size = component_size(self);
    for (int first = 0; first < size; first += terms)
        for (int j = 0; j < terms; j++)
            if (self->role[j] == TERM_LIVE || (self->role[j] == TERM_FROZEN && with_frozen))
                self->coefficients[first + j] = self->measured[first + j];
}

int component_terms_in_role(const component *self, term_role role) {
    int count = 0;
    for (int j = 0; j < solver_terms(&self->solver); j++)
        count += self->role[j] == role;
    return count;
}

bool component_is_restricted(const component *self) {
    const symmetry kept = self->solver.options.kept;
    const int lmax = self->solver.basis.lmax;
    const uint64_t all_orders = (UINT64_C(2) << lmax) - 1;
    return component_terms_in_role(self, TERM_LIVE) < solver_terms(&self->solver) ||
           (kept.even_l && lmax > 0) || (kept.orders & all_orders) != all_orders;
}

double component_compactness(const component *self) {
    double sum = 0;
    for (int i = 0, size = component_size(self); i < size; i += solver_terms(&self->solver))
        sum += square(self->measured[i]) / self->solver.basis.scale;
    return sum;
}

double component_change_since(const component *self, double earlier) {
    const double now = component_compactness(self);
    if (!(now > 0 && earlier > 0))
        return 0;
    return MAX(0,
               fabs(now - earlier) / MIN(now, earlier) - 1 / sqrt((double)self->particles.total));
}

/* The half-mass radius of most spheres is near 0.4 G M^2 / |W| (Spitzer 1969). */
double component_present_size(const component *self) {
    return 0.4 * square(self->mass) / (component_compactness(self) / 2);
}

void component_add_correction(const component *self, const double *coefficients,
                              double *corrected) {
    const int terms = solver_terms(&self->solver), size = component_size(self);
    const double *correction = component_coupling(self, COUPLING_CORRECTION, FROM_LIVE);
    for (int first = 0; first < size; first += terms)
        for (int j = 0; j < terms; j++)
            corrected[first + j] =
                coefficients[first + j] + (self->role[j] == TERM_LIVE ? correction[first + j] : 0);
}

/* A live term counts each pair twice, and a frozen one acts like an external field. */
double component_self_energy(const component *self) {
    if (!component_has_field(self))
        return 0;
    const int terms = solver_terms(&self->solver), size = component_size(self);
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += (self->role[i % terms] == TERM_LIVE ? 0.5 : 1) * self->coefficients[i] *
               self->measured[i];
    double energy = -self->solver.G / self->solver.basis.scale * sum;
    for (int origin = 0; origin < COUPLING_ORIGINS; origin++)
        energy += solver_energy(&self->solver, self->coefficients,
                                component_coupling(self, COUPLING_CORRECTION, origin)) /
                  2;
    return energy;
}
