/* From the numbers in a table of densities, paths or points to the run's units. */
#ifndef ASCF_FILES_TEXT_TABLE_FACTORS_H
#define ASCF_FILES_TEXT_TABLE_FACTORS_H

#include "files/text/table_heading.h"

/* `chosen` lists `count` of the wanted columns. */
typedef struct {
    const char *path;
    const table_heading *heading;
    const table_column *wanted;
    const int *chosen;
    int count;
} table_choice;

/* A factor for each chosen column, which is 1 unless both it and the run have physical units. */
ascf_status table_factors(const table_choice *from, const unit_system *units, const logger *log,
                          double *factor, ascf_error *error);

#endif
