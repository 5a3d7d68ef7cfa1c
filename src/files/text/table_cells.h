/* One line of a text table: its comment, its cells and their numbers.
 *
 * Cells are parted by blanks, commas, semicolons or bars, and may be quoted. Where the comma is not
 * the separator it may be the decimal mark. Comments start with #, !, % or //.
 */
#ifndef ASCF_FILES_TEXT_TABLE_CELLS_H
#define ASCF_FILES_TEXT_TABLE_CELLS_H

#include "base/base.h"

enum { TABLE_MAX_COLUMNS = 256 };

/* A spreadsheet's error in place of a number starts as a comment does, and must not hide its row.
 */
bool cell_is_error(const char *at);

/* The length of the comment mark that is here, or 0. */
size_t cells_comment_mark(const char *at);

/* Copies a line without its comment. A mark starts one only at the start of a word. */
char *cells_without_comment(char *copy, const char *line);

/* ' ' stands for any run of blanks. */
char cells_separator(const char *line);

/* Cuts a line into trimmed, unquoted cells, and gives their number without empty ones at the end.
 */
int cells_split(char *line, char separator, char **cell);

/* Reads a whole cell as a number. `mark` becomes its decimal mark, if it has one. */
bool cell_number(const char *cell, double *value, char *mark);
int cells_count_numbers(char **cell, int count);

#endif
