#include "base/words.h"

#include <ctype.h>
#include <locale.h>
#include <strings.h>

static const char *skip_digits(const char *at) {
    while (isdigit((unsigned char)*at))
        at++;
    return at;
}

/* Where the exponent that starts at `at` ends: at `at` if there is none. */
static const char *skip_exponent(const char *at) {
    if (*at == '\0' || !strchr("eEdD", *at))
        return at;
    const char *digits = at + 1 + (at[1] == '+' || at[1] == '-');
    return isdigit((unsigned char)*digits) ? skip_digits(digits) : at;
}

const char *number_scan(const char *text, double *value) {
    const char *start = text + (*text == '+' || *text == '-');
    if (strncasecmp(start, "nan", 3) == 0 || strncasecmp(start, "inf", 3) == 0) {
        char *end = NULL;
        *value = strtod(text, &end);
        return end;
    }
    const char *end = skip_digits(start);
    const bool has_point = *end == '.';
    if (has_point)
        end = skip_digits(end + 1);
    if (end - start == has_point)
        return NULL;
    end = skip_exponent(end);

    /* strtod wants the decimal mark of the host program's locale, and no Fortran exponent. */
    char copy[128];
    const size_t length = (size_t)(end - text);
    const char mark = localeconv()->decimal_point[0];
    if (length >= sizeof copy)
        return NULL;
    for (size_t i = 0; i < length; i++)
        copy[i] = (char)(text[i] == '.' ? mark : isalpha((unsigned char)text[i]) ? 'e' : text[i]);
    copy[length] = '\0';
    *value = strtod(copy, NULL);
    return end;
}

bool number_parse(const char *text, double *value) {
    const char *end = number_scan(text + strspn(text, " \t"), value);
    return end && end[strspn(end, " \t")] == '\0' && isfinite(*value);
}

number_text number_print(double value) {
    number_text number;
    for (int digits = 15; digits <= 17; digits++) {
        FORMAT(number.text, "%.*g", digits, value);
        if (strtod(number.text, NULL) == value)
            break;
    }
    char *mark = strchr(number.text, localeconv()->decimal_point[0]);
    if (mark)
        *mark = '.';
    return number;
}

char *word_trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    return word_trim_end(text);
}

char *word_trim_end(char *text) {
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

int word_index(const char *list, const char *word) {
    for (int index = 0; *list; index++) {
        const size_t length = strcspn(list, "|");
        if (length == strlen(word) && strncasecmp(list, word, length) == 0)
            return index;
        list += length + (list[length] == '|');
    }
    return -1;
}

void word_at(const char *list, int index, char word[NAME_SIZE]) {
    for (; index > 0 && strchr(list, '|'); index--)
        list = strchr(list, '|') + 1;
    text_format(word, NAME_SIZE, "%.*s", (int)strcspn(list, "|"), list);
}

enum { LONGEST_COMPARED = 96 };

/* Edits that turn a into b. Swapping two neighbours is one edit, and case is ignored. */
static int edit_distance(const char *a, const char *b) {
    const int m = (int)strnlen(a, LONGEST_COMPARED), n = (int)strnlen(b, LONGEST_COMPARED);
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            int best = i + j;
            if (i > 0 && j > 0) {
                const int differs = strncasecmp(&a[i - 1], &b[j - 1], 1) != 0;
                best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = MIN(best, cost[i - 1][j - 1] + differs);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[m][n];
}

suggestion suggestion_for(const char *typed) {
    const int longest_edit = MIN(4, 1 + (int)strlen(typed) / 4);
    return (suggestion){.typed = typed, .distance = longest_edit + 1};
}

void suggestion_offer(suggestion *best, const char *candidate) {
    const int distance = edit_distance(best->typed, candidate);
    if (distance < best->distance) {
        best->distance = distance;
        FORMAT(best->hint, "; did you mean '%s'?", candidate);
    }
}

const char *list_next(const char *list, char *word, size_t size) {
    list += strspn(list, ", ");
    const size_t length = strcspn(list, ", ");
    text_format(word, size, "%.*s", (int)length, list);
    return length > 0 ? list + length : NULL;
}

bool name_is_listed(const char *list, const char *name) {
    char word[PATH_SIZE];
    for (const char *at = list; (at = list_next(at, word, sizeof word));)
        if (strcmp(word, name) == 0)
            return true;
    return false;
}
