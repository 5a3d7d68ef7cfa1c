#include "files/text/table_statement.h"

#include <ctype.h>

#include "base/words.h"

static bool is_in_word(char letter) {
    return isalnum((unsigned char)letter) || letter == '_';
}

/* The start of the word that ends at `end`, blanks aside. */
static char *word_before(const char *line, char *end) {
    while (end > line && isblank((unsigned char)end[-1]))
        end--;
    while (end > line && is_in_word(end[-1]))
        end--;
    return end;
}

static bool is_key(const char *keys, const char *key) {
    char known[NAME_SIZE];
    const int index = *key ? word_index(keys, key) : -1;
    if (index < 0)
        return false;
    word_at(keys, index, known);
    return key[1] || *key == *known;
}

/* Whether the text up to `sign` is a key, perhaps with a unit: time, time [Myr] or time/Myr. */
static bool read_key(const char *at, const char *sign, const char *keys, statement *found) {
    char key[NAME_SIZE];
    if (!FORMAT(key, "%.*s", (int)(sign - at), at))
        return false;
    word_trim_end(key);
    const size_t length = strcspn(key, "[(/");
    if (key[length] &&
        (key[length] == '/' ? strpbrk(key, " ,;") != NULL : strcspn(key, "])") + 1 != strlen(key)))
        return false;
    FORMAT(found->unit, "%s", key + length + (key[length] == '/'));
    key[length] = '\0';
    return is_key(keys, word_trim_end(key));
}

/* A statement ends at a comma or a semicolon, or where the next one's key starts. */
static char *find_end(char *after_number) {
    char *end = after_number + strcspn(after_number, ",;=:}|");
    if (*end != '=' && *end != ':')
        return end;
    end = word_before(after_number, end);
    char *link = word_before(after_number, end), word[NAME_SIZE];
    FORMAT(word, "%.*s", (int)(end - link), link);
    return word_index("at|and|with", word_trim(word)) >= 0 ? link : end;
}

static bool read_value(char *sign, statement *found) {
    char *at = sign + 1 + strspn(sign + 1, " \t'\"");
    while (isalpha((unsigned char)*at) && at[1 + strspn(at + 1, " ")] == '=') /* G = M = 1 */
        at += 1 + strspn(at + 1, " =");
    const char *scanned = number_scan(at, &found->value);
    if (!scanned || !isfinite(found->value))
        return false;
    char *rest = at + (scanned - at), unit[NAME_SIZE];
    const bool goes_on = *rest && isdigit((unsigned char)rest[1]);
    if (goes_on && strchr(":-/.", *rest))
        return false;
    if (goes_on && *rest == ',') {
        found->value = NAN;
        rest++;
    }
    found->end = find_end(rest);
    FORMAT(unit, "%.*s", (int)(found->end - rest), rest);
    for (size_t n = strlen(unit); n > 0 && strchr(" \t.('\"", unit[n - 1]); n--)
        unit[n - 1] = '\0';
    if (strcmp(unit, ")") != 0)
        APPEND(found->unit, "%s", word_trim(unit));
    return true;
}

/* The first blank from `at` on that a number follows, with no sign before it; or NULL. In a
 * spreadsheet's row, the separator after a first cell is as good. */
static char *blank_before_number(char *at, bool starts_line) {
    for (; *at && !strchr(starts_line ? "=:" : "=:,;", *at); at++) {
        const char *next = at + 1 + strspn(at + 1, "\"+-.");
        if (strchr(" \t,;", *at) && isdigit((unsigned char)*next))
            return at;
    }
    return NULL;
}

/* "Time 250". In a line about units, "time 1 Gyr" is one of them. */
static bool read_unsigned(const char *line, char *at, const char *keys, statement *found) {
    const bool starts_line = at == line + strspn(line, " \t\"");
    char *blank = strcasestr(line, "unit") ? NULL : blank_before_number(at, starts_line);
    if (!blank || !read_key(at, blank - (blank[-1] == '"'), keys, found))
        return false;
    const size_t own_unit = strlen(found->unit);
    if (!read_value(blank, found))
        return false;
    /* The next one may follow with no comma: "Time 2.5 Gyr Total 100". */
    char *next = blank_before_number(blank + 1, false);
    if (next && next < found->end) {
        char *key = word_before(blank, next);
        const char first = *key;
        *key = '\0';
        found->unit[own_unit] = '\0';
        const bool is_read = isalpha((unsigned char)first) && read_value(blank, found);
        *key = first;
        if (!is_read)
            return false;
    }
    const bool is_alone = starts_line && !*found->unit && !found->end[strspn(found->end, " \t,;")];
    return is_in_word(at[1]) || is_alone;
}

static bool read_signed(char *at, const char *keys, statement *found) {
    char *sign = at + strcspn(at, "=:");
    return *sign && read_key(at, sign, keys, found) && read_value(sign, found);
}

bool statement_find(char *line, const char *keys, statement *found) {
    for (char *at = line; *at; at++) {
        if (!isalpha((unsigned char)*at) || (at > line && is_in_word(at[-1])))
            continue;
        if (!read_signed(at, keys, found) && !read_unsigned(line, at, keys, found))
            continue;
        const char *before = word_before(line, at > line && at[-1] == '-' ? at - 1 : at);
        FORMAT(found->qualifier, "%.*s",
               isalpha((unsigned char)*before) && before < at ? (int)strcspn(before, " \t-") : 0,
               before);
        found->start = at;
        return true;
    }
    return false;
}
