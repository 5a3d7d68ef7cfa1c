#include "integrator/energy.h"

double simulation_energy_change(const simulation *self) {
    return self->report.kinetic + self->report.potential - self->report.work -
           self->conserved.refit_energy - self->conserved.first_energy;
}

/* The first energy alone can be near zero by chance, as in a parabolic encounter. Half of the first
 * kinetic energy, or a quarter of the potential one, or half of the work, then stands in. */
double simulation_energy_scale(const simulation *self) {
    const conservation *first = &self->conserved;
    const double mass = simulation_mass(self);
    const double motion = mass > 0 ? square(first->momentum_scale) / (4 * mass) : 0;
    return MAX(fabs(first->first_energy), MAX(motion, fabs(self->report.work) / 2));
}
