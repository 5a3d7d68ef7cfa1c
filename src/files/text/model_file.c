#include "files/text/model_file.h"

#include "base/words.h"
#include "files/disk.h"
#include "files/text/table.h"
#include "files/text/table_spelling.h"
#include "models/model_text.h"

enum { RADIUS, LOCAL_DENSITY, ENCLOSED_MASS, MODEL_COLUMNS };

static void keep_note(void *table, const char *line) {
    APPEND(((density_table *)table)->notes, "%s\n", line);
}

static int dimensions_of(const model *self) {
    return self->geometry == SPHERE ? 3 : 2;
}

/* For a header such as `r vcirc`, whose second name is not known as a density or a mass. */
static ascf_status check_second_name(const table *rows, dimension kind, const logger *log,
                                     ascf_error *error) {
    static const dimension others[] = {LENGTH,           MASS,    VELOCITY,
                                       VELOCITY_SQUARED, DENSITY, SURFACE_DENSITY};
    const table_heading *heading = &rows->heading;
    const char *name = heading->partial_names[1], *label = strpbrk(name, "[(");
    if (!heading->named && !*name && *heading->unknown_names)
        log_note(log, "warning: %s: took the columns '%s' to start with the radius and the density",
                 rows->stream.path, heading->unknown_names);
    if (heading->named || !*name)
        return ASCF_OK;
    bool is_other = heading->out_of_order ||
                    spelling_find_word(name, "v|vc|vcirc|vrot|vel|velocity|phi|pot|potential|m|dm|"
                                             "mass|mcum|r") == name ||
                    (kind == DENSITY && spelling_find_word(name, "sigma|surfacedensity") == name);
    for (int i = 0; label && i < COUNT_OF(others); i++)
        is_other |= others[i] != kind && unit_label_read(label, others[i], &(stored_unit){0});
    if (is_other)
        return REFUSE("%s: its columns start with '%s' and '%s', which are not the radius and the "
                      "%s; name the columns r and rho, or r and mass for an enclosed mass",
                      rows->stream.path, heading->partial_names[0], name,
                      kind == DENSITY ? "density of a sphere" : "surface density of a disc");
    log_note(log, "warning: %s: took '%s' as the radius itself, and '%s' as the density itself",
             rows->stream.path, heading->partial_names[0], name);
    return ASCF_OK;
}

/* Units of mass and length imply that of the density. */
static void derive_density_unit(table_heading *heading, int dimensions, const unit_system *units) {
    stored_unit mass = {0}, length = {units->length};
    if (*heading->unit[LOCAL_DENSITY] || !units_are_physical(units) ||
        !unit_label_read(heading->unit[ENCLOSED_MASS], MASS, &mass))
        return;
    (void)unit_label_read(heading->unit[RADIUS], LENGTH, &length);
    FORMAT(heading->unit[LOCAL_DENSITY], "%s g cm^-%d a^%d h^%d",
           number_print(mass.cgs / pow(length.cgs, dimensions)).text, dimensions,
           (int)(mass.a_power - dimensions * length.a_power),
           (int)(mass.h_power - dimensions * length.h_power));
}

static ascf_status choose_columns(table *rows, int chosen[2], ascf_error *error) {
    table_heading *heading = &rows->heading;
    int *at = heading->position;
    const char *path = rows->stream.path, *line = heading->last_line;
    if (!heading->named &&
        (strcasestr(line, "log10") || strcasestr(line, "log(") || strcasestr(line, "log_") ||
         strcasestr(line, "log r") || strcasestr(line, "logr")))
        return REFUSE("%s: the line '%s' speaks of logarithms; give the radius and the density "
                      "themselves, under the names r and rho",
                      path, line);
    if (!heading->named && rows->columns >= 2) {
        at[RADIUS] = 0;
        at[LOCAL_DENSITY] = 1;
    }
    chosen[0] = RADIUS;
    chosen[1] = at[LOCAL_DENSITY] >= 0 ? LOCAL_DENSITY : ENCLOSED_MASS;
    if (at[RADIUS] < 0 || at[chosen[1]] < 0)
        return REFUSE("%s: which of its %d columns are r and rho, or r and mass? Put r and rho "
                      "first, or name them in a header line",
                      path, rows->columns);
    return ASCF_OK;
}

/* A second column that never falls is more likely an enclosed mass. */
static bool only_rises(const density_table *rows) {
    bool rises = rows->value[rows->count - 1] > rows->value[0];
    for (int i = 1; i < rows->count; i++)
        rises &= rows->value[i] >= rows->value[i - 1];
    return rises;
}

