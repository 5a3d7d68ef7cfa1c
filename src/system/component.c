#include "system/component.h"

void component_set_mass(component *self, double mass) {
    self->mass = self->expansion->mass = mass;
    self->expansion->count = self->particles.total;
}

ascf_status component_weigh(component *self, const communicator *ranks, ascf_error *error) {
    double mass = 0;
    TRY(particles_mass(&self->particles, ranks, &mass, error));
    component_set_mass(self, mass);
    return ASCF_OK;
}

ascf_status component_make_report(component *self, ascf_error *error) {
    double **arrays[] = {&self->report.coefficients, &self->report.measured,
                         &self->report.variance};
    for (int i = 0; i < COUNT_OF(arrays); i++)
        if (!*arrays[i])
            ALLOCATE(*arrays[i], expansion_size(self->expansion));
    return ASCF_OK;
}

void component_release(component *self) {
    span_release(&self->particles.local);
    memory_release(&self->report.coefficients);
    memory_release(&self->report.measured);
    memory_release(&self->report.variance);
}
