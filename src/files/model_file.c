#include "files/model_file.h"

#include "analysis/fit.h"
#include "files/disk.h"
#include "files/table.h"

ascf_status model_load(model *self, const char *path, const unit_system *units, ascf_error *error) {
    if (!model_is(self, "table"))
        return ASCF_OK;
    const table_column wanted[] = {{"r|radius|rad", LENGTH},
                                   {"rho|density|dens|sigma|surfacedensity|\xCF\x81",
                                    self->geometry == SPHERE ? DENSITY : SURFACE_DENSITY}};
    SCOPED_MEMORY double *rows = NULL;
    size_t count = 0;
    TRY(table_read(path, wanted, 2, TABLE_MAX_COLUMNS, units, &rows, &count, error));
    TRY_IN(density_table_create(&self->table, rows, count, error), "%s", path);
    return ASCF_OK;
}

ascf_status model_from_text(model *self, const char *text, const unit_system *units,
                            ascf_error *error) {
    const ascf_status status = model_parse(self, text, units, error);
    if (status != ASCF_OK && disk_check_readable(text, NULL, &(ascf_error){""}) == ASCF_OK) {
        TRY(model_begin(self, "table", units, error));
        TRY(model_set(self, "file", text, units, error));
        TRY(model_finish(self, error));
    } else {
        TRY(status);
    }
    return model_load(self, self->file, units, error);
}

ascf_status model_for_basis(model *self, int nmax, const logbook *log, ascf_error *error) {
    if (!model_is(self, "table"))
        return ASCF_OK;
    SCOPED_MEMORY fit_target *target = NULL;
    const path_name file = disk_path("%s", self->file);
    double force_error = 0;
    char text[MODEL_TEXT_SIZE];
    ALLOCATE(target, 1);
    TRY_IN(fit_target_of_model(target, self, error), "%s", file.text);
    TRY(fit_basis(target, nmax, 0, (multipole_seed)self->multipoles, self, &force_error, error));
    model_print(self, text);
    logbook_note(log, "%s: fitted the basis %s; its monopole force error is %.1e", file.text, text,
                 force_error);
    return ASCF_OK;
}

static ascf_status define_basis(model *self, const char *text, const unit_system *units, int nmax,
                                const logbook *log, char definition[MODEL_TEXT_SIZE],
                                ascf_error *error) {
    TRY(model_from_text(self, text, units, error));
    TRY(model_for_basis(self, nmax, log, error));
    model_print(self, definition);
    return ASCF_OK;
}

ascf_status model_share(model *self, const char *text, const unit_system *units, int nmax,
                        const team *ranks, const logbook *log, ascf_error *error) {
    char definition[MODEL_TEXT_SIZE] = "";
    ON_ROOT(ranks, define_basis(self, text, units, nmax, log, definition, error));
    TRY(team_broadcast(ranks, 0, definition, sizeof definition, error));
    return team_agree(ranks, model_parse(self, definition, units, error), error);
}
