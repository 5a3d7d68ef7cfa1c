#include "files/text/table.h"

#include <inttypes.h>

#include "files/text/table_factors.h"
#include "files/text/table_spelling.h"

enum { MOST_TITLES = 200, MOST_KEPT = 1024, MOST_PREAMBLE = 3 };

#define REFUSE_LINE(format, ...)                                                                   \
    REFUSE("%s:%" PRId64 ": " format, self->stream.path, self->stream.number, __VA_ARGS__)

typedef struct {
    heading_line *lines;
    size_t count, capacity;
} kept_lines;

static void kept_lines_release(kept_lines *kept) {
    memory_release(&kept->lines);
}

/* Of a very long heading, the start and the end are kept. */
static ascf_status keep_line(kept_lines *kept, const text_stream *stream, ascf_error *error) {
    enum { TAIL = 64 };
    if (kept->count == MOST_KEPT) {
        heading_line *tail = kept->lines + MOST_KEPT - TAIL;
        memmove(tail - TAIL, tail, TAIL * sizeof *tail);
        kept->count -= TAIL;
    }
    RESERVE(kept->lines, kept->capacity, kept->count);
    heading_line *line = &kept->lines[kept->count++];
    line->number = stream->number;
    FORMAT(line->text, "%s", stream->line);
    spelling_simplify(line->text);
    return ASCF_OK;
}

/* Cuts up the copy of a line. Empty cells at its end count if they make up the `expected` number.
 */
static int split_row(table *self, int expected) {
    if (expected > 0)
        self->cell[expected - 1] = NULL;
    const int filled = cells_split(self->copy, self->separator, self->cell);
    const bool ends_empty =
        self->separator != ' ' && filled > 0 && filled < expected && self->cell[expected - 1];
    return ends_empty ? expected : filled;
}

/* Reads up to a line that is mostly numbers, and keeps the others if `kept` is not NULL. */
static ascf_status find_numbers(table *self, kept_lines *kept, int *cells, ascf_error *error) {
    bool found = true, has_vectors = false;
    for (int titles = 0, names = 0; titles < MOST_TITLES;) {
        TRY(text_stream_next(&self->stream, &found, error));
        *cells = 0;
        if (!found)
            break;
        const char *subtype = strstr(self->stream.line, " subtype: ");
        has_vectors |= subtype && strchr(subtype, '[');
        self->separator = cells_separator(cells_without_comment(self->copy, self->stream.line));
        *cells = cells_split(self->copy, self->separator, self->cell);
        const int numbers = cells_count_numbers(self->cell, *cells);
        /* Under a line of as many names, a row may be mostly words. */
        if (2 * numbers > *cells || (numbers >= 3 && *cells == names)) {
            (void)cells_without_comment(self->copy, self->stream.line);
            *cells = split_row(self, numbers >= 3 ? names : 0);
            return ASCF_OK;
        }
        names = numbers == 0 && *cells > 0 ? *cells : names;
        titles += *cells > 0;
        if (kept && self->stream.line[strspn(self->stream.line, " \t,;|")])
            TRY(keep_line(kept, &self->stream, error));
    }
    if (has_vectors)
        return REFUSE("%s is ECSV with a vector in each cell of a column; give each component a "
                      "column of its own, such as x, y and z",
                      self->stream.path);
    if (!found)
        return ASCF_OK;
    return REFUSE("%s: no row of numbers in the first %d lines of text", self->stream.path,
                  MOST_TITLES);
}

static bool is_count(const char *cell, double *count) {
    char mark = 0;
    return cell_number(cell, count, &mark) && *count >= 0 && *count == floor(*count);
}

