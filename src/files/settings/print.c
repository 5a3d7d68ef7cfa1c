/* Settings as YAML again, and the comparison that guards a resumed run. */
#include "base/words.h"
#include "files/settings/emit.h"
#include "files/settings/settings.h"
#include "models/model_text.h"

typedef enum { ALL_SETTINGS, PHYSICS, PHYSICS_WITHOUT_PARTICLES } selection;

static ascf_status list_option(document *list, const char *prefix, const option *o,
                               const void *item, ascf_error *error) {
    char key[KEY_SIZE], value[PATH_SIZE];
    FORMAT(key, "%s%s", prefix, o->key);
    option_print(o, item, value);
    const bool is_list =
        o->kind == OPTION_VECTOR || (word_index("centre|axis", o->key) >= 0 && strchr(value, ','));
    return option_is_set(o, item) ? document_add(list, key, value, is_list, error) : ASCF_OK;
}

static ascf_status list_model(document *list, const char *prefix, const char *part,
                              const char *name, const model *of, ascf_error *error) {
    char key[KEY_SIZE];
    FORMAT(key, "%s%smodel", prefix, part);
    if (!name && !of->family)
        return ASCF_OK;
    TRY(document_add(list, key, of->family ? of->family->name : name, false, error));
    FORMAT(key, "%s%s", prefix, part);
    int count = 0;
    const option *parameters = model_options(&count);
    const bool is_basis = strcmp(part, "basis.") == 0;
    if (of->family)
        for (int i = 0; i < count; i++)
            if (model_takes(of, parameters[i].key) &&
                (is_basis || strncmp(parameters[i].key, "multipole", 9) != 0))
                TRY(list_option(list, key, &parameters[i], of, error));
    return ASCF_OK;
}

/* Models are listed just before the first option of their section. */
static ascf_status list_models_before(document *list, const char *prefix, section_id id,
                                      const void *item, const char *key, ascf_error *error) {
    const component_settings *c = item;
    const external_spec *spec = &((const external_settings *)item)->spec;
    if (id == SECTION_COMPONENT && strcmp(key, "particles.count") == 0)
        return list_model(list, prefix, "particles.", NULL, &c->particles.model, error);
    if (id == SECTION_COMPONENT && strcmp(key, "basis.nmax") == 0 && !c->tracer)
        return list_model(list, prefix, "basis.", NULL, &c->basis.model, error);
    if (id == SECTION_EXTERNAL && strcmp(key, "mass") == 0)
        return list_model(list, prefix, "", spec->kind->name, &spec->model, error);
    return ASCF_OK;
}

static void prefix_of(section_id id, int index, char prefix[KEY_SIZE]) {
    *prefix = '\0';
    if (id != SECTION_RUN)
        text_format(prefix, KEY_SIZE, "%s.%d.", settings_section(id)->list, index);
}

static ascf_status list_item(document *list, section_id id, int index, const void *item,
                             selection wanted, ascf_error *error) {
    const section *table = settings_section(id);
    char prefix[KEY_SIZE];
    prefix_of(id, index, prefix);
    for (const option *o = table->options; o < table->options + table->count; o++) {
        if ((wanted != ALL_SETTINGS && o->flags & MAY_CHANGE) ||
            (wanted == PHYSICS_WITHOUT_PARTICLES && key_below(o->key, "particles")))
            continue;
        TRY(list_models_before(list, prefix, id, item, o->key, error));
        if (settings_apply(id, item, o))
            TRY(list_option(list, prefix, o, item, error));
    }
    return ASCF_OK;
}

static ascf_status list_settings(const settings *self, selection wanted, document *list,
                                 ascf_error *error) {
    for (section_id id = SECTION_RUN; id < SECTIONS; id++)
        for (int i = 0; settings_item(self, id, i); i++)
            TRY(list_item(list, id, i, settings_item(self, id, i), wanted, error));
    return ASCF_OK;
}

ascf_status settings_print(const settings *self, char **text, ascf_error *error) {
    SCOPED(document_release) document list = {0};
    TRY(list_settings(self, ALL_SETTINGS, &list, error));
    return document_print(&list, text, error);
}

/* Removes from `then` what `self` leaves to be chosen. */
static void forget_choices(const settings *self, document *then) {
    for (section_id id = SECTION_RUN; id <= SECTION_COMPONENT; id++) {
        const section *table = settings_section(id);
        for (int i = 0; settings_item(self, id, i); i++)
            for (const option *o = table->options; o < table->options + table->count; o++) {
                char key[KEY_SIZE];
                prefix_of(id, i, key);
                APPEND(key, "%s", o->key);
                if (o->flags & CHOSEN && !option_is_set(o, settings_item(self, id, i)))
                    document_remove(then, key);
            }
    }
}

ascf_status settings_compare(const settings *self, const settings *old, bool with_particles,
                             ascf_error *error) {
    SCOPED(document_release) document now = {0};
    SCOPED(document_release) document then = {0};
    const selection wanted = with_particles ? PHYSICS : PHYSICS_WITHOUT_PARTICLES;
    TRY(list_settings(self, wanted, &now, error));
    TRY(list_settings(old, wanted, &then, error));
    forget_choices(self, &then);
    for (int i = 0; i < self->component_count; i++)
        if (self->components[i].basis.geometry_is_open) {
            char key[KEY_SIZE];
            FORMAT(key, "components.%d.basis.geometry", i);
            document_remove(&now, key);
            document_remove(&then, key);
        }
    const document *both[] = {&now, &then};
    for (int side = 0; side < 2; side++)
        for (const entry *e = both[side]->entries; e < both[side]->entries + both[side]->count;
             e++) {
            const entry *is = document_find(&now, e->key), *was = document_find(&then, e->key);
            if (is && was && strcmp(is->value, was->value) == 0)
                continue;
            char name[KEY_SIZE];
            settings_public_key(both[side], e->key, name);
            return REFUSE("%s is %s, but was %s", name, is ? is->value : "not set",
                          was ? was->value : "not set");
        }
    return ASCF_OK;
}
