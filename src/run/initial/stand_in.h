/* A well is made of spherical models, so an external field becomes one. */
#ifndef ASCF_RUN_INITIAL_STAND_IN_H
#define ASCF_RUN_INITIAL_STAND_IN_H

#include "gravity/external/external.h"

/* For a spherical field, or a disc, whose monopole it then is. `length` is the size of what is
 * drawn in it. */
ascf_status model_of_field(const external *field, double length, model *into, ascf_error *error);

/* Whether it is Miyamoto and Nagai's, and not Plummer's sphere. */
static inline bool field_is_disc(const external_spec *field) {
    return field->kind->shape == SHAPE_MIYAMOTO_NAGAI && field->a > 0;
}

#endif
