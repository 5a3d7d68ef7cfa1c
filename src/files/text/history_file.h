/* The table of an external field's history. Its header says which quantities it has. */
#ifndef ASCF_FILES_TEXT_HISTORY_FILE_H
#define ASCF_FILES_TEXT_HISTORY_FILE_H

#include "base/units.h"
#include "gravity/external/history.h"

/* `into` starts zeroed. */
ascf_status history_file_read(history *into, const char *path, const unit_system *units,
                              const logger *log, ascf_error *error);

#endif
