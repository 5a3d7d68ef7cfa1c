#include "files/particles/types.h"

#include "base/words.h"

int type_named(const char *word) {
    static const char *const names[] = {
        "gas",        "halo|dark|dm|darkmatter|dark_matter|dark matter",
        "disc|disk",  "bulge",
        "stars|star", "bh|boundary|bndry"};
    double number = 0;
    char mark = 0;
    if (cell_number(word + (strncmp(word, "PartType", 8) == 0 ? 8 : 0), &number, &mark))
        return type_numbered(number);
    for (int type = 0; type < COUNT_OF(names); type++)
        if (word_index(names[type], word) >= 0)
            return type;
    return -1;
}

ascf_status types_parse(const char *list, bool wanted[MAX_TYPES], ascf_error *error) {
    for (int type = 0; type < MAX_TYPES; type++)
        wanted[type] = !*list;
    char word[PATH_SIZE];
    for (const char *at = list; (at = list_next(at, word, sizeof word));) {
        const int type = type_named(word);
        if (type < 0)
            return REFUSE("type: expected numbers, or gas, halo, disc, bulge or stars; found '%s'",
                          word);
        wanted[type] = true;
    }
    return ASCF_OK;
}
