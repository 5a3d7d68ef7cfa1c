#include "run/choices/basis_model.h"

#include "basis/fit.h"
#include "files/disk.h"
#include "files/text/model_file.h"
#include "models/model_text.h"

ascf_status model_for_basis(model *self, int nmax, const logger *log, ascf_error *error) {
    if (model_is(self, "king"))
        return REFUSE("king ends at its tidal radius, and a basis must reach everywhere; leave the "
                      "basis to auto");
    if (!model_is(self, "table") || model_geometry(self) == THICK_DISC)
        return ASCF_OK;
    SCOPED_MEMORY fit_target *target = NULL;
    const path_name file = disk_path("%s", self->file);
    force_errors errors;
    char text[MODEL_TEXT_SIZE];
    ALLOCATE(target, 1);
    TRY_IN(fit_target_of_model(target, self, error), "%s", file.text);
    TRY(fit_basis(target, nmax, 0, (multipole_seed)self->multipoles, self, &errors, error));
    model_print(self, text);
    log_note(log, "%s: fitted the basis %s; its monopole force error is %.1e", file.text, text,
             errors.rms);
    return ASCF_OK;
}

static ascf_status define_basis(model *self, const char *text, const unit_system *units, int nmax,
                                const logger *log, char definition[MODEL_TEXT_SIZE],
                                ascf_error *error) {
    TRY(model_from_text(self, text, units, error));
    TRY(model_for_basis(self, nmax, log, error));
    model_print(self, definition);
    return ASCF_OK;
}

ascf_status model_share(model *self, const char *text, const unit_system *units, int nmax,
                        const communicator *ranks, const logger *log, ascf_error *error) {
    char definition[MODEL_TEXT_SIZE] = "";
    ON_ROOT(ranks, define_basis(self, text, units, nmax, log, definition, error));
    TRY(comm_broadcast(ranks, 0, definition, sizeof definition, error));
    return comm_agree(ranks, model_parse(self, definition, units, error), error);
}
