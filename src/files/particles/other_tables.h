/* Text that holds a model or coefficients, and could pass for a table of particles. */
#ifndef ASCF_FILES_PARTICLES_OTHER_TABLES_H
#define ASCF_FILES_PARTICLES_OTHER_TABLES_H

#include "files/particles/columns.h"

/* Refuses a file whose first lines are those of a known kind of model. */
ascf_status other_tables_refuse_by_text(const char *path, ascf_error *error);

/* Refuses a table without known names if its numbers are those of a radial profile, or of a list of
 * coefficients. */
ascf_status other_tables_refuse_by_numbers(const char *path,
                                           const column_traits traits[SURVEYED_COLUMNS],
                                           ascf_error *error);

#endif
