#include "files/text/table_heading.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/words.h"
#include "files/text/table_names.h"
#include "files/text/table_spelling.h"

enum { FURTHEST_HEADER = 64 }; /* Lines above the rows. */

typedef struct {
    char copy[HEADING_LENGTH], *cell[TABLE_MAX_COLUMNS];
    int count;
} cell_list;

static bool is_commented(const char *line) {
    return cells_comment_mark(line + strspn(line, " \t")) > 0;
}

static const char *uncommented(const char *line) {
    return line + (is_commented(line) ? strspn(line, " \t#!%/") : 0);
}

/* Between blanks, a unit in brackets stays whole, and with `joined` it stays with its name. */
static void split_heading(cell_list *list, const char *line, char separator, bool joined) {
    FORMAT(list->copy, "%s", line);
    for (char *at = list->copy; separator == ' ' && (at = strpbrk(at, "[(")); at++) {
        if (joined)
            for (char *blank = at - 1; blank >= list->copy && *blank == ' '; blank--)
                *blank = '_';
        for (; at[1] && !strchr("])", at[1]); at++)
            at[1] = (char)(at[1] == ' ' ? '*' : at[1]);
    }
    list->count = cells_split(list->copy, separator, list->cell);
}

/* Where the first `length` bytes of a cell are among a column's names, or -1. "X_pos" is "xpos". */
static int rank_of_name(const char *cell, size_t length, const table_column *column) {
    char name[NAME_SIZE] = "";
    for (size_t i = 0; i < length; i++)
        if (isalnum((unsigned char)cell[i]) || cell[i] & 0x80)
            APPEND(name, "%c", cell[i]);
    return *name ? word_index(column->names, name) : -1;
}

static int find_name(const char *cell, size_t length, const heading_source *from) {
    for (int i = 0; i < from->wanted_count; i++)
        if (rank_of_name(cell, length, &from->wanted[i]) >= 0)
            return i;
    return -1;
}

static bool has_better_name(const char *cell, const char *other, const table_column *column) {
    return rank_of_name(cell, strcspn(cell, "[("), column) <
           rank_of_name(other, strcspn(other, "[("), column);
}

/* The text in a cell's last brackets, unless it is an argument as in rho(r) or M(<r). */
static void bracketed_unit(const char *cell, char unit[NAME_SIZE]) {
    const char *square = strchr(cell, '['), *open = square ? square : strrchr(cell, '(');
    text_format(unit, NAME_SIZE, "%.*s", open ? (int)strcspn(open + 1, square ? "]" : ")") : 0,
                open ? open + 1 : "");
    if (word_index("r|t|<r|<*r|< r", unit) >= 0)
        unit[0] = '\0';
}

/* The wanted column that a cell names with a unit at its end, as x_kpc does; or -1. */
static int find_name_with_unit(const char *cell, const heading_source *from, char unit[NAME_SIZE]) {
    const size_t end = strcspn(cell, "[(");
    for (size_t cut = 1; cut < end; cut++) {
        const int i = strchr("_/ ", cell[cut]) ? find_name(cell, cut, from) : -1;
        const char *rest = cell + cut + 1;
        rest += strncmp(rest, "in ", 3) == 0 || strncmp(rest, "in_", 3) == 0 ? 3 : 0;
        if (i >= 0 && unit_label_read(rest, from->wanted[i].unit, &(stored_unit){0})) {
            text_format(unit, NAME_SIZE, "%s", rest);
            return i;
        }
    }
    return -1;
}

static void forget_names(table_heading *self) {
    memset(self->unit, 0, sizeof self->unit);
    self->names[0] = '\0';
    for (int i = 0; i < TABLE_MAX_WANTED; i++)
        self->position[i] = -1;
}

/* Takes cells as the names of the columns. Gives how many are known, or -1 if one is there twice.
 */
