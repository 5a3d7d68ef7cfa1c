#include "files/text/table_remarks.h"

#include <ctype.h>

#include "base/words.h"
#include "files/text/table_spelling.h"
#include "files/text/table_statement.h"

enum { LINE_SIZE = 1024 };

/* Words that may come before a key, and leave its meaning as it is. */
#define PLAIN_WORDS                                                                                \
    "at|and|with|for|the|by|snapshot|simulation|output|current|cosmic|physical|system|model|code"

void remarks_keep_unused(table_remarks *self, const char *text, size_t length) {
    if (self->unused_count < MOST_UNUSED) {
        FORMAT(self->unused[self->unused_count], "%.*s", (int)length, text);
        word_trim_end(self->unused[self->unused_count]);
    }
    self->unused_count += self->unused_count < INT32_MAX;
}

static bool is_plain(const statement *s) {
    return !*s->qualifier || word_index(PLAIN_WORDS, s->qualifier) >= 0;
}

static bool has_no_unit(const statement *s) {
    return !*s->unit || spelling_find_word(s->unit, "code|body|nbody|internal|dimensionless");
}

/* The first value stays. False if this one contradicts it. */
static bool settle(double *known, double value, double tolerance) {
    if (isnan(*known))
        *known = value;
    return fabs(*known - value) <= tolerance * fabs(value);
}

static bool take_time(table_remarks *self, const statement *s) {
    stored_unit unit = {0};
    const bool is_symbol =
        !spelling_find_word(s->start, "time") && !strcasestr(s->qualifier, "back");
    if (!isnan(self->time) || !(is_plain(s) || is_symbol))
        return is_plain(s) && self->time == s->value;
    if (!has_no_unit(s) && !(unit_label_read(s->unit, TIME, &unit) && unit.a_power == 0))
        return false;
    self->time = s->value;
    self->time_unit = unit;
    return true;
}

/* With a unit of its own, G says nothing of the table's numbers. */
static bool take_G(table_remarks *self, const statement *s) {
    const bool has_remark = s->value == 1 && !strpbrk(s->unit, "/^-");
    return s->value > 0 && (has_no_unit(s) || has_remark) && settle(&self->G, s->value, 1e-3);
}

static bool take_scale_factor(table_remarks *self, const statement *s) {
    return is_plain(s) && !*s->unit && s->value > 0 && settle(&self->scale_factor, s->value, 1e-2);
}

/* A lone a is as often a model's scale length. */
static bool take_a(table_remarks *self, const statement *s) {
    return s->value < 1.001 && take_scale_factor(self, s);
}

static bool take_redshift(table_remarks *self, const statement *s) {
    statement as_a = *s;
    as_a.value = 1 / (1 + s->value);
    if (word_index("redshift", s->qualifier) == 0)
        as_a.qualifier[0] = '\0';
    return s->value > -1 && take_scale_factor(self, &as_a);
}

/* Both h and H0 go by the name of Hubble. */
static bool take_h(table_remarks *self, const statement *s) {
    stored_unit unit = {0};
    double h = s->value > 10 ? s->value / 100 : s->value;
    if (*s->unit)
        h = unit_label_read(s->unit, FREQUENCY, &unit) && unit.h_power == 0
                ? s->value * unit.cgs * CM_PER_KPC / 1e4
                : NAN;
    return h > 0.2 && h < 1.5 && settle(&self->h, h, 1e-3);
}

/* A lone h is as often a scale height or a softening. */
static bool take_little_h(table_remarks *self, const statement *s) {
    return (is_plain(s) || word_index("little|hubble|parameter", s->qualifier) >= 0) && !*s->unit &&
           s->value < 10 && take_h(self, s);
}

static bool take_matter(table_remarks *self, const statement *s) {
    return !*s->unit && s->value > 0 && settle(&self->omega_matter, s->value, 1e-3);
}

static bool take_lambda(table_remarks *self, const statement *s) {
    return !*s->unit && settle(&self->omega_lambda, s->value, 1e-3);
}

static bool take_count(table_remarks *self, const statement *s) {
    return (is_plain(s) || word_index("total", s->qualifier) == 0) &&
           (!*s->unit || word_index("particles|bodies|stars|rows", s->unit) >= 0) &&
           s->value >= 1 && s->value == floor(s->value) && settle(&self->count, s->value, 0);
}

/* Each statement is blanked out of `rest`, so that its unit is not taken for the columns'. */
static void read_numbers(table_remarks *self, char *rest, const char *line) {
    static const struct {
        const char *keys;
        bool (*take)(table_remarks *, const statement *);
        bool may_be_length;
    } kinds[] = {
        {"time|tnow|t", take_time},
        {"G", take_G},
        {"scale factor|scale_factor|scalefactor|aexp|expansion factor", take_scale_factor},
        {"redshift", take_redshift},
        {"hubble|hubbleparam|hubble_param|hubble parameter|hubble constant|H0|H_0|"
         "littleh|little_h",
         take_h},
        {"omega_matter|omega_m|omegam|omega0|omega_0|Om0", take_matter},
        {"omega_lambda|omegalambda|omega_l|Ode0", take_lambda},
        {"number of particles|total "
         "particles|particles|npart|numpart|ntot|ntotal|n_tot|n_total|nbodies|count|total|N",
         take_count},
        {"a", take_a, true},
        {"z", take_redshift, true},
        {"h", take_little_h, true}};
    for (int i = 0; i < COUNT_OF(kinds); i++)
        for (statement s; statement_find(rest, kinds[i].keys, &s);) {
            const bool is_length =
                kinds[i].may_be_length && unit_label_read(s.unit, LENGTH, &(stored_unit){0});
            const bool is_clock = word_index("cpu|wall|clock|wallclock", s.qualifier) >= 0;
            const char *from = s.start - (*s.qualifier ? strlen(s.qualifier) + 1 : 0);
            if (!is_length && !is_clock && (isnan(s.value) || !kinds[i].take(self, &s)))
                remarks_keep_unused(self, line + MAX(from - rest, 0),
                                    (size_t)(s.end - MAX(from, rest)));
            memset(s.start, ' ', (size_t)(s.end - s.start));
        }
}

