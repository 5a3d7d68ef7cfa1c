/* The kick-drift-kick leapfrog, over time-step levels. One level is the plain step.
 *
 * The textbook's step is kick, drift, deposit, reduce, force, kick. Here the cycle is cut after the
 * reduce, and a step's force and closing kick wait for the next substep. So each block is in the
 * cache once, and a substep has one Allreduce. The two half kicks are still rounded apart, so
 * stopping to synchronise, write a snapshot and start again from it changes no bit.
 */
#ifndef ASCF_INTEGRATOR_INTEGRATOR_H
#define ASCF_INTEGRATOR_INTEGRATOR_H

#include "integrator/state.h"

/* Every function here is collective. */

/* A resumed run keeps the coefficients that it was given, since its own sums were rounded
 * otherwise. Only the coupling of an older format is found anew. */
typedef enum { FIELDS_FROM_PARTICLES, FIELDS_WITHOUT_COUPLING, FIELDS_AS_GIVEN } field_origin;

/* Gets ready to move a synchronised simulation whose components have their bases. Call it again
 * after a basis has changed. `self` starts zeroed. */
ascf_status integrator_prepare(integrator *self, simulation *sim, field_origin fields,
                               ascf_error *error);
void integrator_release(integrator *self);

/* Takes one step. With `measure`, the reports describe the time at which it began. */
ascf_status integrator_step(integrator *self, bool measure, ascf_error *error);
/* Takes just the next cycle of a step. Only the first measures. */
ascf_status integrator_cycle(integrator *self, bool measure, ascf_error *error);

/* Between two cycles: couples and uncouples the pairs that are due, and books the jump in energy.
 */
ascf_status integrator_review_pairs(integrator *self, ascf_error *error);

/* Brings the velocities level with the positions, and measures. */
ascf_status integrator_synchronise(integrator *self, ascf_error *error);

#endif
