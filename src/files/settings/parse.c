/* From a YAML document to settings. Every refusal names the file, the line and the key. */
#include <ctype.h>

#include "base/words.h"
#include "files/settings/milky_way.h"
#include "files/settings/settings.h"
#include "models/model_text.h"

enum { MOST_ITEMS = 64 };
_Static_assert(MOST_ITEMS <= (int)MAX_COMPONENTS && MOST_ITEMS <= (int)MAX_BODIES,
               "lists fit a simulation");

typedef struct {
    char text[KEY_SIZE];
} key_name;

static key_name join(const char *prefix, const char *rest) {
    key_name key;
    FORMAT(key.text, "%s%s%s", prefix, *prefix && *rest ? "." : "", rest);
    return key;
}

static key_name item_key(section_id id, int index) {
    key_name key = {""};
    if (id != SECTION_RUN)
        FORMAT(key.text, "%s.%d", settings_section(id)->list, index);
    return key;
}

static int count_items(const document *keys, section_id id) {
    int count = 0;
    for (size_t i = 0; i < keys->count; i++) {
        const char *rest = key_below(keys->entries[i].key, settings_section(id)->list);
        if (rest && isdigit((unsigned char)*rest))
            count = MAX(count, (int)MIN(strtol(rest, NULL, 10), MOST_ITEMS) + 1);
    }
    return count;
}

static void item_name(const document *keys, section_id id, int index, char name[KEY_SIZE]) {
    static const char *const stems[SECTIONS] = {"", "component", "external", "body"};
    const entry *given = document_find(keys, join(item_key(id, index).text, "name").text);
    if (given && *given->value)
        text_format(name, KEY_SIZE, "%s", given->value);
    else if (id == SECTION_COMPONENT && count_items(keys, id) == 1)
        text_format(name, KEY_SIZE, "halo");
    else
        text_format(name, KEY_SIZE, "%s%d", stems[id], index + 1);
}

void settings_public_key(const document *keys, const char *key, char name[KEY_SIZE]) {
    text_format(name, KEY_SIZE, "%s", key);
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++) {
        const char *rest = key_below(key, settings_section(id)->list);
        if (rest && isdigit((unsigned char)*rest)) {
            char *end = NULL;
            item_name(keys, id, (int)MIN(strtol(rest, &end, 10), MOST_ITEMS), name);
            text_append(name, KEY_SIZE, "%s", end ? end : "");
        }
    }
}

/* Puts the place of `key` before the message: of the key itself, or of the nearest that is there.
 */
static ascf_status blame(const document *keys, const char *key, ascf_status status,
                         ascf_error *error) {
    if (status == ASCF_OK)
        return ASCF_OK;
    const entry *nearest = NULL;
    for (key_name part = join(key, ""); !nearest && *part.text;) {
        for (size_t i = 0; i < keys->count && !nearest; i++)
            nearest = key_below(keys->entries[i].key, part.text) ? &keys->entries[i] : NULL;
        *(strrchr(part.text, '.') ? strrchr(part.text, '.') : part.text) = '\0';
    }
    char name[KEY_SIZE];
    settings_public_key(keys, key, name);
    if (nearest && nearest->line > 0)
        error_prefix(error, "%s:%d: %s", keys->name, nearest->line, name);
    else if (nearest && strcmp(nearest->key, key) == 0)
        error_prefix(error, "--set %s", name);
    else
        error_prefix(error, "%s: %s", keys->name, name);
    return status;
}

#define TRY_KEY(key, call) TRY(blame(keys, key, (call), error))

/* `units: nbody` and `basis: plummer` are short for a key one level down. */
static void expand_shorthands(document *keys) {
    for (entry *e = keys->entries; e < keys->entries + keys->count; e++) {
        const char *last = strrchr(e->key, '.') ? strrchr(e->key, '.') + 1 : e->key;
        if (*e->value && word_index("units|file_units", last) >= 0)
            APPEND(e->key, ".system");
        else if (*e->value && last != e->key && word_index("basis|particles", last) >= 0)
            APPEND(e->key, ".model");
    }
}