/* How many lines of numbers come before the rows: one short line, or up to three lone numbers. */
static ascf_status count_preamble(const char *path, int *lines, ascf_error *error) {
    SCOPED(table_release) table ahead = {0};
    int width[MOST_PREAMBLE + 1] = {0};
    TRY(text_stream_open(&ahead.stream, path, error));
    ALLOCATE(ahead.copy, LONGEST_LINE + 8);
    TRY(find_numbers(&ahead, NULL, &width[0], error));
    double count = 0;
    const bool may_be_petars = width[0] == PETAR_PREAMBLE && is_count(ahead.cell[0], &count) &&
                               is_count(ahead.cell[1], &count) && count > 0;
    int last = 0;
    do {
        last++;
        TRY(find_numbers(&ahead, NULL, &width[last], error));
    } while (last < MOST_PREAMBLE && width[0] == 1 && width[last] == 1);
    *lines = (width[0] <= MOST_PREAMBLE || may_be_petars) && width[0] < width[last] ? last : 0;
    return ASCF_OK;
}

/* Star-cluster codes write the snapshot's number, N and the time on a line each. */
static ascf_status take_preamble(table *self, int lines, kept_lines *kept, ascf_error *error) {
    for (int line = 0; line < lines; line++) {
        if (lines < MOST_PREAMBLE || line > 0)
            for (int i = 0; i < self->columns && self->preamble_count < PETAR_PREAMBLE; i++)
                TRY(table_number(self, i, &self->preamble[self->preamble_count++], error));
        if (self->preamble[0] < 0 || self->preamble[0] != floor(self->preamble[0]))
            return REFUSE_LINE("the line is shorter than the rows, but %g is no count of them",
                               self->preamble[0]);
        TRY(find_numbers(self, kept, &self->columns, error));
    }
    /* PeTar has the three on one line. In EXP's line, the second would count some of the columns.
     */
    self->has_origin = self->preamble_count == PETAR_PREAMBLE;
    if (self->has_origin || (lines == 1 && self->preamble_count == MOST_PREAMBLE &&
                             self->preamble[1] > MAX(self->preamble[0], self->columns))) {
        self->preamble[0] = self->preamble[1];
        self->preamble[1] = self->preamble[2];
        self->preamble_count = 2;
    }
    self->decimal_mark = 0;
    return ASCF_OK;
}

ascf_status table_open(table *self, const char *path, const table_column *wanted, int count,
                       const char *names, ascf_error *error) {
    memset(self, 0, sizeof *self);
    SCOPED(kept_lines_release) kept_lines kept = {0};
    int preamble_lines = 0;
    TRY(count_preamble(path, &preamble_lines, error));
    TRY(text_stream_open(&self->stream, path, error));
    ALLOCATE(self->copy, LONGEST_LINE + 8);
    TRY(find_numbers(self, &kept, &self->columns, error));
    TRY(take_preamble(self, preamble_lines, &kept, error));
    if (self->columns == 0)
        return REFUSE("%s has no rows of numbers", path);
    self->row_waiting = true;
    const heading_source from = {path,       names,           wanted,        count,
                                 kept.lines, (int)kept.count, self->columns, self->separator};
    return heading_read(&self->heading, &from, error);
}

void table_release(table *self) {
    text_stream_release(&self->stream);
    memory_release(&self->copy);
}

static ascf_status check_count(const table *self, ascf_error *error) {
    if (self->preamble_count == 0 || (double)self->rows == self->preamble[0])
        return ASCF_OK;
    return REFUSE("%s: the count line says %.0f rows, but there are %" PRId64 "%s",
                  self->stream.path, self->preamble[0], self->rows,
                  (double)self->rows < self->preamble[0] ? "; the file is truncated" : "");
}

