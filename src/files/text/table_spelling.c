#include "files/text/table_spelling.h"

#include <ctype.h>

#include "base/words.h"

#define DIGITS "0123456789"

static const char *after(const char *at, const char *start) {
    return strncmp(at, start, strlen(start)) == 0 ? at + strlen(start) : NULL;
}

/* Reads 10^5, 10**-5, 10^{5} or 10^(5). Gives where it ends, or NULL. */
static const char *read_power_of_ten(const char *at, long *power) {
    at = after(at, "10^") ? at + 3 : after(at, "10**");
    if (!at)
        return NULL;
    const bool bracketed = *at == '{' || *at == '(';
    at += bracketed;
    const size_t digits = strspn(at + (*at == '-' || *at == '+'), DIGITS);
    if (digits == 0 || digits > 3)
        return NULL;
    char *end = NULL;
    *power = strtol(at, &end, 10);
    if (bracketed)
        return *end == '}' || *end == ')' ? end + 1 : NULL;
    return *end == '.' && isdigit((unsigned char)end[1]) ? NULL : end;
}

/* The same, after a sign of multiplication or a blank. */
static const char *read_factor_of_ten(const char *at, long *power) {
    static const char *const signs[] = {"x", "X", "*", "\\times", "\\cdot", "\xC3\x97", "\xC2\xB7"};
    const char *next = at + strspn(at, " ");
    for (int i = 0; i < COUNT_OF(signs); i++) {
        const char *end = after(next, signs[i]);
        if (end)
            return read_power_of_ten(end + strspn(end, " "), power);
    }
    return next > at ? read_power_of_ten(next, power) : NULL;
}

static size_t word_length(const char *at) {
    size_t length = 0;
    while (isalpha((unsigned char)at[length]))
        length++;
    return length;
}

/* Writes the short form of the number or the word that starts here. Gives its end, or NULL. */
static const char *shorten(const char *at, char brief[NAME_SIZE]) {
    static const char *const names[][2] = {{"parsec|parsecs", "pc"},
                                           {"kiloparsec|kiloparsecs", "kpc"},
                                           {"megaparsec|megaparsecs", "Mpc"},
                                           {"kilometre|kilometres|kilometer|kilometers", "km"},
                                           {"centimetre|centimetres|centimeter|centimeters", "cm"},
                                           {"kilogram|kilograms", "kg"},
                                           {"year|years|yrs", "yr"},
                                           {"Myrs|megayears", "Myr"},
                                           {"Gyrs|gigayears", "Gyr"}};
    long power = 0;
    const char *end = read_power_of_ten(at, &power);
    if (end)
        return text_format(brief, NAME_SIZE, "1e%ld", power) ? end : NULL;
    const int digits = isdigit((unsigned char)*at) ? (int)strspn(at, DIGITS ".") : 0;
    end = digits > 0 ? read_factor_of_ten(at + digits, &power) : NULL;
    if (end)
        return text_format(brief, NAME_SIZE, "%.*se%ld", digits, at, power) ? end : NULL;
    char word[NAME_SIZE];
    FORMAT(word, "%.*s", (int)word_length(at), at);
    for (int i = 0; i < COUNT_OF(names) && *word; i++)
        if (word_index(names[i][0], word) >= 0)
            return text_format(brief, NAME_SIZE, "%s", names[i][1]) ? at + strlen(word) : NULL;
    return NULL;
}

void spelling_simplify(char *line) {
    char *to = line;
    for (const char *at = line; *at;) {
        char brief[NAME_SIZE];
        const bool starts = to == line || !(isalnum((unsigned char)to[-1]) || strchr(".^", to[-1]));
        const char *end = starts ? shorten(at, brief) : NULL;
        if (end) {
            for (const char *letter = brief; *letter; letter++)
                *to++ = *letter;
            at = end;
        } else {
            *to++ = *at++;
        }
    }
    *to = '\0';
}

const char *spelling_find_word(const char *line, const char *words) {
    for (const char *at = line; *at; at += MAX(word_length(at), 1)) {
        char word[NAME_SIZE];
        if (word_length(at) > 0 && FORMAT(word, "%.*s", (int)word_length(at), at) &&
            word_index(words, word) >= 0)
            return at;
    }
    return NULL;
}