static ascf_status apply_override(document *keys, const char *text, ascf_error *error) {
    char copy[KEY_SIZE + PATH_SIZE];
    FORMAT(copy, "%s", text);
    char *equals = strchr(copy, '=');
    if (!equals || equals == copy)
        return REFUSE("--set %s: expected KEY=VALUE, such as time.end=5", text);
    *equals = '\0';
    const char *typed = word_trim(copy), *value = word_trim(equals + 1);
    key_name key = join(typed, "");
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        for (int i = count_items(keys, id) - 1; i >= 0; i--) {
            char name[KEY_SIZE];
            item_name(keys, id, i, name);
            const char *rest = key_below(typed, name);
            rest = rest ? rest : key_below(typed, join(settings_section(id)->list, name).text);
            if (rest && *rest)
                key = join(item_key(id, i).text, rest);
        }
    document_remove(keys, key.text);
    if (strncmp(key.text, "units.", 6) == 0)
        document_remove(keys, "units.system");
    if (*value == '[' || *value == '{')
        TRY_IN(document_parse(keys, value, key.text, error), "--set %s", typed);
    else
        TRY(document_add(keys, key.text, word_index("null|~", value) >= 0 ? "" : value, false,
                         error));
    expand_shorthands(keys);
    return ASCF_OK;
}

static entry *given(const document *keys, const char *prefix, const char *rest) {
    entry *found = document_find(keys, join(prefix, rest).text);
    return found && *found->value ? found : NULL;
}

/* The keys beside `model` are its parameters. A formula or a table needs no `model`. */
static ascf_status read_model(const document *keys, const char *prefix, const char *fallback,
                              const unit_system *units, model *into, ascf_error *error) {
    entry *name = given(keys, prefix, "model");
    const bool formula = given(keys, prefix, "density") || given(keys, prefix, "potential") ||
                         given(keys, prefix, "surface_density");
    const char *text = name ? name->value : formula ? "formula" : fallback;
    if (!text)
        return ASCF_OK;
    if (name)
        name->used = true;
    TRY_KEY(join(prefix, "model").text, model_begin(into, text, units, error));
    for (entry *e = keys->entries; e < keys->entries + keys->count; e++) {
        const char *rest = key_below(e->key, prefix);
        if (!rest || e->used || !model_takes(into, rest))
            continue;
        e->used = true;
        if (*e->value)
            TRY_KEY(e->key, model_set(into, rest, e->value, units, error));
    }
    return ASCF_OK;
}

static ascf_status finish_model(const document *keys, const char *prefix, model *made,
                                ascf_error *error) {
    return made->family ? blame(keys, prefix, model_finish(made, error), error) : ASCF_OK;
}

static ascf_status read_component_models(const document *keys, const char *prefix,
                                         const unit_system *units, component_settings *c,
                                         ascf_error *error) {
    const key_name particles_key = join(prefix, "particles"), basis_key = join(prefix, "basis");
    TRY(read_model(keys, particles_key.text, NULL, units, &c->particles.model, error));
    TRY(finish_model(keys, particles_key.text, &c->particles.model, error));
    const char *fallback = given(keys, basis_key.text, "file") ? "table" : "auto";
    TRY(read_model(keys, basis_key.text, fallback, units, &c->basis.model, error));
    model *basis = &c->basis.model;
    if (model_is(basis, "auto") && !given(keys, basis_key.text, "geometry")) {
        if (c->particles.model.family)
            basis->geometry = (int)model_geometry(&c->particles.model);
        if (given(keys, prefix, "axis") || !isnan(basis->height) || basis->layer != LAYER_UNSET)
            basis->geometry = THICK_DISC;
        c->basis.geometry_is_open = basis->geometry == SPHERE;
    }
    return finish_model(keys, basis_key.text, &c->basis.model, error);
}

