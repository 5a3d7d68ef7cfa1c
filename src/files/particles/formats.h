/* The table of particle formats, and of those that are recognised and not read. */
#ifndef ASCF_FILES_PARTICLES_FORMATS_H
#define ASCF_FILES_PARTICLES_FORMATS_H

#include "files/particles/format.h"

const particle_format *format_at(int index);

/* Finds a file's format by its content. */
ascf_status format_recognise(const char *path, int *index, ascf_error *error);

#endif