static int take_names(table_heading *self, const cell_list *list, const heading_source *from) {
    int known = 0;
    forget_names(self);
    for (int column = 0; column < list->count; column++) {
        const char *cell = list->cell[column];
        const int i = find_name(cell, strcspn(cell, "[("), from);
        APPEND(self->names, "%s%.*s", column ? "|" : "", (int)strcspn(cell, "|[("), cell);
        if (i >= 0 && from->wanted[i].is_label) {
            int *at = &self->position[i];
            *at =
                *at < 0 || has_better_name(cell, list->cell[*at], &from->wanted[i]) ? column : *at;
            continue;
        }
        if (i < 0 || (self->position[i] >= 0 && from->wanted[i].unit == TIME))
            continue; /* Beside `time`, T is a temperature. */
        if (self->position[i] >= 0)
            return -1;
        self->position[i] = column;
        bracketed_unit(cell, self->unit[i]);
        known++;
    }
    for (int column = 0; column < list->count; column++) {
        char unit[NAME_SIZE];
        const int i = find_name_with_unit(list->cell[column], from, unit);
        if (i < 0 || self->position[i] >= 0)
            continue;
        self->position[i] = column;
        FORMAT(self->unit[i], "%s", unit);
        known++;
    }
    return known;
}

static void keep_partial_names(table_heading *self, const cell_list *list,
                               const heading_source *from) {
    if (*self->partial_names[0] || list->count != from->columns || list->count < 2 ||
        find_name(list->cell[0], strcspn(list->cell[0], "[(/_"), from) != 0)
        return;
    for (int i = 0; i < 2; i++)
        FORMAT(self->partial_names[i], "%s", list->cell[i]);
    for (int i = 0; i < from->wanted_count; i++)
        self->out_of_order |= self->position[i] >= 0 && self->position[i] < 2
                                  ? self->position[i] != i
                                  : self->position[i] >= 0 && i < 2;
}

/* Looks for the names, last line first. `found` becomes their line, or -1. */
static ascf_status find_header(table_heading *self, const heading_source *from, int *found,
                               ascf_error *error) {
    const char separators[] = {from->separator, '\t', ' ', ','};
    for (*found = from->line_count - 1; *found >= MAX(from->line_count - FURTHEST_HEADER, 0);
         --*found) {
        const char *whole = from->lines[*found].text, *line = uncommented(whole);
        const char *texts[] = {line, strchr(line, ':') ? strchr(line, ':') + 1 : line};
        bool mostly_names = false;
        for (int k = 0; k < 2 * COUNT_OF(separators); k++) {
            cell_list list;
            split_heading(&list, texts[k % 2], separators[k / 2], true);
            const int known = take_names(self, &list, from);
            self->named = known >= 2 && list.count == from->columns;
            if (self->named)
                return ASCF_OK;
            keep_partial_names(self, &list, from);
            mostly_names |= known >= MIN(from->wanted_count, 3) && 2 * known > list.count;
            mostly_names |= known < 0 && list.count == from->columns;
            mostly_names |= !is_commented(whole) && list.count == from->columns && known != 0 &&
                            !unit_label_read(list.cell[0], LENGTH, &(stored_unit){0});
        }
        if (mostly_names && !*from->names)
            return REFUSE("%s: the line '%.200s' does not name each of the %d columns once",
                          from->path, line, from->columns);
    }
    *found = -1;
    forget_names(self);
    return ASCF_OK;
}

/* Whether the cells name every column, once their vectors are spelt out. */
static bool take_vector_names(table_heading *self, const cell_list *list,
                              const heading_source *from) {
    cell_list spelt;
    if (!names_spell_out_vectors(list->cell, list->count, spelt.copy, sizeof spelt.copy))
        return false;
    spelt.count = cells_split(spelt.copy, ',', spelt.cell);
    const int known = take_names(self, &spelt, from);
    self->named = spelt.count == from->columns && 2 * known > spelt.count;
    if (!self->named)
        forget_names(self);
    return self->named;
}