static ascf_status read_external_kind(const document *keys, const char *prefix,
                                      const unit_system *units, external_spec *spec,
                                      ascf_error *error) {
    int count = 0;
    const external_kind *kinds = external_kinds(&count);
    entry *name = given(keys, prefix, "model");
    suggestion meant = suggestion_for(name ? name->value : "");
    if (name)
        for (int i = 0; i < count; i++) {
            if (word_index(kinds[i].name, name->value) == 0) {
                name->used = true;
                spec->kind = &kinds[i];
                return ASCF_OK;
            }
            suggestion_offer(&meant, kinds[i].name);
        }
    suggestion_offer(&meant, MILKY_WAY);
    spec->kind = external_kind_of_models();
    if (name && *meant.hint)
        TRY_KEY(name->key, REFUSE("unknown model '%s'%s", name->value, meant.hint));
    TRY(read_model(keys, prefix, NULL, units, &spec->model, error));
    if (!spec->model.family)
        TRY_KEY(prefix, REFUSE("an external field needs a `model`"));
    return finish_model(keys, prefix, &spec->model, error);
}

/* Reads the options whose keys start with `only`. */
static ascf_status read_options(const document *keys, section_id id, const char *prefix,
                                const char *only, const unit_system *units, void *item,
                                ascf_error *error) {
    const section *table = settings_section(id);
    for (const option *o = table->options; o < table->options + table->count; o++) {
        entry *e = document_find(keys, join(prefix, o->key).text);
        if (!e || e->used || !key_below(o->key, only))
            continue;
        e->used = true;
        if (*e->value && !settings_apply(id, item, o))
            TRY_KEY(e->key, REFUSE("this has no meaning together with the settings beside it"));
        if (*e->value)
            TRY_KEY(e->key, option_parse(o, e->value, units, item, error));
    }
    return ASCF_OK;
}

static ascf_status read_item(const document *keys, settings *self, section_id id, int index,
                             ascf_error *error) {
    const section *table = settings_section(id);
    const key_name prefix = item_key(id, index);
    void *item = settings_item(self, id, index);
    TRY(options_reset(table->options, table->count, item, error));
    if (id == SECTION_RUN) {
        TRY(read_options(keys, id, "", "units", &self->units, item, error));
        TRY_KEY("units", unit_names_resolve(&self->unit_names, &self->units, error));
    } else {
        item_name(keys, id, index, item); /* The name is the first member of every item. */
    }
    if (id == SECTION_COMPONENT)
        TRY(read_component_models(keys, prefix.text, &self->units, item, error));
    if (id == SECTION_EXTERNAL)
        TRY(read_external_kind(keys, prefix.text, &self->units, &self->externals[index].spec,
                               error));
    return read_options(keys, id, prefix.text, "", &self->units, item, error);
}

/* Offers a known key, and the sections that it lies in. True if `typed` is one of those sections.
 */
static bool offer_key(suggestion *meant, const document *keys, const char *known) {
    char name[KEY_SIZE];
    settings_public_key(keys, known, name);
    const char *leaf = strrchr(name, '.') ? strrchr(name, '.') + 1 : name;
    const char *typed_leaf =
        strrchr(meant->typed, '.') ? strrchr(meant->typed, '.') + 1 : meant->typed;
    suggestion_offer(meant, name);
    if (!*meant->hint && strcmp(leaf, typed_leaf) == 0) /* The right word in the wrong place. */
        FORMAT(meant->hint, "; did you mean '%s'?", name);
    return key_below(name, meant->typed) != NULL;
}

static bool offer_model_keys(suggestion *meant, const document *keys, const char *prefix,
                             const model *of) {
    int count = 0;
    const option *parameters = model_options(&count);
    for (int i = 0; i < count; i++)
        if (of->family && model_takes(of, parameters[i].key))
            (void)offer_key(meant, keys, join(prefix, parameters[i].key).text);
    return offer_key(meant, keys, join(prefix, "model").text);
}

static bool offer_item_keys(suggestion *meant, const document *keys, const settings *self,
                            section_id id, int index) {
    const section *table = settings_section(id);
    const key_name prefix = item_key(id, index);
    bool is_section = false;
    for (int k = 0; k < table->count; k++)
        is_section |= offer_key(meant, keys, join(prefix.text, table->options[k].key).text);
    if (id == SECTION_COMPONENT) {
        const component_settings *c = &self->components[index];
        is_section |=
            offer_model_keys(meant, keys, join(prefix.text, "particles").text, &c->particles.model);
        is_section |=
            offer_model_keys(meant, keys, join(prefix.text, "basis").text, &c->basis.model);
    } else if (id == SECTION_EXTERNAL) {
        is_section |=
            offer_model_keys(meant, keys, prefix.text, &self->externals[index].spec.model);
    }
    return is_section;
}

