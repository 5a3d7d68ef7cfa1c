/* From the words of a command line to a command's operands and options. */
#include "base/words.h"
#include "cli/command.h"

static ascf_status find_option(const command *of, const char *key, const option **found,
                               ascf_error *error) {
    suggestion meant = suggestion_for(key);
    for (*found = of->options; *found < of->options + of->option_count; ++*found) {
        if (strcmp((*found)->key, key) == 0 ||
            (strcmp(key, "-o") == 0 && strcmp((*found)->key, "--output") == 0))
            return ASCF_OK;
        suggestion_offer(&meant, (*found)->key);
    }
    if (of->takes_set)
        suggestion_offer(&meant, "--set");
    return REFUSE("%s has no option %s%s", of->name, key,
                  *meant.hint ? meant.hint : "; --help lists them");
}

/* Takes the option at `words[*at]`, and its value from after an = or from the next word. */
static ascf_status take_option(invocation *call, const command *of, int count, char **words,
                               int *at, ascf_error *error) {
    const char *word = words[*at], *value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
    char key[NAME_SIZE];
    FORMAT(key, "%.*s", (int)strcspn(word, "="), word);
    const option *entry = NULL;
    if (!(of->takes_set && strcmp(key, "--set") == 0))
        TRY(find_option(of, key, &entry, error));
    if (!value && entry && entry->kind == OPTION_FLAG)
        value = "true";
    if (!value && (*at + 1 == count || strncmp(words[*at + 1], "--", 2) == 0))
        return REFUSE("%s needs a value", key);
    value = value ? value : words[++*at];
    if (!entry)
        call->overrides[call->override_count++] = value;
    else if (entry->flags & LONG_TEXT)
        memcpy((char *)call->options + entry->offset, &value, sizeof value);
    else
        TRY_IN(option_parse(entry, value, &(unit_system){0}, call->options, error), "%s", key);
    return ASCF_OK;
}

ascf_status arguments_parse(invocation *call, const command *of, int count, char **words,
                            ascf_error *error) {
    char *options = NULL;
    ALLOCATE(options, of->options_size);
    call->options = options;
    ALLOCATE(call->operands, count);
    ALLOCATE(call->overrides, count);
    TRY(options_reset(of->options, of->option_count, options, error));
    for (int at = 0; at < count; at++) {
        if (words[at][0] == '-' && words[at][1])
            TRY(take_option(call, of, count, words, &at, error));
        else
            call->operands[call->operand_count++] = words[at];
    }
    if (call->operand_count > of->most)
        return REFUSE("%s does not expect '%s'; its usage is: ascf %s %s", of->name,
                      call->operands[of->most], of->name, of->operands);
    if (call->operand_count < of->fewest)
        return REFUSE("usage: ascf %s %s", of->name, of->operands);
    return ASCF_OK;
}

void invocation_release(invocation *call) {
    memory_release(&call->operands);
    memory_release(&call->overrides);
    memory_release(&call->options);
}

ascf_status argument_time(const char *flag, const char *text, const unit_system *units,
                          double *time, ascf_error *error) {
    if (*text)
        TRY_IN(quantity_parse(text, TIME, units, time, error), "%s", flag);
    return ASCF_OK;
}

ascf_status argument_units(const char *flag, const char *text, unit_system *units,
                           ascf_error *error) {
    SCOPED(settings_release) settings parsed = {0};
    const path_name line = disk_path("units=%s", *text ? text : "nbody");
    TRY_IN(settings_parse(&parsed, flag, "components: [{name: halo}]", (const char *[]){line.text},
                          1, error),
           "%s", flag);
    *units = parsed.units;
    return ASCF_OK;
}

ascf_status argument_numbers(const char *flag, const char *text, double **values, size_t *count,
                             ascf_error *error) {
    ALLOCATE(*values, strlen(text));
    *count = 0;
    for (const char *at = text; at; at = *at ? at + 1 : NULL) {
        double *value = &(*values)[(*count)++];
        at = number_scan(at + strspn(at, " "), value);
        if (!at || !isfinite(*value) || (*at && *at != ','))
            return REFUSE("%s: expected numbers with commas between, found '%.200s'", flag, text);
    }
    return ASCF_OK;
}

ascf_status argument_output(const char *path, bool force, ascf_error *error) {
    if (*path && disk_exists(path) && !force)
        return REFUSE("%s exists already; --force replaces it", path);
    if (*path && disk_exists(path))
        return disk_check_readable(path, NULL, error); /* A device is not to be replaced. */
    const char *slash = strrchr(path, '/');
    return slash && slash > path
               ? disk_make_directory(disk_path("%.*s", (int)(slash - path), path).text, error)
               : ASCF_OK;
}
