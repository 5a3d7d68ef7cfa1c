/* Headers whose names are in no reader's list: telling one from a title, and reading its vectors.
 */
#ifndef ASCF_FILES_TEXT_TABLE_NAMES_H
#define ASCF_FILES_TEXT_TABLE_NAMES_H

#include "base/base.h"

/* Whether the cells are mostly symbols and quantities, as in "R phi z", and not a title's words.
 * Numbered columns, as in "col1 col2 col3", name nothing. */
bool names_look_like_header(char *const *cell, int count);

/* Writes the cells with commas between, and with x y z or vx vy vz for a vector: "x1 x2 x3",
 * "Xgc Ygc Zgc", or the one cell "pos". False if there is none. */
bool names_spell_out_vectors(char *const *cell, int count, char *line, size_t size);

#endif
