/* The parameter file of ChaNGa, Gasoline or PKDGRAV, which holds what a Tipsy header lacks.
 *
 * It has lines of `name = value`, and lies beside the snapshots or one folder up. It belongs to a
 * snapshot NAME.00512 if its achOutName is NAME, if its achInFile is the snapshot, or if it is
 * called NAME.param. Its units are those of length and mass, and G is 1 in them.
 */
#ifndef ASCF_FILES_PARTICLES_TIPSY_PARAM_H
#define ASCF_FILES_PARTICLES_TIPSY_PARAM_H

#include "files/particles/format.h"

/* Adds the units, the cosmology and the box to `header`. It notes which file it used, and warns of
 * one that it did not. */
void tipsy_param_read(const char *snapshot, const logger *log, piece_header *header);

#endif
