#include "files/text/table_remark_units.h"

#include <ctype.h>

#include "base/words.h"
#include "files/text/table_spelling.h"
#include "files/text/table_statement.h"

enum { MOST_WORDS = 128, LONGEST_UNIT = 5 }; /* "1e10 Msun / kpc^3" has four words. */

static void take_unit(remark_units *self, dimension kind, const char *label,
                      units_verdict *verdict) {
    stored_unit old = {0}, unit = {0};
    if (unit_label_read(self->label[kind], kind, &old) && unit_label_read(label, kind, &unit))
        self->contested[kind] |= fabs(old.cgs / unit.cgs - 1) > 1e-3 || old.h_power != unit.h_power;
    FORMAT(self->label[kind], "%s", self->contested[kind] ? "" : label);
    verdict->taken = true;
    verdict->unclear |= self->contested[kind];
}

/* Gadget's parameters, as some tools copy them into a comment. */
static void read_gadget_units(remark_units *self, char *line, units_verdict *verdict) {
    static const struct {
        const char *key, *unit;
        dimension kind;
    } keys[] = {{"UnitLength_in_cm", "cm", LENGTH},
                {"UnitMass_in_g", "g", MASS},
                {"UnitVelocity_in_cm_per_s", "cm/s", VELOCITY},
                {"UnitTime_in_s", "s", TIME}};
    for (int i = 0; i < COUNT_OF(keys); i++) {
        statement size;
        char label[NAME_SIZE];
        if (!statement_find(line, keys[i].key, &size) || !(size.value > 0))
            continue;
        FORMAT(label, "%s %s", number_print(size.value).text, keys[i].unit);
        take_unit(self, keys[i].kind, label, verdict);
    }
}

/* "SI units" or "units: cgs". */
static void read_system(remark_units *self, const char *line, units_verdict *verdict) {
    const bool is_cgs = spelling_find_word(line, "cgs");
    if (is_cgs == (spelling_find_word(line, "SI|mks") != NULL) ||
        spelling_find_word(line, "not|from|to|G|constant|constants") || strpbrk(line, "0123456789"))
        return;
    take_unit(self, LENGTH, is_cgs ? "cm" : "1 m", verdict);
    take_unit(self, MASS, is_cgs ? "1 g" : "kg", verdict);
    take_unit(self, VELOCITY, is_cgs ? "cm/s" : "m/s", verdict);
    take_unit(self, TIME, "1 s", verdict);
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
 * in brackets, or with a power of ten after the word "in". */
static bool is_stated_as_unit(const char *label, const char *before, bool speaks_of_units) {
    const bool numbered = isdigit((unsigned char)*label);
    const char *exponent = label + strspn(label, "0123456789.");
    const bool power_of_ten = *exponent == 'e' || *exponent == 'E';
    return speaks_of_units || *label == '[' ||
           (*label == '(' && isalpha((unsigned char)label[1])) ||
           (word_index("in", before) == 0 && (!numbered || power_of_ten));
}

/* Whether the words on either side belong to a unit, which has then been read in part only. */
static bool is_fragment(const char *label, const char *before, const char *after) {
    const bool follows_number = isdigit((unsigned char)*before) && *label != '[' && *label != '(';
    return follows_number || *label == '/' || (*after && strchr("/^*", *after)) ||
           word_index("x|*|/|per|times|log|log10|ln|dex|thousand|million|billion|thousands|"
                      "millions|billions",
                      before) >= 0 ||
           word_index("per|h|squared|cubed", after) >= 0;
}

/* Commas and semicolons become empty words, which keep the units on their two sides apart. */
static int split_words(char *line, char **word) {
    int count = 0;
    for (char *at = line; *at && count + 1 < MOST_WORDS;) {
        const size_t length = strcspn(at, " \t,;:=\"'");
        const char mark = at[length];
        at[length] = '\0';
        if (length > 1 && at[length - 1] == '.')
            at[length - 1] = '\0';
        if (length > 0 && word_index("physical|proper|of", at) < 0)
            word[count++] = strchr(at, '[') ? strchr(at, '[') : at;
        if (mark == ',' || mark == ';')
            word[count++] = at + length;
        at += length + (mark != '\0');
    }
    return count;
}

units_verdict remark_units_read(remark_units *self, char *line) {
    units_verdict verdict = {0};
    read_gadget_units(self, line, &verdict);
    if (verdict.taken)
        return verdict;
    const bool speaks_of_units = strcasestr(line, "unit") && !strcasestr(line, "body unit");
    const bool promises_units =
        !spelling_find_word(line, "body|nbody|code|model|internal|dimensionless|Henon") &&
        (spelling_find_word(line, "units") ||
         (spelling_find_word(line, "positions|lengths|masses|velocities|radii|distances") &&
          spelling_find_word(line, "in")));
    remark_units system = *self;
    units_verdict of_system = {0};
    read_system(&system, line, &of_system);
    const bool is_of_all = spelling_find_word(line, "units|all|everything");

    char *word[MOST_WORDS];
    const int count = split_words(line, word);
    for (int i = 0, start = 0; i < count;) {
        char label[NAME_SIZE];
        dimension kind = PURE_NUMBER;
        int run = 0;
        while (i + run < count && *word[i + run])
            run++;
        const int words = find_unit(word + i, run, label, &kind);
        const char *before = i > start ? word[i - 1] : "";
        i += MAX(words, 1);
        if (words == 0)
            continue;
        if (kind == TIME && isdigit((unsigned char)*label) && !speaks_of_units)
            verdict.has_time = true;
        else if (is_stated_as_unit(label, before, speaks_of_units) &&
                 !is_fragment(label, before, i < count ? word[i] : ""))
            take_unit(self, kind, label, &verdict);
        else
            verdict.unclear = true;
        start = i;
    }
    if (!verdict.taken && !verdict.unclear && of_system.taken && is_of_all) {
        *self = system;
        return of_system;
    }
    verdict.unclear |= !verdict.taken && (promises_units || of_system.taken);
    return verdict;
}
