#include "files/settings/document.h"

#include <ctype.h>
#include <yaml.h>

#include "base/words.h"
#include "files/disk.h"
#include "files/text/text_stream.h"

ascf_status document_read_text(const char *path, char **text, ascf_error *error) {
    SCOPED(text_stream_release) text_stream lines = {0};
    size_t capacity = 0, length = 0;
    TRY(text_stream_open(&lines, path, error));
    for (;;) {
        bool found = false;
        TRY(text_stream_next(&lines, &found, error));
        const size_t more = strlen(lines.line);
        if (length + more > DOCUMENT_MAX_BYTES)
            return REFUSE("%s is too large: settings may have at most 1 MiB", path);
        RESERVE(*text, capacity, length + more + 2);
        if (!found)
            return ASCF_OK;
        text_format(*text + length, more + 2, "%s\n", word_trim_end(lines.line));
        length += strlen(*text + length);
    }
}

const char *key_below(const char *key, const char *prefix) {
    const size_t length = strlen(prefix);
    if (length == 0)
        return key;
    if (strncmp(key, prefix, length) != 0 || (key[length] != '.' && key[length] != '\0'))
        return NULL;
    return key + length + (key[length] == '.');
}

entry *document_find(const document *self, const char *key) {
    for (size_t i = 0; i < self->count; i++)
        if (strcmp(self->entries[i].key, key) == 0)
            return &self->entries[i];
    return NULL;
}

void document_remove(document *self, const char *key) {
    size_t kept = 0;
    if (self->entries)
        for (size_t i = 0; i < self->count; i++)
            if (!key_below(self->entries[i].key, key))
                self->entries[kept++] = self->entries[i];
    self->count = kept;
}

ascf_status document_add(document *self, const char *key, const char *value, bool is_list,
                         ascf_error *error) {
    if (self->count == DOCUMENT_MAX_ENTRIES)
        return REFUSE("%s: too many settings: at most %d are allowed", self->name,
                      DOCUMENT_MAX_ENTRIES);
    RESERVE(self->entries, self->capacity, self->count);
    entry *added = &self->entries[self->count++];
    *added = (entry){.is_list = is_list};
    if (!FORMAT(added->key, "%s", key) || !FORMAT(added->value, "%s", value))
        return REFUSE("%s: %.60s: a key may have %d characters, and a value %d", self->name, key,
                      KEY_SIZE - 1, PATH_SIZE - 1);
    return ASCF_OK;
}

void document_release(document *self) {
    memory_release(&self->entries);
    self->count = self->capacity = 0;
}

typedef struct {
    document *into;
    yaml_parser_t parser;
    yaml_document_t tree;
    bool parsing, loaded, from_file;
    int visits; /* Aliases can make a small file a huge tree. */
} reader;

static void reader_release(reader *r) {
    if (r->parsing)
        yaml_parser_delete(&r->parser);
    if (r->loaded)
        yaml_document_delete(&r->tree);
    r->parsing = r->loaded = false;
}

static ascf_status start_parser(reader *r, const char *text, ascf_error *error) {
    reader_release(r);
    r->parsing = yaml_parser_initialize(&r->parser) != 0;
    if (!r->parsing)
        return FAIL("out of memory: cannot start the YAML parser");
    yaml_parser_set_input_string(&r->parser, (const unsigned char *)text, strlen(text));
    return ASCF_OK;
}

static ascf_status refuse_syntax(const reader *r, const char *text, ascf_error *error) {
    const yaml_parser_t *p = &r->parser;
    size_t line = p->problem_mark.line;
    if (p->error == YAML_READER_ERROR)
        for (size_t i = 0; i < p->problem_offset && text[i]; i++)
            line += text[i] == '\n';
    for (size_t skipped = 0; skipped < line && strchr(text, '\n'); skipped++)
        text = strchr(text, '\n') + 1;
    const char *hint = text[strspn(text, " ")] == '\t' ? "; indent with spaces, not tabs"
                       : strncmp(text, "```", 3) == 0  ? "; take out the Markdown fence, ```"
                                                       : "";
    return REFUSE("%s:%zu: not valid YAML: %s%s%s%s", r->into->name, line + 1,
                  p->problem ? p->problem : "unreadable", p->context ? " " : "",
                  p->context ? p->context : "", hint);
}

/* Runs before the tree is built, so that deep nesting is refused at once. */
static ascf_status check_nesting(reader *r, const char *text, ascf_error *error) {
    TRY(start_parser(r, text, error));
    int depth = 0, roots = 0;
    for (yaml_event_type_t type = YAML_NO_EVENT; type != YAML_STREAM_END_EVENT;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&r->parser, &event))
            return refuse_syntax(r, text, error);
        type = event.type;
        const size_t line = event.start_mark.line + 1;
        yaml_event_delete(&event);
        const bool opens = type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
        roots += opens && depth == 0;
        depth += opens - (type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT);
        if (depth > DOCUMENT_MAX_DEPTH)
            return REFUSE("%s:%zu: settings may be nested at most %d deep", r->into->name, line,
                          DOCUMENT_MAX_DEPTH);
        if (roots > 1)
            return REFUSE("%s:%zu: a second YAML document starts here", r->into->name, line);
    }
    return ASCF_OK;
}