/* For a table whose header has none of the usual names. Gives its line if it can be read, or -1. */
static int find_unusual_header(table_heading *self, const heading_source *from) {
    const char separators[] = {from->separator, '\t', ',', ' '};
    for (int at = from->line_count - 1; at >= MAX(from->line_count - FURTHEST_HEADER, 0); at--) {
        const char *line = uncommented(from->lines[at].text), *colon = strchr(line, ':');
        if (colon && spelling_find_word(line, "columns|cols|fields|format|order"))
            line = colon + 1;
        for (int k = 0; k < COUNT_OF(separators); k++) {
            cell_list list;
            split_heading(&list, line, separators[k], true);
            if (!names_look_like_header(list.cell, list.count))
                continue;
            if (take_vector_names(self, &list, from))
                return at;
            if (list.count == from->columns && !*self->unknown_names)
                FORMAT(self->unknown_names, "%s", line + strspn(line, " \t"));
        }
    }
    return -1;
}

/* The user's names take the place of the header's, whose units stay with their columns. */
static ascf_status rename_columns(table_heading *self, const heading_source *from,
                                  ascf_error *error) {
    const table_heading header = *self;
    cell_list list;
    split_heading(&list, from->names, strchr(from->names, ',') ? ',' : ' ', true);
    self->named = true;
    if (take_names(self, &list, from) < 0)
        return REFUSE("columns: '%s' names a column twice", from->names);
    if (list.count > from->columns)
        return REFUSE("%s: there are %d columns, but `columns` names %d", from->path, from->columns,
                      list.count);
    for (int i = 0; i < from->wanted_count; i++)
        for (int k = 0; k < from->wanted_count; k++)
            if (!*self->unit[i] && self->position[i] >= 0 &&
                header.position[k] == self->position[i])
                FORMAT(self->unit[i], "%s", header.unit[k]);
    return ASCF_OK;
}

static void give_unit(table_heading *self, const heading_source *from, int column,
                      const char *label) {
    for (int i = 0; i < from->wanted_count; i++)
        if (self->position[i] == column && !*self->unit[i])
            FORMAT(self->unit[i], "%s", label);
}

/* Takes a line as the columns' units if it has the right kind of unit under a known column. */
static bool take_unit_row(table_heading *self, const heading_source *from, const char *line) {
    const char separators[] = {from->separator, '\t', ','};
    for (int k = 0; k < COUNT_OF(separators); k++) {
        cell_list list;
        split_heading(&list, uncommented(line), separators[k], false);
        /* Between blanks, an empty cell would shift the others. */
        if (list.count > from->columns || (separators[k] == ' ' && list.count != from->columns))
            continue;
        int fitting = 0;
        for (int i = 0; i < from->wanted_count; i++)
            if (self->position[i] >= 0 && self->position[i] < list.count)
                fitting += unit_label_read(list.cell[self->position[i]], from->wanted[i].unit,
                                           &(stored_unit){0});
        if (fitting < 2)
            continue;
        for (int column = 0; column < list.count; column++)
            give_unit(self, from, column, list.cell[column]);
        return true;
    }
    return false;
}

static bool is_ecsv(const heading_source *from) {
    return from->line_count > 0 && strstr(from->lines[0].text, "%ECSV");
}

/* ECSV lists the columns in order under `datatype`, each as a YAML map that may have a `unit`.
 * Gives the number of lines that the list takes up. */
static int take_ecsv_units(table_heading *self, const heading_source *from) {
    if (!is_ecsv(from))
        return 0;
    int at = 0, column = -1;
    while (at < from->line_count && strncmp(from->lines[at].text, "# datatype:", 11) != 0)
        at++;
    for (at++; at < from->line_count; at++) {
        const char *line = from->lines[at].text;
        if (strncmp(line, "# -", 3) != 0 && strncmp(line, "#  ", 3) != 0)
            return at;
        column += line[2] == '-';
        const char *key = strstr(line, " unit: "), *other = strstr(line, "description:");
        if (!key || column < 0 || (other && other < key) || strncmp(line, "#    ", 5) == 0)
            continue;
        char label[NAME_SIZE];
        key += strlen(" unit: ");
        key += strspn(key, "'\"");
        FORMAT(label, "%.*s", (int)strcspn(key, ",}'\""), key);
        give_unit(self, from, column, label);
    }
    return from->line_count;
}

