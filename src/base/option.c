#include "base/option.h"

#include <errno.h>
#include <inttypes.h>

#include "base/words.h"

static int length_of(const option *entry) {
    return entry->kind != OPTION_VECTOR ? 1 : entry->length ? entry->length : 3;
}

static ascf_status check_range(const option *entry, double value, const char *text,
                               ascf_error *error) {
    if (entry->range == POSITIVE && !(value > 0))
        return REFUSE("must be positive, but is %s", text);
    if (entry->range == NOT_NEGATIVE && !(value >= 0))
        return REFUSE("must not be negative, but is %s", text);
    if (entry->range == BOUNDED && !(value >= entry->low && value <= entry->high))
        return REFUSE("must be from %g to %g, but is %s", entry->low, entry->high, text);
    return ASCF_OK;
}

static ascf_status parse_numbers(const option *entry, const char *text, const unit_system *units,
                                 double *values, ascf_error *error) {
    const int length = length_of(entry);
    const char *at = text;
    for (int i = 0; i < length; i++) {
        const size_t span = strcspn(at, length > 1 ? "," : "");
        if ((at[span] == ',') != (i + 1 < length))
            return REFUSE("expected a list of %d numbers, found '%s'", length, text);
        char copy[PATH_SIZE];
        FORMAT(copy, "%.*s", (int)span, at);
        const char *word = word_trim(copy);
        TRY(quantity_parse(word, entry->unit, units, &values[i], error));
        TRY(check_range(entry, values[i], word, error));
        at += span + 1;
    }
    return ASCF_OK;
}

/* Slurm's forms are [days-]hours:minutes:seconds and minutes:seconds. The last is refused,
 * because people also read it as hours:minutes. */
static bool scan_clock_time(const char *text, double *seconds) {
    double part[4] = {0};
    const char *at = text;
    for (int i = strchr(text, '-') ? 0 : 1; i < 4; i++) {
        at = number_scan(at, &part[i]);
        if (!at || part[i] < 0 || *at++ != "-::"[i])
            return false;
    }
    *seconds = ((part[0] * 24 + part[1]) * 60 + part[2]) * 60 + part[3];
    return true;
}

static ascf_status parse_duration(const option *entry, const char *text, double *seconds,
                                  ascf_error *error) {
    static const struct {
        const char *names;
        double seconds;
    } periods[] = {{"s|sec|second|seconds", 1},
                   {"m|min|minute|minutes", 60},
                   {"h|hr|hour|hours", 3600},
                   {"d|day|days", 86400}};
    bool known = number_parse(text, seconds) || scan_clock_time(text, seconds);
    double number = 0;
    const char *period = number_scan(text, &number);
    for (int i = 0; i < COUNT_OF(periods) && period && !known; i++) {
        known = word_index(periods[i].names, period + strspn(period, " ")) >= 0;
        *seconds = number * periods[i].seconds;
    }
    if (!known || !isfinite(*seconds))
        return REFUSE("expected a duration such as 90 s, 20 min, 2 h or 1:30:00, found '%s'", text);
    return check_range(entry, *seconds, text, error);
}

static ascf_status parse_integer(const option *entry, const char *text, int64_t *integer,
                                 ascf_error *error) {
    char *end = NULL;
    if (entry->choices && strcmp(text, entry->choices) == 0) {
        *integer = -1;
        return ASCF_OK;
    }
    errno = 0;
    *integer = strtoll(text, &end, 10);
    if (errno || end == text || *end) {
        double value = 0;
        if (!number_parse(text, &value) || value != floor(value) || fabs(value) > 0x1p62)
            return REFUSE("expected a whole number, found '%s'", text);
        *integer = (int64_t)value;
    }
    return check_range(entry, (double)*integer, text, error);
}

static ascf_status parse_choice(const char *choices, const char *text, int *choice,
                                ascf_error *error) {
    *choice = word_index(choices, text);
    return *choice >= 0 ? ASCF_OK : REFUSE("expected one of %s, found '%s'", choices, text);
}

static ascf_status parse_flag(const char *text, bool *flag, ascf_error *error) {
    const int index = word_index("false|true|no|yes|off|on|0|1", text);
    *flag = index % 2 == 1;
    return index >= 0 ? ASCF_OK : REFUSE("expected true or false, found '%s'", text);
}

ascf_status option_parse(const option *entry, const char *text, const unit_system *units,
                         void *object, ascf_error *error) {
    void *field = (char *)object + entry->offset;
    switch (entry->kind) {
    case OPTION_NUMBER:
    case OPTION_VECTOR:
        return parse_numbers(entry, text, units, field, error);
    case OPTION_DURATION:
        return parse_duration(entry, text, field, error);
    case OPTION_INTEGER:
        return parse_integer(entry, text, field, error);
    case OPTION_CHOICE:
        return parse_choice(entry->choices, text, field, error);
    case OPTION_FLAG:
        return parse_flag(text, field, error);
    default:
        if (!*text || !text_format(field, PATH_SIZE, "%s", text))
            return REFUSE("must have from 1 to %d characters", PATH_SIZE - 1);
        return ASCF_OK;
    }
}

ascf_status options_reset(const option *table, int count, void *object, ascf_error *error) {
    for (const option *entry = table; entry < table + count; entry++) {
        void *field = (char *)object + entry->offset;
        if (entry->fallback)
            TRY(option_parse(entry, entry->fallback, &(unit_system){0}, object, error));
        else if (entry->kind == OPTION_INTEGER)
            *(int64_t *)field = -1;
        else if (entry->kind == OPTION_CHOICE)
            *(int *)field = -1;
        else if (entry->kind <= OPTION_VECTOR)
            for (int i = 0; i < length_of(entry); i++)
                ((double *)field)[i] = NAN;
        else
            *(char *)field = 0;
    }
    return ASCF_OK;
}

bool option_is_set(const option *entry, const void *object) {
    const void *field = (const char *)object + entry->offset;
    switch (entry->kind) {
    case OPTION_INTEGER:
        return *(const int64_t *)field != -1;
    case OPTION_CHOICE:
        return *(const int *)field != -1;
    case OPTION_FLAG:
        return true;
    case OPTION_TEXT:
    case OPTION_PATH:
        return *(const char *)field != '\0';
    default:
        return !isnan(*(const double *)field);
    }
}

void option_print(const option *entry, const void *object, char text[PATH_SIZE]) {
    const void *field = (const char *)object + entry->offset;
    text[0] = '\0';
    if (entry->kind <= OPTION_VECTOR)
        for (int i = 0; i < length_of(entry); i++)
            text_append(text, PATH_SIZE, "%s%s", i ? ", " : "",
                        number_print(((const double *)field)[i]).text);
    else if (entry->kind == OPTION_INTEGER)
        text_format(text, PATH_SIZE, "%" PRId64, *(const int64_t *)field);
    else if (entry->kind == OPTION_CHOICE)
        word_at(entry->choices, *(const int *)field, text);
    else if (entry->kind == OPTION_FLAG)
        text_format(text, PATH_SIZE, "%s", *(const bool *)field ? "true" : "false");
    else
        text_format(text, PATH_SIZE, "%s", (const char *)field);
}
