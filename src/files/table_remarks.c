#include "files/table_remarks.h"

#include <ctype.h>

#include "base/words.h"

enum { MOST_WORDS = 128, LONGEST_UNIT = 5 }; /* "1e10 Msun / kpc^3" has four words. */

/* The number after "KEY =" or "KEY:", for any of the keys. Gives where it ends, or NULL. */
static const char *find_number(const char *line, const char *keys, bool any_case, double *value) {
    for (const char *at = line; *at; at++) {
        if (at > line && (isalnum((unsigned char)at[-1]) || at[-1] == '_'))
            continue;
        char key[NAME_SIZE];
        const size_t length = strcspn(at, "=:");
        if (!at[length] || !FORMAT(key, "%.*s", (int)length, at))
            continue;
        word_trim_end(key);
        if (any_case ? word_index(keys, key) < 0 : strcmp(keys, key) != 0)
            continue;
        double number = 0;
        const char *end = number_scan(at + length + 1 + strspn(at + length + 1, " \t"), &number);
        /* Not the start of a date, a time of day or a number with a decimal comma. */
        if (end && isfinite(number) &&
            !(*end && strchr(":-/.,", *end) && isdigit((unsigned char)end[1]))) {
            *value = number;
            return end;
        }
    }
    return NULL;
}

void remarks_read_numbers(table_remarks *self, const char *line) {
    const char *end = NULL;
    if (!strcasestr(line, "cpu") && !strcasestr(line, "wall"))
        end = find_number(line, "time|tnow", true, &self->time);
    end = end ? end : find_number(line, "t", false, &self->time);
    if (end) {
        char label[NAME_SIZE];
        stored_unit unit = {0};
        end += strspn(end, " \t");
        FORMAT(label, "%.*s", (int)strcspn(end, " \t,;"), end);
        self->time_unit = unit_label_read(label, TIME, &unit) ? unit.cgs : 0;
    }
    double redshift = NAN;
    (void)find_number(line, "G", false, &self->G);
    (void)find_number(line, "scale factor|scale_factor|aexp", true, &self->scale_factor);
    if (find_number(line, "redshift", true, &redshift))
        self->scale_factor = 1 / (1 + redshift);
}

static void take_unit(table_remarks *self, dimension kind, const char *label, const char *line) {
    stored_unit old = {0}, unit = {0};
    if (unit_label_read(self->unit[kind], kind, &old) && unit_label_read(label, kind, &unit))
        self->contested[kind] |= fabs(old.cgs / unit.cgs - 1) > 1e-3 || old.h_power != unit.h_power;
    FORMAT(self->unit[kind], "%s", self->contested[kind] ? "" : label);
    if (self->contested[kind])
        FORMAT(self->unclear, "%s", line);
}

/* Gadget's parameters, as some tools copy them into a comment. */
static bool read_gadget_units(table_remarks *self, const char *line) {
    static const struct {
        const char *key, *unit;
        dimension kind;
    } keys[] = {{"UnitLength_in_cm", "cm", LENGTH},
                {"UnitMass_in_g", "g", MASS},
                {"UnitVelocity_in_cm_per_s", "cm/s", VELOCITY}};
    bool found = false;
    for (int i = 0; i < COUNT_OF(keys); i++) {
        double size = 0;
        char label[NAME_SIZE];
        if (!find_number(line, keys[i].key, true, &size))
            continue;
        FORMAT(label, "%s %s", number_print(size).text, keys[i].unit);
        take_unit(self, keys[i].kind, label, line);
        found = true;
    }
    return found;
}

/* The longest run of words that is a unit. Gives their number, or 0. */
static int find_unit(char **word, int count, char label[NAME_SIZE], dimension *kind) {
    static const dimension kinds[] = {LENGTH, MASS, TIME, VELOCITY, DENSITY, SURFACE_DENSITY};
    for (int words = MIN(count, LONGEST_UNIT); words > 0; words--) {
        const char *last = word[words - 1];
        label[0] = '\0';
        for (int i = 0; i < words; i++)
            text_append(label, NAME_SIZE, "%s%s", i ? " " : "", word[i]);
        /* A lone m, g or a is more likely a column or a word, and a number starts the next unit. */
        const bool divided = words > 1 && *word[words - 2] == '/';
        if ((!last[1] && !divided) || (isdigit((unsigned char)*last) && words > 1) ||
            (!word[0][1] && !isdigit((unsigned char)*word[0])))
            continue;
        /* Without a slash or a power, two names are two units. */
        int names = 0;
        for (int i = 0; i < words; i++)
            names += isalpha((unsigned char)*word[i]) && !strpbrk(word[i], "-^") &&
                     (i == 0 || *word[i - 1] != '/');
        for (int k = 0; k < COUNT_OF(kinds); k++)
            if ((names <= 1 || strcasestr(label, "solar")) &&
                unit_label_read(label, kinds[k], &(stored_unit){0})) {
                *kind = kinds[k];
                return words;
            }
    }
    return 0;
}

/* "1e12 Msun" may be a unit or the halo's mass. It is a unit only where the line speaks of units,
 * in brackets, or as a power of ten after the word "in". */
static bool is_stated_as_unit(const char *label, const char *before, bool speaks_of_units) {
    const bool numbered = isdigit((unsigned char)*label);
    const bool power_of_ten = strncmp(label, "1e", 2) == 0 || strncmp(label, "10^", 3) == 0;
    return speaks_of_units || *label == '[' ||
           (*label == '(' && isalpha((unsigned char)label[1])) ||
           (word_index("in", before) == 0 && (!numbered || power_of_ten));
}

void remarks_read_units(table_remarks *self, const char *line) {
    if (read_gadget_units(self, line))
        return;
    char copy[1024], *word[MOST_WORDS], *rest = NULL;
    int count = 0;
    FORMAT(copy, "%s", line);
    for (char *at = strtok_r(copy, " \t,;:=\"'", &rest); at && count < MOST_WORDS;
         at = strtok_r(NULL, " \t,;:=\"'", &rest)) {
        char *last = at + strlen(at) - 1, *bracket = strchr(at, '[');
        *last = (char)(*last == '.' && last > at ? '\0' : *last);
        word[count++] = bracket ? bracket : at;
    }
    const bool speaks_of_units = strcasestr(line, "unit") && !strcasestr(line, "body unit");
    for (int i = 0; i < count;) {
        char label[NAME_SIZE];
        dimension kind = PURE_NUMBER;
        const int words = find_unit(word + i, count - i, label, &kind);
        /* The stated time, as in "t = 2 Gyr", is read elsewhere. */
        const bool is_time = kind == TIME && isdigit((unsigned char)*label);
        if (words > 0 && !is_time) {
            if (is_stated_as_unit(label, i > 0 ? word[i - 1] : "", speaks_of_units))
                take_unit(self, kind, label, line);
            else
                FORMAT(self->unclear, "%s", line);
        }
        i += MAX(words, 1);
    }
}
