/* The types of particles, by Gadget's numbers. */
#ifndef ASCF_FILES_PARTICLES_TYPES_H
#define ASCF_FILES_PARTICLES_TYPES_H

#include "files/particles/format.h"

/* The type that a word names, such as 2, PartType2 or disc; or -1. */
int type_named(const char *word);

/* The type with this number, or -1. */
static inline int type_numbered(double number) {
    return number >= 0 && number < (double)MAX_TYPES && number == floor(number) ? (int)number : -1;
}

/* Reads the setting `type`. An empty list is all. */
ascf_status types_parse(const char *list, bool wanted[MAX_TYPES], ascf_error *error);

#endif