ascf_status table_next(table *self, bool *found, ascf_error *error) {
    int cells = self->row_waiting ? self->columns : 0;
    self->after_gap = false;
    self->time_above = NAN;
    for (*found = true, self->row_waiting = false; cells == 0;) {
        TRY(text_stream_next(&self->stream, found, error));
        if (!*found)
            return check_count(self, error);
        (void)cells_without_comment(self->copy, self->stream.line);
        cells = split_row(self, self->columns);
        if (cells == 0) {
            char comment[HEADING_LENGTH];
            FORMAT(comment, "%s", self->stream.line + strspn(self->stream.line, " \t#!%/"));
            spelling_simplify(comment);
            const double time = *comment ? remarks_read_late(&self->heading.remarks, comment) : NAN;
            self->after_gap = true;
            self->time_above = isnan(time) ? self->time_above : time;
        }
    }
    if (cells != self->columns && self->preamble_count > 0 &&
        (double)self->rows == self->preamble[0])
        return REFUSE_LINE("more follows the %" PRId64
                           " rows that the count line gives; if several "
                           "snapshots are joined here, give each a file of its own",
                           self->rows);
    if (cells != self->columns)
        return REFUSE_LINE("the row has %d columns, but the first has %d%s", cells, self->columns,
                           cells < self->columns ? "; is the file truncated?" : "");
    self->rows++;
    return ASCF_OK;
}

ascf_status table_number(table *self, int column, double *value, ascf_error *error) {
    char mark = 0;
    if (!cell_number(self->cell[column], value, &mark) || !isfinite(*value))
        return REFUSE_LINE("column %d is '%.60s', which is not a finite number", column + 1,
                           self->cell[column]);
    if (mark && self->decimal_mark && mark != self->decimal_mark)
        return REFUSE_LINE("'%s' has '%c' where other numbers have '%c'; use one decimal mark, and "
                           "do not group digits",
                           self->cell[column], mark, self->decimal_mark);
    self->decimal_mark = (char)(mark ? mark : self->decimal_mark);
    return ASCF_OK;
}

ascf_status table_rows(table *self, const int *chosen, int count, double **values, size_t *rows,
                       ascf_error *error) {
    size_t capacity = 0, used = 0;
    for (*rows = 0;; ++*rows) {
        bool found = false;
        TRY(table_next(self, &found, error));
        if (!found)
            return ASCF_OK;
        RESERVE(*values, capacity, used + (size_t)count);
        for (int i = 0; i < count; i++, used++)
            TRY(table_number(self, self->heading.position[chosen[i]], &(*values)[used], error));
    }
}

ascf_status table_collect(table *self, const table_column *wanted, const int *chosen, int count,
                          const unit_system *units, const logger *log, double **values,
                          size_t *rows, ascf_error *error) {
    double factor[TABLE_MAX_WANTED];
    const table_choice choice = {self->stream.path, &self->heading, wanted, chosen, count};
    TRY(table_factors(&choice, units, log, factor, error));
    TRY(table_rows(self, chosen, count, values, rows, error));
    for (size_t i = 0; i < *rows * (size_t)count; i++)
        (*values)[i] *= factor[i % (size_t)count];
    int used[TABLE_MAX_WANTED];
    for (int i = 0; i < count; i++)
        used[i] = self->heading.position[chosen[i]];
    heading_note_skipped(&self->heading, self->stream.path, self->columns, used, count, log);
    remarks_note_unused(&self->heading.remarks, self->stream.path, log);
    return ASCF_OK;
}

ascf_status table_read(const char *path, const table_column *wanted, int count,
                       const unit_system *units, const logger *log, double **values, size_t *rows,
                       ascf_error *error) {
    SCOPED(table_release) table self = {0};
    TRY(table_open(&self, path, wanted, count, "", error));
    table_heading *heading = &self.heading;
    char list[128] = "";
    int chosen[TABLE_MAX_WANTED];
    bool complete = heading->named || self.columns == count;
    for (int i = 0; i < count; i++) {
        APPEND(list, " %.*s", (int)strcspn(wanted[i].names, "|"), wanted[i].names);
        chosen[i] = i;
        heading->position[i] = heading->named ? heading->position[i] : i;
        complete &= heading->position[i] >= 0;
    }
    if (!complete)
        return REFUSE(
            "%s: which of its %d columns are%s? Give just those, or name them in a header line",
            path, self.columns, list);
    TRY(heading_refuse_unknown_names(heading, path, list + 1, error));
    if (!heading->named && *heading->last_line)
        log_note(log, "%s: found no names of columns, and took them to be%s", path, list);
    return table_collect(&self, wanted, chosen, count, units, log, values, rows, error);
}
