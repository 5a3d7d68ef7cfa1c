/* How well a run keeps its energy, at the last measurement. */
#ifndef ASCF_INTEGRATOR_ENERGY_H
#define ASCF_INTEGRATOR_ENERGY_H

#include "integrator/simulation.h"

/* The change in energy that neither work nor refits explain; and an energy to hold it against. */
double simulation_energy_change(const simulation *self);
double simulation_energy_scale(const simulation *self);

#endif
