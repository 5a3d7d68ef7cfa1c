#include "files/text/table_names.h"

#include <ctype.h>
#include <strings.h>

#include "base/words.h"
#include "files/text/table_remark_units.h"
#include "files/text/table_spelling.h"

#define POSITION_WORDS "pos|position|positions|coord|coords|coordinates|xyz"
#define VELOCITY_WORDS "vel|velocity|velocities|vxyz"
#define QUANTITY_WORDS                                                                             \
    POSITION_WORDS "|" VELOCITY_WORDS "|m|mass|weight|time|speed|momentum|energy|radius|rad|rho|"  \
                   "distance|dist|height|theta|phi|psi|alpha|beta|delta|lambda|omega|angle|"       \
                   "azimuth|inclination|ra|dec|lon|lat|glon|glat|longitude|latitude|parallax|plx|" \
                   "los|radial|tan"
#define TITLE_WORDS "an|and|as|at|by|for|from|in|is|it|my|no|of|on|or|the|to|we|with"

/* A cell without its unit. */
typedef struct {
    char stem[NAME_SIZE];
    int index; /* The digit at its end, or -1. */
    const char *unit;
} name_parts;

static name_parts parts_of(const char *cell) {
    name_parts name = {.index = -1, .unit = cell + strcspn(cell, "[(")};
    FORMAT(name.stem, "%.*s", (int)(name.unit - cell), cell);
    size_t length = strlen(name.stem);
    while (length > 0 && name.stem[length - 1] == '_')
        length--;
    if (length > 0 && isdigit((unsigned char)name.stem[length - 1]))
        name.index = name.stem[--length] - '0';
    while (length > 0 && name.stem[length - 1] == '_')
        length--;
    name.stem[length] = '\0';
    return name;
}

/* Perhaps after v for a velocity, or pm for a proper motion. */
static bool is_quantity(const char *stem) {
    const size_t prefix = strncasecmp(stem, "pm", 2) == 0 ? 2 : strncasecmp(stem, "v", 1) == 0;
    return spelling_find_word(stem, QUANTITY_WORDS) ||
           spelling_find_word(stem + prefix, QUANTITY_WORDS);
}

static bool is_unit(const char *cell) {
    static const dimension kinds[] = {LENGTH, MASS, VELOCITY, TIME};
    for (int i = 0; i < COUNT_OF(kinds); i++)
        if (cell[1] && unit_label_read(cell, kinds[i], &(stored_unit){0}))
            return true;
    return false;
}

/* Among longer words, a symbol has no vowel to speak it by, and is no acronym such as NFW. */
static bool is_symbol(const char *cell) {
    const name_parts name = parts_of(cell);
    const char *stem = name.stem;
    if (!*stem || strpbrk(stem, "0123456789=:.") || is_unit(cell))
        return false;
    if (is_quantity(stem) || name.index >= 0 || *name.unit || strchr(stem, '_'))
        return true;
    return strlen(stem) <= 2 ||
           (!strpbrk(stem + 1, "aeiouy") && strpbrk(stem, "bcdfghjklmnpqrstvwxz"));
}

/* How many cells from the first on are one stem with rising digits. */
static int count_numbered(char *const *cell, int count) {
    const name_parts first = parts_of(cell[0]);
    int run = 0;
    for (; run < count && first.index >= 0; run++) {
        const name_parts next = parts_of(cell[run]);
        if (strcmp(next.stem, first.stem) != 0 || next.index != first.index + run)
            break;
    }
    return run;
}

bool names_look_like_header(char *const *cell, int count) {
    int symbols = 0;
    for (int i = 0; i < count; i++) {
        if (isdigit((unsigned char)*cell[i]) || strchr(cell[i], '=') ||
            word_index(TITLE_WORDS, cell[i]) >= 0)
            return false;
        symbols += is_symbol(cell[i]);
    }
    return count > 1 && 3 * symbols >= 2 * count && count_numbered(cell, count) < MIN(count, 9);
}

/* Whether three cells are alike but for x, y and z after this prefix. */
static bool is_lettered(char *const *cell, const char *prefix) {
    const size_t at = strlen(prefix);
    FOR_AXES (k)
        if (strncasecmp(cell[k], prefix, at) != 0 ||
            tolower((unsigned char)cell[k][at]) != 'x' + k ||
            strcmp(cell[k] + at + 1, cell[0] + at + 1) != 0)
            return false;
    return true;
}

/* How many cells from the first on make a vector: three, one or none. */
static int vector_width(char *const *cell, int count, const char *prefix, const char *words) {
    const name_parts name = parts_of(cell[0]);
    const bool is_named = word_index(words, name.stem) >= 0;
    if (count_numbered(cell, count) == 3)
        return is_named || word_index(*prefix ? prefix : "x|r", name.stem) >= 0 ? 3 : 0;
    if (count >= 3 && is_lettered(cell, prefix))
        return 3;
    return is_named && name.index < 0;
}

bool names_spell_out_vectors(char *const *cell, int count, char *line, size_t size) {
    bool found = false;
    *line = '\0';
    for (int i = 0; i < count;) {
        const int as_velocity = vector_width(cell + i, count - i, "v", VELOCITY_WORDS);
        const int width = MAX(as_velocity, vector_width(cell + i, count - i, "", POSITION_WORDS));
        if (width == 0)
            text_append(line, size, "%s,", cell[i]);
        for (int k = 0; k < 3 && width > 0; k++) {
            const char *unit = parts_of(cell[i + k % width]).unit;
            text_append(line, size, "%s%c%s,", as_velocity ? "v" : "", 'x' + k,
                        word_index("(3)|[3]", unit) >= 0 ? "" : unit);
        }
        found |= width > 0;
        i += MAX(width, 1);
    }
    return found;
}
