#include "run/choices/refit.h"

#include "analysis/centre_search.h"
#include "run/choices/basis_choice.h"
#include "run/choices/disc_choice.h"
#include "run/health.h"

/* A refit is tried once the error has grown by the first factor, and taken if it cuts the error
 * by the second. Each one costs a jump in energy, so a small gain is not worth it. */
#define WORTH_TRYING 1.3
#define WORTH_TAKING 0.75

/* Coupled components distort each other as they pass, and soon recover. Unasked, their bases change
 * only for a gain that such a distortion cannot give. */
#define WORTH_TAKING_COUPLED 0.5

/* The changes in self-energy that call for a review, and for a trial fit whatever that finds. */
#define REVIEW_CHANGE 0.03
#define REFIT_CHANGE 0.25

/* Below this step factor the energy error is growing fast, and a step has several reviews. */
#define SHORT_STEP_FACTOR 0.5
#define REVIEWS_IN_A_SHORT_STEP 4.0

/* A thick disc is refitted when its radius or height leaves these multiples of its basis's. The
 * basis has more in reserve for thickening than for thinning. */
#define LEAST_DISC_RADIUS 0.7
#define MOST_DISC_RADIUS 1.4
#define LEAST_DISC_HEIGHT 0.8
#define MOST_DISC_HEIGHT 1.7
enum { ROWS_BETWEEN_DISC_REVIEWS = 2 };

/* An error matters only beside all the forces that act, so stripped debris counts for little. */
static ascf_status measure_tides(run *self, int index, fit_target *target, ascf_error *error) {
    enum { SHELLS_APART = 8, REACH = 10 * SHELLS_APART }; /* An octave, and ten either side. */
    const component *c = &self->sim.components[index];
    const double unit = self->sim.G * c->mass / square(target->size);
    for (int s = FIT_SHELLS / 2 - REACH; s <= FIT_SHELLS / 2 + REACH; s += SHELLS_APART) {
        outside_forces found;
        TRY(forces_about_centre(&self->integrator.work.forces, index, simulation_time(&self->sim),
                                target->size * shell_edge(s), &found, error));
        for (int shell = s; shell < FIT_SHELLS; shell++)
            target->tide[shell] = found.tide / unit;
    }
    return ASCF_OK;
}

static ascf_status judge_on_root(run *self, int index, fit_target *target, force_errors *errors,
                                 ascf_error *error) {
    if (target->geometry == SPHERE && forces_are_several(&self->integrator.work.forces, index))
        TRY(measure_tides(self, index, target, error));
    return fit_error_of(target, &self->sim.components[index].expansion->solver.basis, errors,
                        error);
}

static ascf_status judge(run *self, int index, fit_target **target, force_errors *errors,
                         ascf_error *error) {
    TRY(run_bin_particles(self, index, target, error));
    ON_ROOT(self->ranks, judge_on_root(self, index, *target, errors, error));
    return comm_broadcast(self->ranks, 0, errors, sizeof *errors, error);
}

static ascf_status replace(run *self, int index, const fit_result *result, const char *gain,
                           ascf_error *error) {
    simulation *sim = &self->sim;
    TRY(integrator_synchronise(&self->integrator, error));
    const double before = sim->report.kinetic + sim->report.potential;
    integrator_release(&self->integrator); /* It holds on to the old solver. */
    component *c = &sim->components[index];
    if (c->expansion->tracked && !sim->plain_tracking &&
        isnan(self->settings.components[index].centre_radius))
        TRY(centre_narrow(c, self->ranks, sim->G, error));
    TRY(run_adopt_basis(self, index, result, error));
    TRY(integrator_prepare(&self->integrator, sim, FIELDS_FROM_PARTICLES, error));
    TRY(integrator_synchronise(&self->integrator, error));
    const double jump = sim->report.kinetic + sim->report.potential - before;
    sim->conserved.refit_energy += jump;
    log_note(self->log, "%s: refitted at t = %s to %s; %s, and the energy jumped by %.2e of itself",
             sim->components[index].name,
             time_print(&self->settings.units, simulation_time(sim), 6).text, result->definition,
             gain, jump / fabs(before));
    return ASCF_OK;
}

static ascf_status try_refit(run *self, int index, const fit_target *target, force_errors *errors,
                             ascf_error *error) {
    fit_result result = {""};
    TRY(run_fit_basis(self, index, target, &result, error));
    const bool automatic = self->settings.components[index].basis.refit == ANSWER_YES;
    const double worth =
        automatic && simulation_is_coupled(&self->sim) ? WORTH_TAKING_COUPLED : WORTH_TAKING;
    if (result.errors.settled < worth * errors->settled) {
        char gain[64];
        FORMAT(gain, "the force error went from %.1e to %.1e", errors->rms, result.errors.rms);
        TRY(replace(self, index, &result, gain, error));
        *errors = result.errors;
    }
    self->fit[index].error = errors->settled;
    self->fit[index].fitted_energy = expansion_compactness(self->sim.components[index].expansion);
    return ASCF_OK;
}

