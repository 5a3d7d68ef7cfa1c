/* Starting the external fields that follow a component, on the carriers of carrier.h. */
#ifndef ASCF_RUN_INITIAL_FOLLOWING_H
#define ASCF_RUN_INITIAL_FOLLOWING_H

#include "run/run.h"

/* After the fields and the bodies: adds a carrier for each component that is followed. It has the
 * name of its first field, and as yet no place. */
ascf_status run_add_carriers(run *self, ascf_error *error);

/* Once the centres are found: weighs the carriers, and puts those that no snapshot has placed on
 * their components. */
ascf_status run_seat_carriers(run *self, ascf_error *error);

/* Once the components have their fields: warns of each that a field at rest would hold back. */
ascf_status run_warn_of_held_components(const run *self, ascf_error *error);

#endif
