/* One spelling for the numbers and units in the lines above a table: "2.3 x 10^5 parsecs" becomes
 * "2.3e5 pc". */
#ifndef ASCF_FILES_TEXT_TABLE_SPELLING_H
#define ASCF_FILES_TEXT_TABLE_SPELLING_H

#include "base/base.h"

/* In place. The line never grows. */
void spelling_simplify(char *line);

/* Where one of `words`, such as "a|b", stands in the line as a whole word, in any case; or NULL. */
const char *spelling_find_word(const char *line, const char *words);

#endif
