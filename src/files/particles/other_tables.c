#include "files/particles/other_tables.h"

#include <fnmatch.h>

#include "base/words.h"

#define AS_MODEL "a density profile can be the model `table`"
#define UNLESS_NAMED "If they are particles, name the columns in a header line or in `columns`"

enum { LINES_LOOKED_AT = 100 };

ascf_status other_tables_refuse_by_text(const char *path, ascf_error *error) {
    static const struct {
        const char *line, *name; /* The first is a pattern as in the shell. */
    } kinds[] = {
        {"\\[Potential*]", "a potential of Agama's"},
        {"\\[Density*]", "a density of Agama's"},
        {"[0-9]*#n_radial", "a file of Agama's coefficients"},
        {"[0-9]*#size_R", "a file of Agama's coefficients"},
        {"#radius*l=0*", "a file of Agama's coefficients"},
        {"class: *Potential", "a potential of gala's"},
        {"from galpy*import*", "a potential for galpy"},
        {"id*: *sphereSL", "the description of a basis of EXP's"},
        {"time\tkinetic\tpotential\t*", "the diagnostics of a run"},
    };
    SCOPED(text_stream_release) text_stream stream = {0};
    TRY(text_stream_open(&stream, path, error));
    for (bool found = true; found && stream.number < LINES_LOOKED_AT;) {
        TRY(text_stream_next(&stream, &found, error));
        for (int i = 0; found && i < COUNT_OF(kinds); i++)
            if (fnmatch(kinds[i].line, word_trim(stream.line), FNM_CASEFOLD) == 0)
                return REFUSE("%s is %s, and holds no particles; " AS_MODEL ", and `ascf expand` "
                              "makes a field from particles",
                              path, kinds[i].name);
    }
    return ASCF_OK;
}

static bool is_monotonic(const column_traits *c) {
    return c->changes > 0 && (c->rises == 0 || c->rises == c->changes);
}

/* How far the second value is on the way from the first to the last. */
static double first_share(const column_traits *c) {
    return (c->second - c->first) / (c->last - c->first);
}

/* A rising or falling radius and two functions of it, unless they are places along a straight line.
 */
static bool is_profile(const column_traits *c) {
    return c->lowest >= 0 && c->changes == c->count - 1 && is_monotonic(c) && is_monotonic(c + 1) &&
           is_monotonic(c + 2) && !(fabs(first_share(c + 1) / first_share(c) - 1) < 1e-3);
}

/* Rows that start with n, l and m, of which the first is 0, 0, 0 or has n = 1. */
static bool is_indexed(const column_traits *c) {
    bool indexed = c[3].has_fraction && c[0].first <= 1 && c[0].lowest == c[0].first &&
                   c[0].changes > 0 && c[1].first == 0 && c[1].lowest == 0 && c[2].first == 0;
    FOR_AXES (k)
        indexed &= !c[k].has_fraction;
    return indexed && c[2].highest <= c[1].highest;
}

ascf_status other_tables_refuse_by_numbers(const char *path,
                                           const column_traits traits[SURVEYED_COLUMNS],
                                           ascf_error *error) {
    if (traits->count < MANY_ROWS)
        return ASCF_OK;
    if (is_profile(traits))
        return REFUSE("%s looks like a model and not like particles, since its columns follow the "
                      "first, as they would a radius; " AS_MODEL ". " UNLESS_NAMED,
                      path);
    if (is_indexed(traits))
        return REFUSE("%s looks like coefficients and not like particles, since its rows start as "
                      "n, l and m do. " UNLESS_NAMED,
                      path);
    return ASCF_OK;
}
