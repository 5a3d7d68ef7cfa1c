/* Carriers: the bodies whose shape is that of some external fields.
 *
 * The fields that follow one component are one rigid mass, which starts at its centre. It attracts
 * each particle, feels the exact reaction, and is moved as any body is. So the component's gravity
 * keeps it there, and momentum and energy are kept. Torques do not turn it.
 *
 * A carrier's mass is that of its fields at the time. Its `softening` is their size. Of two bodies,
 * one of which is a carrier, the smaller counts as a point in the field of the larger.
 */
#ifndef ASCF_GRAVITY_RIGID_CARRIER_H
#define ASCF_GRAVITY_RIGID_CARRIER_H

#include "gravity/rigid/rigid.h"

/* Puts the carried ones among some placed fields where their bodies are, and gives them their
 * shares. */
void carriers_place(placed_external *placed, int count, const body *bodies);

/* The mass at a time of body `index`, from those of the fields that it carries. */
ascf_status carrier_mass(const external *fields, int count, int index, double time, double *mass,
                         ascf_error *error);

/* Adds what body `index` feels in its pairs that have a carrier. A pair's energy is counted from
 * the smaller one's side. */
void carriers_add_pairs(const rigid_kernel *kernel, const rigid_fields *fields, int index,
                        body_forces *sum);

#endif
