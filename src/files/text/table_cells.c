#include "files/text/table_cells.h"

#include <ctype.h>

#include "base/words.h"

bool cell_is_error(const char *at) {
    static const char *const errors[] = {"#DIV/0!", "#N/A",    "#NAME?",  "#NULL!", "#NUM!",
                                         "#REF!",   "#VALUE!", "#SPILL!", "#CALC!"};
    if (*at == '#')
        for (int i = 0; i < COUNT_OF(errors); i++)
            if (strncmp(at, errors[i], strlen(errors[i])) == 0)
                return true;
    return false;
}

size_t cells_comment_mark(const char *at) {
    if (cell_is_error(at))
        return 0;
    if (strncmp(at, "```", 3) == 0) /* A table that was copied with its Markdown fence. */
        return 3;
    return *at == '#' || *at == '!' || *at == '%' ? 1 : at[0] == '/' && at[1] == '/' ? 2 : 0;
}

char *cells_without_comment(char *copy, const char *line) {
    size_t length = 0;
    for (bool quoted = false; line[length]; length++) {
        quoted ^= line[length] == '"';
        if (!quoted && cells_comment_mark(line + length) &&
            (length == 0 || isblank((unsigned char)line[length - 1])))
            break;
    }
    memcpy(copy, line, length);
    copy[length] = '\0';
    return copy;
}

char cells_separator(const char *line) {
    bool quoted = false, comma = false, loose_comma = false, blank_between = false;
    for (const char *at = line + strspn(line, " \t"); *at; at++) {
        quoted ^= *at == '"';
        if (!quoted && (*at == ';' || *at == '|'))
            return *at;
        if (!quoted && *at == ',') {
            comma = true;
            loose_comma |=
                at == line || !isdigit((unsigned char)at[-1]) || !isdigit((unsigned char)at[1]);
        }
        blank_between |= !quoted && isblank((unsigned char)*at) && at[strspn(at, " \t")];
    }
    return comma && (loose_comma || !blank_between) ? ',' : ' ';
}

int cells_split(char *line, char separator, char **cell) {
    int count = 0, filled = 0;
    for (char *at = line; at && count < TABLE_MAX_COLUMNS;) {
        at += separator == ' ' ? strspn(at, " \t") : 0;
        char *start = at;
        for (bool quoted = false; *at; at++) {
            quoted ^= *at == '"';
            if (!quoted && (separator == ' ' ? isblank((unsigned char)*at) : *at == separator))
                break;
        }
        const bool more = *at != '\0';
        *at = '\0';
        at = more ? at + 1 : NULL;
        start = word_trim(start);
        const size_t length = strlen(start);
        if (length >= 2 && strchr("\"'", *start) && start[length - 1] == *start) {
            start[length - 1] = '\0';
            start = word_trim(start + 1);
        }
        cell[count++] = start;
        filled = *start ? count : filled;
    }
    return filled;
}

bool cell_number(const char *cell, double *value, char *mark) {
    char copy[128];
    const char *comma = strchr(cell, ',');
    *mark = (char)(comma ? ',' : strchr(cell, '.') ? '.' : 0);
    if (comma) {
        if (!FORMAT(copy, "%.*s.%s", (int)(comma - cell), cell, comma + 1))
            return false;
        cell = copy;
    }
    const char *end = number_scan(cell, value);
    return end && !*end;
}

int cells_count_numbers(char **cell, int count) {
    int numbers = 0;
    double value = 0;
    char mark = 0;
    for (int i = 0; i < count; i++)
        numbers += cell_number(cell[i], &value, &mark);
    return numbers;
}
