/* Models that need a file. */
#ifndef ASCF_FILES_TEXT_MODEL_FILE_H
#define ASCF_FILES_TEXT_MODEL_FILE_H

#include "models/model.h"

/* Fills in a table model from `path`: radius and density in the first two columns, as in EXP's
 * model files, or under a header that names them or an enclosed mass. Other models are left as they
 * are. */
ascf_status model_load(model *self, const char *path, const unit_system *units, ascf_error *error);

/* Tells what was assumed of a loaded table model: its units, and what lies beyond its last row. */
void model_note_table(const model *self, const logger *log);

/* Parses and loads a MODEL from the command line, which may also start with just a table's path. */
ascf_status model_from_text(model *self, const char *text, const unit_system *units,
                            ascf_error *error);

#endif