static ascf_status check_unused(const document *keys, const settings *self, const entry *e,
                                ascf_error *error) {
    char name[KEY_SIZE], head[KEY_SIZE];
    settings_public_key(keys, e->key, name);
    FORMAT(head, "%.*s", (int)strcspn(name, "."), name);
    suggestion meant = suggestion_for(name), list = suggestion_for(head);
    meant.distance = MIN(meant.distance, 4);
    bool is_section = false;
    for (section_id id = SECTION_RUN; id < SECTIONS; id++) {
        for (int i = 0; settings_item(self, id, i); i++)
            is_section |= offer_item_keys(&meant, keys, self, id, i);
        if (id != SECTION_RUN)
            suggestion_offer(&list, settings_section(id)->list);
    }
    if (!*e->value && (is_section || (list.distance == 0 && strcmp(head, name) == 0)))
        return ASCF_OK;
    if (list.distance == 0)
        return REFUSE("%s must be a list of mappings, each starting with `- `", head);
    if (is_section)
        return REFUSE("expected keys below this one, found '%s'", e->value);
    const bool stray_digits = isdigit((unsigned char)e->key[strlen(e->key) - 1]) && !*e->value;
    return REFUSE("unknown setting%s", *list.hint     ? list.hint
                                       : stray_digits ? "; decimals take a point, not a comma"
                                       : *meant.hint  ? meant.hint
                                                      : "; `ascf help settings` lists them all");
}

static ascf_status read_document(const document *keys, settings *self, ascf_error *error) {
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        if (count_items(keys, id) > MOST_ITEMS)
            TRY_KEY(settings_section(id)->list, REFUSE("at most %d are allowed", MOST_ITEMS));
    ALLOCATE(self->components, count_items(keys, SECTION_COMPONENT));
    ALLOCATE(self->externals, count_items(keys, SECTION_EXTERNAL));
    ALLOCATE(self->bodies, count_items(keys, SECTION_BODY));
    self->component_count = count_items(keys, SECTION_COMPONENT);
    self->external_count = count_items(keys, SECTION_EXTERNAL);
    self->body_count = count_items(keys, SECTION_BODY);
    for (section_id id = SECTION_RUN; id < SECTIONS; id++)
        for (int i = 0; settings_item(self, id, i); i++)
            TRY(read_item(keys, self, id, i, error));
    for (const entry *e = keys->entries; e < keys->entries + keys->count; e++)
        if (!e->used)
            TRY_KEY(e->key, check_unused(keys, self, e, error));
    char culprit[KEY_SIZE] = "";
    const ascf_status status = settings_settle(self, culprit, error);
    return blame(keys, culprit, status, error);
}

static ascf_status write_out_galaxies(document *keys, ascf_error *error) {
    char culprit[KEY_SIZE];
    for (section_id id = SECTION_COMPONENT; id <= SECTION_EXTERNAL; id++)
        for (int i = 0; i < count_items(keys, id); i++)
            TRY_KEY(culprit, milky_way_write_out(keys, settings_section(id)->list, i,
                                                 count_items(keys, id), culprit, error));
    return ASCF_OK;
}

ascf_status settings_read_keys(document *keys, const char *source, const char *text,
                               const char *const *overrides, int override_count,
                               ascf_error *error) {
    FORMAT(keys->name, "%s", source);
    TRY(document_parse(keys, text, "", error));
    expand_shorthands(keys);
    for (int i = 0; i < override_count; i++)
        TRY(apply_override(keys, overrides[i], error));
    return write_out_galaxies(keys, error);
}

ascf_status settings_parse(settings *self, const char *source, const char *text,
                           const char *const *overrides, int override_count, ascf_error *error) {
    memset(self, 0, sizeof *self);
    FORMAT(self->source, "%s", source);
    SCOPED(document_release) document keys = {0};
    TRY(settings_read_keys(&keys, source, text, overrides, override_count, error));
    return read_document(&keys, self, error);
}

void settings_release(settings *self) {
    memory_release(&self->components);
    memory_release(&self->externals);
    memory_release(&self->bodies);
    self->component_count = self->external_count = self->body_count = 0;
}