/* The word is a statement only beside the coordinates or their unit, and not in a line such as
 * "converted from comoving coordinates" or "in a frame comoving with the cluster". */
static void read_comoving(table_remarks *self, char *rest, const char *line) {
    char *word = strcasestr(rest, "comoving");
    word = word ? word : strcasestr(rest, "co-moving");
    if (!word)
        return;
    const size_t length = word[2] == '-' ? 9 : 8;
    const char *before = word - MIN(word - rest, 4), *value = word + length;
    value += strspn(value, " :=");
    const bool is_flag = strcspn(word + length, ":=") < (size_t)(value - word) - length;
    const bool denied =
        spelling_find_word(before, "not|non") == before ||
        (is_flag && (*value == '0' || spelling_find_word(value, "false|no") == value));
    const bool affirmed =
        (is_flag && (*value == '1' || spelling_find_word(value, "true|yes") == value)) ||
        spelling_find_word(rest, "position|positions|coordinates|radius|radii|length|lengths|"
                                 "distances|unit|units|pc|kpc|Mpc");
    if (denied)
        self->physical = true;
    else if (affirmed &&
             !spelling_find_word(rest, "physical|proper|from|converted|frame|box|volume|"
                                       "softening|with|was|were|not|no"))
        FORMAT(self->comoving, "%s", line);
    else
        remarks_keep_unused(self, line, strlen(line));
    memset(word, ' ', length);
}

/* As in "softening = 0.1", "origin: (10, 0, 0)" or "centre 10 0 0". */
static bool states_number(const char *line) {
    for (const char *sign = line; (sign = strpbrk(sign, "=:")); sign++) {
        const bool is_clock = *sign == ':' && sign > line && isdigit((unsigned char)sign[-1]);
        if (!is_clock && isdigit((unsigned char)sign[1 + strspn(sign + 1, " \t([+-.")]))
            return true;
    }
    return spelling_find_word(line, "centre|center|origin|offset|mass") &&
           strpbrk(line, "0123456789");
}

static void keep_unknown(table_remarks *self, const char *line) {
    APPEND(self->unknown, "%s'%.*s'", *self->unknown ? ", " : "", REMARK_SIZE, line);
}

bool remarks_read(table_remarks *self, const char *line) {
    char rest[LINE_SIZE];
    line += strspn(line, " \t");
    FORMAT(rest, "%s", line);
    read_numbers(self, rest, line);
    read_comoving(self, rest, line);
    const bool had_statement = strcmp(rest, line) != 0;
    const bool speaks_of_time = spelling_find_word(rest, "time|t|age|snapshot|at|after") &&
                                !spelling_find_word(rest, "cpu|wall|step|timestep|dt");
    char other[LINE_SIZE]; /* Reading the units cuts up `rest`. */
    FORMAT(other, "%s", rest);
    const units_verdict verdict = remark_units_read(&self->units, rest);
    if (verdict.unclear)
        FORMAT(self->unclear, "%s", line);
    if (verdict.has_time && speaks_of_time)
        remarks_keep_unused(self, line, strlen(line));
    else if (!verdict.taken && !verdict.unclear && states_number(other))
        keep_unknown(self, word_trim(other + strspn(other, " ,;")));
    return had_statement || verdict.taken || verdict.unclear;
}

double remarks_read_late(table_remarks *self, const char *line) {
    table_remarks late = NO_REMARKS;
    (void)remarks_read(&late, line);
    bool is_new = (late.G > 0 && late.G != self->G) || (late.h > 0 && late.h != self->h) ||
                  (late.scale_factor > 0 && late.scale_factor != self->scale_factor) ||
                  (*late.comoving && !*self->comoving);
    for (int kind = 0; kind < COUNT_OF(late.units.label); kind++)
        is_new |= *late.units.label[kind] && !strchr(line, '[') &&
                  strcmp(late.units.label[kind], self->units.label[kind]) != 0;
    if (is_new)
        remarks_keep_unused(self, line + strspn(line, " \t"), strlen(line));
    else if (*late.unknown)
        keep_unknown(self, line + strspn(line, " \t"));
    return late.time;
}

void remarks_note_unused(const table_remarks *self, const char *path, const logger *log) {
    for (int i = 0; i < MIN(self->unused_count, MOST_UNUSED); i++)
        log_note(log, "warning: %s: did not use '%s'", path, self->unused[i]);
    if (self->unused_count > MOST_UNUSED)
        log_note(log, "warning: %s: did not use %d more such statements", path,
                 self->unused_count - MOST_UNUSED);
    if (*self->unknown)
        log_note(log, "%s: did not use %s", path, self->unknown);
}