/* An entry of ECSV's `meta` that astropy has spread over several lines. A quantity is read as
 * "key = value unit", and the record of the columns' classes is passed over. Gives the number of
 * lines, or 0 if no such entry starts here. */
static int take_ecsv_entry(table_heading *self, const heading_source *from, int at) {
    const char *first = from->lines[at].text, *tag = strstr(first, ": !astropy.units.Quantity");
    if (!is_ecsv(from) || !(tag || strstr(first, "__serialized_columns__:")))
        return 0;
    const size_t indent = strspn(first, "# -");
    char unit[NAME_SIZE] = "(unknown unit)", value[NAME_SIZE] = "", entry[REMARK_SIZE];
    int lines = 1;
    for (; at + lines < from->line_count; lines++) {
        const char *line = from->lines[at + lines].text, *label = strstr(line, "{unit: ");
        if (strspn(line, "# ") <= indent)
            break;
        if (label)
            FORMAT(unit, "%.*s", (int)strcspn(label + 7, "}"), label + 7);
        if (strstr(line, " value: "))
            FORMAT(value, "%s", strstr(line, " value: ") + 8);
    }
    if (tag && tag > first + indent) {
        FORMAT(entry, "%.*s = %s %s", (int)(tag - first) - (int)indent, first + indent, value,
               unit);
        (void)remarks_read(&self->remarks, entry);
    }
    return lines;
}

static bool stands_for_number(const char *cell) {
    const char *digits = cell + strspn(cell, "+-.");
    return isdigit((unsigned char)*digits) || *cell == '*' || cell_is_error(cell) ||
           word_index("na|n/a|nan|-nan|inf|-inf|null|none|?|--", cell) >= 0;
}

/* Fortran runs numbers together when they fill their fields: 1.0E+00-2.5E-01. */
static bool is_run_together(const char *cell) {
    const char *point = strchr(cell, '.'), *second = point ? strchr(point + 1, '.') : NULL;
    return second && strcspn(point, "+-*") < (size_t)(second - point) &&
           cell[strspn(cell, "0123456789+-.EeDd*")] == '\0';
}

static bool looks_like_row(const char *line, const heading_source *from, bool below_names) {
    cell_list list;
    FORMAT(list.copy, "%s", line);
    list.count = cells_split(list.copy, from->separator, list.cell);
    int numbers = 0;
    for (int i = 0; i < list.count; i++) {
        if (is_run_together(list.cell[i]))
            return true;
        numbers += stands_for_number(list.cell[i]);
    }
    if (list.count == 0 || line[strspn(line, " \t-=*+|,;")] == '\0') /* A rule, or overflows. */
        return list.count == from->columns && numbers == list.count && strchr(line, '*');
    const bool starts_as_row = stands_for_number(list.cell[0]);
    if (below_names)
        return starts_as_row || numbers >= 2 || (numbers == 1 && list.count == from->columns);
    if (list.count == from->columns)
        return starts_as_row || numbers >= 2;
    return starts_as_row && numbers >= 3 && 2 * numbers > list.count;
}

/* A line such as "Softening 0.1" among the titles. */
static bool is_name_and_number(const char *line) {
    cell_list list;
    FORMAT(list.copy, "%s", line);
    for (char *at = list.copy; (at = strpbrk(at, "=:;")); at++)
        *at = ' ';
    list.count = cells_split(list.copy, cells_separator(list.copy), list.cell);
    return list.count == 2 && cells_count_numbers(list.cell + 1, 1) == 1;
}

