/* Statements of one number in a comment: "time = 2.5 Gyr", "time [Myr]: 2500", "N = 9, G = 1",
 * "Time 250". */
#ifndef ASCF_FILES_TEXT_TABLE_STATEMENT_H
#define ASCF_FILES_TEXT_TABLE_STATEMENT_H

#include "base/base.h"

typedef struct {
    char *start, *end;         /* In the line, from the key to the end of the unit. */
    char qualifier[NAME_SIZE]; /* The word before the key, as in "lookback time". */
    double value;              /* NAN if it is only the start of something, as in "2,5". */
    char unit[NAME_SIZE];      /* All that follows the key in brackets, and the number. */
} statement;

/* Finds the first statement of one of `keys`, such as "time|tnow". A key of one letter must match
 * in case, and without a sign it must be alone on its line. Dates and times of day are passed over.
 */
bool statement_find(char *line, const char *keys, statement *found);

#endif
