#include "run/choices/basis_choice.h"

#include "analysis/particle_target.h"
#include "basis/fit.h"
#include "files/text/model_file.h"
#include "models/model_text.h"
#include "parallel/shared_basis.h"
#include "run/choices/accuracy.h"
#include "run/choices/basis_model.h"
#include "run/choices/disc_choice.h"

static term_role role_of(const basis_settings *b, int l, int m) {
    const bool listed = b->live_orders >> m & 1;
    if ((b->drop_dipole && l == 1) || (!listed && b->other_m == OTHER_M_NONE))
        return TERM_DROPPED;
    const bool frozen = b->freeze == FREEZE_ALL || (b->freeze == FREEZE_MONOPOLE && l == 0);
    return frozen || !listed ? TERM_FROZEN : TERM_LIVE;
}

static ascf_status parse_last(const run *self, int index, model **source, ascf_error *error) {
    char definition[MODEL_TEXT_SIZE];
    bases_line(self->bases[index], bases_count(self->bases[index]) - 1, definition);
    ALLOCATE(*source, 1);
    return model_parse(*source, definition, &self->settings.units, error);
}

ascf_status run_expand(run *self, int index, int refinement, ascf_error *error) {
    const basis_settings *b = &self->settings.components[index].basis;
    component *c = &self->sim.components[index];
    SCOPED_MEMORY model *source = NULL;
    TOGETHER(self->ranks, parse_last(self, index, &source, error));
    const uint64_t orders =
        ((UINT64_C(2) << b->mmax) - 1) & (b->other_m == OTHER_M_NONE ? b->live_orders : UINT64_MAX);
    const solver_options options = {
        self->kernel, self->settings.accuracy, {b->even_l, orders}, refinement};
    SCOPED(basis_release) basis functions = {0};
    TRY(basis_create_shared(&functions, source, (int)b->nmax, (int)b->lmax, self->ranks, error));
    TOGETHER(self->ranks,
             expansion_set_basis(c->expansion, &functions, self->sim.G, options, error));
    TOGETHER(self->ranks, component_make_report(c, error));
    for (int l = 0; l <= b->lmax; l++)
        for (int m = -l; m <= l; m++)
            if (c->expansion->kind->term_index(l, m) >= 0)
                c->expansion->role[c->expansion->kind->term_index(l, m)] =
                    (unsigned char)role_of(b, l, abs(m));
    return ASCF_OK;
}

ascf_status run_bin_particles(const run *self, int index, fit_target **target, ascf_error *error) {
    const component_settings *given = &self->settings.components[index];
    const simulation *sim = &self->sim;
    ALLOCATE_TOGETHER(self->ranks, *target, 1);
    /* Among coupled components a reserve would cost noise, and their range of seeds has room
     * enough. */
    (*target)->will_evolve = self->will_evolve && !simulation_is_coupled(sim);
    (*target)->among_others =
        simulation_is_coupled(sim) ||
        (settings_dimensions(given) == 3 && sim->external_count + sim->body_count > 0);
    (*target)->is_tracked = sim->components[index].expansion->tracked;
    return fit_target_of_particles(*target, &self->sim.components[index],
                                   (geometry)given->basis.model.geometry,
                                   settings_copies(&given->particles), self->ranks, error);
}

static ascf_status fit_on_root(const basis_settings *b, const fit_target *target,
                               fit_result *result, ascf_error *error) {
    SCOPED_MEMORY model *fitted = NULL;
    ALLOCATE(fitted, 1);
    TRY(fit_basis(target, (int)b->nmax, (int)b->lmax, (multipole_seed)b->model.multipoles, fitted,
                  &result->errors, error));
    model_print(fitted, result->definition);
    return ASCF_OK;
}

/* Rank 0 decides, so that ranks whose libraries round differently cannot disagree. */
ascf_status run_fit_basis(const run *self, int index, const fit_target *target, fit_result *result,
                          ascf_error *error) {
    ON_ROOT(self->ranks,
            fit_on_root(&self->settings.components[index].basis, target, result, error));
    return comm_broadcast(self->ranks, 0, result, sizeof *result, error);
}

static ascf_status name_basis(const run *self, basis_settings *b, fit_result *result,
                              ascf_error *error) {
    SCOPED_MEMORY model *source = NULL;
    ALLOCATE(source, 1);
    *source = b->model;
    TRY(model_load(source, settings_locate(&self->settings, source->file).text,
                   &self->settings.units, error));
    TRY(model_for_basis(source, (int)b->nmax, self->log, error));
    model_print(source, result->definition);
    return ASCF_OK;
}

ascf_status run_adopt_basis(run *self, int index, const fit_result *result, ascf_error *error) {
    TOGETHER(self->ranks, bases_append(&self->bases[index], result->definition, error));
    TRY(run_expand(self, index, 0, error));
    component *c = &self->sim.components[index];
    double reached = 0;
    TRY(component_meet_accuracy(c, self->ranks, &reached, error));
    if (reached > self->settings.accuracy)
        log_note(self->log,
                 "warning: the fast forces of %s are good to %.1e only, and not to forces.accuracy",
                 c->name, reached);
    return ASCF_OK;
}

ascf_status run_choose_basis(run *self, int index, ascf_error *error) {
    basis_settings *b = &self->settings.components[index].basis;
    fit_result result = {""};
    if (solver_kind_has_axis(self->sim.components[index].expansion->kind)) {
        TRY(run_fit_disc(self, index, false, result.definition, error));
        log_note(self->log, "%s: has the basis %s", self->sim.components[index].name,
                 result.definition);
    } else if (model_is(&b->model, "auto")) {
        SCOPED_MEMORY fit_target *target = NULL;
        TRY(run_bin_particles(self, index, &target, error));
        TRY(run_fit_basis(self, index, target, &result, error));
        self->fit[index].error = result.errors.settled;
        log_note(self->log,
                 "%s: fitted the basis %s; its rms force error, noise included, is about %.1e",
                 self->sim.components[index].name, result.definition, result.errors.rms);
        if (result.errors.softened > 0)
            log_note(self->log,
                     "%s: its cusp is too steep for time steps to follow, so the basis softens the "
                     "force on the innermost %.2g%% of its mass",
                     self->sim.components[index].name, 100 * result.errors.softened);
    } else {
        ON_ROOT(self->ranks, name_basis(self, b, &result, error));
        TRY(comm_broadcast(self->ranks, 0, &result, sizeof result, error));
    }
    return run_adopt_basis(self, index, &result, error);
}