ascf_status heading_read(table_heading *self, const heading_source *from, ascf_error *error) {
    *self = (table_heading){.remarks = NO_REMARKS};
    int header = -1;
    TRY(find_header(self, from, &header, error));
    if (header < 0)
        header = find_unusual_header(self, from);
    if (*from->names)
        TRY(rename_columns(self, from, error));
    if (is_ecsv(from) && !self->named)
        return REFUSE(
            "%s is ECSV, but has no line that names its %d columns with known names, such "
            "as %.*s",
            from->path, from->columns, (int)strcspn(from->wanted[1].names, "|"),
            from->wanted[1].names);
    if (from->line_count > 0)
        FORMAT(self->last_line, "%s",
               from->lines[header >= 0 ? header : from->line_count - 1].text);
    for (int at = take_ecsv_units(self, from); at < from->line_count; at++) {
        const char *line = from->lines[at].text;
        const bool below_names = header >= 0 && at > header;
        const int entry_lines = take_ecsv_entry(self, from, at);
        at += MAX(entry_lines - 1, 0);
        if (entry_lines > 0 || at == header || (at > header && take_unit_row(self, from, line)))
            continue;
        if (!is_commented(line) && looks_like_row(line, from, below_names))
            return REFUSE("%s:%" PRId64 ": '%.100s' looks like a row, but is not a row of numbers; "
                          "mend it, or start it with # if it is a title",
                          from->path, from->lines[at].number, line);
        table_remarks read = self->remarks;
        if (!remarks_read(&read, uncommented(line)) && !is_commented(line) &&
            is_name_and_number(line))
            remarks_keep_unused(&self->remarks, line, strlen(line));
        else
            self->remarks = read;
    }
    for (int i = 0; i < from->wanted_count; i++) {
        if (!*self->unit[i])
            FORMAT(self->unit[i], "%s", self->remarks.units.label[from->wanted[i].unit]);
        if (unit_label_is_blank(self->unit[i]))
            self->unit[i][0] = '\0';
    }
    return ASCF_OK;
}

ascf_status heading_refuse_unknown_names(const table_heading *self, const char *path,
                                         const char *usual, ascf_error *error) {
    if (self->named || !*self->unknown_names)
        return ASCF_OK;
    return REFUSE("%s: the line '%s' seems to name the columns, but not with known names, such as "
                  "%s; give Cartesian coordinates under those, or delete the line if it is a title",
                  path, self->unknown_names, usual);
}

void heading_name(const table_heading *self, int column, char name[NAME_SIZE]) {
    const char *at = self->names;
    for (int i = 0; i < column && *at; i++)
        at += strcspn(at, "|") + (strchr(at, '|') != NULL);
    int length = (int)strcspn(at, "|");
    while (length > 0 && strchr("_ ,;", at[length - 1]))
        length--;
    if (length > 0)
        text_format(name, NAME_SIZE, "%.*s", length, at);
    else
        text_format(name, NAME_SIZE, "column %d", column + 1);
}

void heading_note_skipped(const table_heading *self, const char *path, int columns, const int *used,
                          int count, const logger *log) {
    bool is_used[TABLE_MAX_COLUMNS + 1] = {0};
    for (int i = 0; i < count; i++)
        if (used[i] >= 0)
            is_used[used[i]] = true;
    char list[HEADING_LENGTH] = "", name[NAME_SIZE];
    for (int column = 0; column < columns; column++) {
        heading_name(self, column, name);
        if (is_used[column])
            continue;
        APPEND(list, "%s%s", *list ? ", " : "", name);
        const int first = column;
        while (!self->named && column + 1 < columns && !is_used[column + 1])
            column++;
        if (column > first)
            APPEND(list, " to %d", column + 1);
    }
    if (*list)
        log_note(log, "%s: skipped %s%s", path, self->named ? "the columns " : "", list);
}
