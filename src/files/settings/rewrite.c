#include "files/settings/rewrite.h"

#include <ctype.h>
#include <errno.h>
#include <unistd.h>

#include "files/settings/emit.h"

/* For each part of a key: its number in a list, or the first entry that has the key so far. */
typedef struct {
    long rank[DOCUMENT_MAX_DEPTH];
    const entry *of;
} ranked_entry;

static ranked_entry rank_entry(const document *keys, const entry *e) {
    ranked_entry ranked = {.of = e};
    const char *part = e->key;
    for (int depth = 0; depth < DOCUMENT_MAX_DEPTH && *part; depth++) {
        const char *end = part + strcspn(part, ".");
        char prefix[KEY_SIZE];
        FORMAT(prefix, "%.*s", (int)(end - e->key), e->key);
        const entry *first = keys->entries;
        while (!key_below(first->key, prefix))
            first++;
        ranked.rank[depth] =
            isdigit((unsigned char)*part) ? strtol(part, NULL, 10) : first - keys->entries;
        part = end + (*end == '.');
    }
    return ranked;
}

static int compare_ranks(const void *one, const void *other) {
    const ranked_entry *a = one, *b = other;
    for (int depth = 0; depth < DOCUMENT_MAX_DEPTH; depth++)
        if (a->rank[depth] != b->rank[depth])
            return a->rank[depth] < b->rank[depth] ? -1 : 1;
    return 0;
}

/* Overrides come last, and have to join the keys that they share a prefix with. */
static ascf_status gather(const document *keys, document *gathered, ascf_error *error) {
    SCOPED_MEMORY ranked_entry *ranked = NULL;
    ALLOCATE(ranked, keys->count);
    for (size_t i = 0; i < keys->count; i++)
        ranked[i] = rank_entry(keys, &keys->entries[i]);
    qsort(ranked, keys->count, sizeof *ranked, compare_ranks);
    for (const ranked_entry *r = ranked; r < ranked + keys->count; r++)
        if (*r->of->value)
            TRY(document_add(gathered, r->of->key, r->of->value, r->of->is_list, error));
    return ASCF_OK;
}

/* A model's table is a `file` too, and is in no section's options. */
static bool names_an_input(const char *key) {
    const char *last = strrchr(key, '.');
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++) {
        const section *table = settings_section(id);
        const char *item = key_below(key, table->list), *rest = item ? strchr(item, '.') : NULL;
        for (const option *o = table->options; rest && o < table->options + table->count; o++)
            if (o->kind == OPTION_PATH && strcmp(o->key, rest + 1) == 0)
                return true;
    }
    return last && strcmp(last, ".file") == 0;
}

static ascf_status make_paths_absolute(document *keys, const char *source, ascf_error *error) {
    SCOPED_MEMORY settings *place = NULL;
    char here[PATH_SIZE];
    ALLOCATE(place, 1);
    FORMAT(place->source, "%s", source);
    if (!getcwd(here, sizeof here))
        return FAIL("cannot tell the working directory: %s", strerror(errno));
    for (entry *e = keys->entries; e < keys->entries + keys->count; e++) {
        if (!names_an_input(e->key))
            continue;
        const path_name found = settings_locate(place, e->value);
        const bool is_absolute = *found.text == '/';
        if (!FORMAT(e->value, "%s%s%s", is_absolute ? "" : here, is_absolute ? "" : "/",
                    found.text))
            return REFUSE("the path of %s is too long", found.text);
    }
    return ASCF_OK;
}

static bool share_a_directory(const char *one, const char *other) {
    const char *ends[] = {strrchr(one, '/'), strrchr(other, '/')};
    if (!ends[0] || !ends[1])
        return ends[0] == ends[1];
    return strncmp(one, other, (size_t)MAX(ends[0] - one, ends[1] - other) + 1) == 0;
}

ascf_status settings_rewrite(const char *source, const char *text, const char *const *overrides,
                             int override_count, const char *destination, char **result,
                             ascf_error *error) {
    SCOPED(document_release) document keys = {0};
    SCOPED(document_release) document gathered = {0};
    TRY(settings_read_keys(&keys, source, text, overrides, override_count, error));
    TRY(gather(&keys, &gathered, error));
    if (!share_a_directory(source, destination))
        TRY(make_paths_absolute(&gathered, source, error));
    return document_print(&gathered, result, error);
}