static ascf_status review_disc(run *self, int index, bool may_refit, ascf_error *error) {
    const component *c = &self->sim.components[index];
    const basis *functions = &c->expansion->solver.basis;
    double axis[3], tilt = 0;
    disc_target target;
    TRY(run_measure_tilt(self, index, axis, &target, &tilt, error));
    const double radius =
        disc_target_radius(&target) / (functions->scale * functions->thick->densities.radius);
    const double height =
        disc_target_height(&target) / (functions->scale * functions->thick->densities.height);
    health_check_disc_orders(self, index);
    if (!c->expansion->tracks_axis)
        health_check_tilt(self, index, tilt);
    if (radius > LEAST_DISC_RADIUS && radius < MOST_DISC_RADIUS && height > LEAST_DISC_HEIGHT &&
        height < MOST_DISC_HEIGHT)
        return ASCF_OK;
    if (!may_refit) {
        health_check_disc(self, index, radius, height);
        return ASCF_OK;
    }
    fit_result result = {""};
    char gain[80];
    FORMAT(gain, "its radius had changed %.2g-fold and its height %.2g-fold", radius, height);
    TRY(run_fit_disc(self, index, true, result.definition, error));
    return replace(self, index, &result, gain, error);
}

/* A thin disc's review is too slow to make unasked, and frozen terms are not meant to fit. */
static bool is_watched(const run *self, int index) {
    const component *c = &self->sim.components[index];
    return component_has_field(c) && c->expansion->kind->geometry == SPHERE &&
           !settings_has_frozen_terms(&self->settings.components[index].basis);
}

ascf_status run_begin_reviews(run *self, ascf_error *error) {
    for (int i = 0; i < self->sim.component_count; i++) {
        SCOPED_MEMORY fit_target *target = NULL;
        force_errors errors;
        if (self->sim.components[i].expansion->solver.basis.thick)
            TRY(review_disc(self, i, false, error));
        if (!is_watched(self, i))
            continue;
        TRY(judge(self, i, &target, &errors, error));
        health_check_basis(self, i, &errors);
        fit_history *history = &self->fit[i];
        history->fitted_energy = history->judged_energy =
            expansion_compactness(self->sim.components[i].expansion);
        if (!isnan(history->error))
            history->error = errors.settled;
    }
    return ASCF_OK;
}

/* A collapse of the innermost particles hardly changes the self-energy until the basis resolves it.
 * But it makes an adaptive run shorten its steps, and that then reviews more often. */
static bool has_short_steps(const simulation *sim) {
    return sim->limits.step_factor < SHORT_STEP_FACTOR &&
           fmod(REVIEWS_IN_A_SHORT_STEP * sim->cycle_start, 1) == 0;
}

static ascf_status review(run *self, int index, ascf_error *error) {
    const component *c = &self->sim.components[index];
    const basis_settings *b = &self->settings.components[index].basis;
    fit_history *history = &self->fit[index];
    if (!component_has_field(c))
        return ASCF_OK;
    const bool ends_step = self->sim.cycle_start == 0;
    const bool asked = ends_step && run_has_reached(self, b->refit_every),
               automatic = b->refit == ANSWER_YES;
    if (solver_kind_has_axis(c->expansion->kind))
        return asked || (ends_step && self->sim.step_count % ((int64_t)run_steps_per_row(self) *
                                                              ROWS_BETWEEN_DISC_REVIEWS) ==
                                          0)
                   ? review_disc(self, index, asked || automatic, error)
                   : ASCF_OK;
    const bool due = is_watched(self, index) && isnan(b->refit_every) &&
                     ((ends_step && health_review_is_due(self)) || has_short_steps(&self->sim) ||
                      expansion_change_since(c->expansion, history->judged_energy) > REVIEW_CHANGE);
    if (!asked && !due)
        return ASCF_OK;
    SCOPED_MEMORY fit_target *target = NULL;
    force_errors errors;
    TRY(judge(self, index, &target, &errors, error));
    const bool worse = !(errors.settled < WORTH_TRYING * history->error);
    const bool changed =
        expansion_change_since(c->expansion, history->fitted_energy) > REFIT_CHANGE;
    if ((asked && worse) || (automatic && (worse || changed)))
        TRY(try_refit(self, index, target, &errors, error));
    else if (errors.settled < history->error)
        history->error = errors.settled;
    history->judged_energy = expansion_compactness(c->expansion);
    health_check_basis(self, index, &errors);
    return ASCF_OK;
}

ascf_status run_review_bases(run *self, ascf_error *error) {
    for (int i = 0; i < self->sim.component_count; i++)
        TRY(review(self, i, error));
    return ASCF_OK;
}
