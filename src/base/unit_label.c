#include "base/unit_label.h"

#include <ctype.h>
#include <strings.h>

#include "base/words.h"

enum { LABEL_SIZE = 256 };

/* Gives each name one spelling, and drops the brackets and marks of TeX. */
static void respell(const char *label, char plain[LABEL_SIZE]) {
    static const char *const spellings[][2] = {{"M_sun", "Msun"},
                                               {"M_sol", "Msun"},
                                               {"Msolar", "Msun"},
                                               {"M_\\odot", "Msun"},
                                               {"M_{\\odot}", "Msun"},
                                               {"M\xE2\x98\x89", "Msun"},
                                               {"M\xE2\x8A\x99", "Msun"},
                                               {"solar masses", "Msun"},
                                               {"solar mass", "Msun"},
                                               {"kms-1", "km/s"},
                                               {"kms^-1", "km/s"},
                                               {"kmps", "km/s"},
                                               {"kms", "km/s"},
                                               {"sec", "s"},
                                               {"littleh", "h"},
                                               {"_per_", "/"},
                                               {" per ", "/"},
                                               {"**", "^"},
                                               {"\xC2\xB2", "^2"},
                                               {"\xC2\xB3", "^3"}};
    plain[0] = '\0';
    while (*label) {
        int i = 0;
        while (i < COUNT_OF(spellings) &&
               strncasecmp(label, spellings[i][0], strlen(spellings[i][0])) != 0)
            i++;
        const bool known = i < COUNT_OF(spellings);
        if (known)
            text_append(plain, LABEL_SIZE, "%s", spellings[i][1]);
        else if (!strchr("()[]{}$", *label))
            text_append(plain, LABEL_SIZE, "%c", *label);
        label += known ? strlen(spellings[i][0]) : 1;
    }
}

/* The power after a name or a number, with or without a caret. NULL if it is not a whole number. */
static const char *read_power(const char *at, int *power) {
    const char *digits = at + (*at == '^');
    const char *first = digits + (*digits == '-' || *digits == '+');
    *power = 1;
    if (!isdigit((unsigned char)*first))
        return *at == '^' ? NULL : at;
    char *end = NULL;
    *power = (int)clamp((double)strtol(digits, &end, 10), -99, 99);
    return end;
}

/* Adds a named factor to `product`, which quantity_parse reads, or to the powers of a and h. */
static void add_factor(const char *name, int power, char product[LABEL_SIZE], stored_unit *unit) {
    const bool comoving = word_index("cpc|ckpc|cMpc", name) >= 0;
    const bool prefixed = comoving || word_index("pkpc|pMpc", name) >= 0;
    if (comoving || strcmp(name, "a") == 0)
        unit->a_power += power;
    if (strcmp(name, "h") == 0)
        unit->h_power += power;
    else if (strcmp(name, "a") != 0)
        text_append(product, LABEL_SIZE, "*%s^%d", name + prefixed, power);
}

bool unit_label_read(const char *label, dimension kind, stored_unit *unit) {
    char plain[LABEL_SIZE], product[LABEL_SIZE] = "";
    stored_unit found = {1, 0, 0};
    respell(label, plain);
    for (const char *at = plain + strspn(plain, " "); *at;) {
        const size_t gap = strspn(at, " *._/");
        /* A column's name cannot hold a slash, so km_s stands for km/s. */
        const bool divides = memchr(at, '/', gap) || (*product && memchr(at, '_', gap));
        at += gap;
        char name[NAME_SIZE] = "";
        double number = 1;
        int power = 1;
        if (isdigit((unsigned char)*at))
            at = number_scan(at, &number);
        else if (!isalpha((unsigned char)*at))
            return false;
        else
            for (; isalpha((unsigned char)*at); at++)
                APPEND(name, "%c", *at);
        at = at ? read_power(at, &power) : NULL;
        if (!at)
            return false;
        found.cgs *= pow(number, divides ? -power : power);
        if (*name)
            add_factor(name, divides ? -power : power, product, &found);
        at += at[strspn(at, " ")] ? 0 : strlen(at);
    }
    double size = 0;
    if (quantity_parse(product, kind, &(unit_system){1, 1, 1}, &size, &(ascf_error){""}) != ASCF_OK)
        return false;
    found.cgs *= size;
    if (!(found.cgs > 0 && isfinite(found.cgs)))
        return false;
    *unit = found;
    return true;
}

bool unit_label_is_blank(const char *label) {
    return label[strspn(label, "- ")] == '\0' || strncasecmp(label, "code", 4) == 0 ||
           (strlen(label) <= 2 && label[strspn(label, "0123456789")] == '\0') ||
           word_index("nbody|n-body|none|dimensionless", label) >= 0;
}