ascf_status model_load(model *self, const char *path, const unit_system *units, ascf_error *error) {
    if (!model_is(self, "table"))
        return ASCF_OK;
    const table_column wanted[MODEL_COLUMNS] = {
        {"r|radius|rad", LENGTH},
        {self->geometry == SPHERE ? "rho|density|dens|\xCF\x81"
                                  : "rho|density|dens|sigma|surfacedensity|\xCF\x81",
         self->geometry == SPHERE ? DENSITY : SURFACE_DENSITY},
        {"m|mass|mr|menc|menclosed|massenclosed|enclosedmass|cumulativemass|mcum", MASS}};
    SCOPED(table_release) table text = {0};
    SCOPED_MEMORY double *rows = NULL;
    density_table *into = &self->table;
    size_t count = 0;
    int chosen[2];
    into->ends = false;
    into->notes[0] = '\0';
    const logger log = {keep_note, into};
    TRY(table_open(&text, path, wanted, MODEL_COLUMNS, "", error));
    TRY(choose_columns(&text, chosen, error));
    TRY(check_second_name(&text, wanted[LOCAL_DENSITY].unit, &log, error));
    derive_density_unit(&text.heading, dimensions_of(self), units);
    TRY(table_collect(&text, wanted, chosen, 2, units, &log, &rows, &count, error));
    if (chosen[1] == ENCLOSED_MASS)
        TRY_IN(density_from_mass(rows, count, dimensions_of(self), error), "%s", path);
    else if (self->beyond != BEYOND_POWER_LAW)
        density_remove_floor(rows, count, dimensions_of(self));
    TRY_IN(density_table_create(into, rows, count, error), "%s", path);
    if (!text.heading.named && only_rises(into))
        return REFUSE(
            "%s: its second column only rises, as an enclosed mass does; name the columns "
            "in a header line, as `r mass` or `r rho`",
            path);
    if (self->beyond != BEYOND_POWER_LAW)
        TRY(density_table_find_edge(into, rows, count, error));
    const bool diverges =
        isinf(density_table_mass_beyond(into, dimensions_of(self))) && isnan(self->cutoff);
    into->ends = into->edge_power == 0 &&
                 (self->beyond == BEYOND_UNSET ? diverges : self->beyond == BEYOND_NOTHING);
    return ASCF_OK;
}

void model_note_table(const model *self, const logger *log) {
    const density_table *rows = &self->table;
    if (!model_is(self, "table") || rows->count == 0)
        return;
    log_lines(log, rows->notes);
    const double last = self->scale * exp(rows->x[rows->count - 1]);
    const double beyond = density_table_mass_beyond(rows, dimensions_of(self));
    if (self->beyond != BEYOND_UNSET || !isnan(self->cutoff))
        return;
    if (rows->edge_power > 0)
        log_note(log, "%s falls to nothing at a tidal edge, r = %.4g", self->file,
                 self->scale * density_table_tidal_radius(rows));
    else if (rows->ends)
        log_note(log, "%s ends at r = %g, since its last slope would give an infinite mass",
                 self->file, last);
    else if (isinf(beyond))
        log_note(log,
                 "%s goes on as a power law past r = %g, with infinite mass; beyond: nothing ends "
                 "it there",
                 self->file, last);
    else if (beyond > 1e-3)
        log_note(log,
                 "%s goes on as a power law past r = %g, which adds %.2g%% to its mass; beyond: "
                 "nothing ends it there",
                 self->file, last, 100 * beyond);
}

/* The length of the longest start of `text` that names a file and ends at a comma, or 0. */
static int path_length(const char *text) {
    for (int length = (int)strnlen(text, PATH_SIZE - 1); length > 0; length--)
        if ((text[length] == ',' || text[length] == '\0') &&
            disk_check_readable(disk_path("%.*s", length, text).text, NULL, &(ascf_error){""}) ==
                ASCF_OK)
            return length;
    return 0;
}

ascf_status model_from_text(model *self, const char *text, const unit_system *units,
                            ascf_error *error) {
    const ascf_status status = model_parse(self, text, units, error);
    const int length = status == ASCF_OK ? 0 : path_length(text);
    if (length > 0) {
        TRY(model_begin(self, disk_path("table%s", text + length).text, units, error));
        TRY(model_set(self, "file", disk_path("%.*s", length, text).text, units, error));
        TRY(model_finish(self, error));
    } else {
        TRY(status);
    }
    return model_load(self, self->file, units, error);
}