typedef struct {
    const char *key;
    int line, depth;
    bool merged;
} place;

static ascf_status add_value(reader *r, place at, const char *value, bool is_list,
                             ascf_error *error) {
    entry *earlier = document_find(r->into, at.key);
    if (earlier && at.merged)
        return ASCF_OK;
    if (earlier && !earlier->merged)
        return REFUSE("%s:%d: %s is set twice, first on line %d", r->into->name, at.line, at.key,
                      earlier->line);
    if (earlier)
        document_remove(r->into, at.key);
    TRY(document_add(r->into, at.key, value, is_list, error));
    r->into->entries[r->into->count - 1].line = r->from_file ? at.line : 0;
    r->into->entries[r->into->count - 1].merged = at.merged;
    return ASCF_OK;
}

static const char *scalar_of(const yaml_node_t *node) {
    const char *text = (const char *)node->data.scalar.value;
    const bool plain = node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    return plain && word_index("~|null", text) >= 0 ? "" : text;
}

static ascf_status flatten(reader *r, const yaml_node_t *node, place at, ascf_error *error);

static ascf_status flatten_list(reader *r, const yaml_node_t *node, place at, ascf_error *error) {
    char joined[PATH_SIZE + 1] = "", key[KEY_SIZE + 16];
    const yaml_node_item_t *first = node->data.sequence.items.start,
                           *end = node->data.sequence.items.top;
    int scalars = 0;
    for (const yaml_node_item_t *item = first; item < end; item++) {
        const yaml_node_t *child = yaml_document_get_node(&r->tree, *item);
        if (child->type == YAML_SCALAR_NODE) {
            APPEND(joined, "%s%s", scalars++ ? ", " : "", scalar_of(child));
            continue;
        }
        FORMAT(key, "%s.%d", at.key, (int)(item - first));
        TRY(flatten(r, child,
                    (place){key, (int)child->start_mark.line + 1, at.depth + 1, at.merged}, error));
    }
    return scalars > 0 || first == end ? add_value(r, at, joined, true, error) : ASCF_OK;
}

static ascf_status flatten_mapping(reader *r, const yaml_node_t *node, place at,
                                   ascf_error *error) {
    const yaml_node_pair_t *first = node->data.mapping.pairs.start,
                           *end = node->data.mapping.pairs.top;
    for (const yaml_node_pair_t *pair = first; pair < end; pair++) {
        const yaml_node_t *name = yaml_document_get_node(&r->tree, pair->key);
        const int line = (int)name->start_mark.line + 1;
        if (name->type != YAML_SCALAR_NODE)
            return REFUSE("%s:%d: a key must be a plain word", r->into->name, line);
        const char *word = (const char *)name->data.scalar.value;
        const bool merges = strcmp(word, "<<") == 0;
        char key[KEY_SIZE + 1];
        FORMAT(key, "%s%s%s", at.key, *at.key && !merges ? "." : "", merges ? "" : word);
        TRY(flatten(r, yaml_document_get_node(&r->tree, pair->value),
                    (place){key, line, at.depth + 1, at.merged || merges}, error));
    }
    return first == end && *at.key ? add_value(r, at, "", false, error) : ASCF_OK;
}

static ascf_status flatten(reader *r, const yaml_node_t *node, place at, ascf_error *error) {
    if (at.depth > DOCUMENT_MAX_DEPTH || ++r->visits > 2 * DOCUMENT_MAX_ENTRIES)
        return REFUSE("%s:%d: too many settings: at most %d are allowed, nested %d deep",
                      r->into->name, at.line, DOCUMENT_MAX_ENTRIES, DOCUMENT_MAX_DEPTH);
    if (node->type == YAML_MAPPING_NODE)
        return flatten_mapping(r, node, at, error);
    if (!*at.key)
        return REFUSE("%s:%d: expected settings of the form `key: value`", r->into->name, at.line);
    if (node->type == YAML_SEQUENCE_NODE)
        return flatten_list(r, node, at, error);
    char value[PATH_SIZE + 1];
    FORMAT(value, "%s", scalar_of(node));
    return add_value(r, at, word_trim(value), false, error);
}

ascf_status document_parse(document *self, const char *text, const char *prefix,
                           ascf_error *error) {
    SCOPED(reader_release) reader r = {.into = self, .from_file = !*prefix};
    TRY(check_nesting(&r, text, error));
    TRY(start_parser(&r, text, error));
    r.loaded = yaml_parser_load(&r.parser, &r.tree) != 0;
    if (!r.loaded)
        return refuse_syntax(&r, text, error);
    const yaml_node_t *root = yaml_document_get_root_node(&r.tree);
    return root
               ? flatten(&r, root, (place){prefix, (int)root->start_mark.line + 1, 0, false}, error)
               : ASCF_OK;
}
