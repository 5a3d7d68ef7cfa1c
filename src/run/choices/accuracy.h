/* Holding a component's fast forces to the accuracy that was asked for. */
#ifndef ASCF_RUN_CHOICES_ACCURACY_H
#define ASCF_RUN_CHOICES_ACCURACY_H

#include "system/component.h"

/* Halves the cells until the fast forces on a sample of the particles are accurate enough, and
 * gives their rms error. The fewer the particles, the rougher their field. Collective. */
ascf_status component_meet_accuracy(component *self, const communicator *ranks, double *reached,
                                    ascf_error *error);

#endif
