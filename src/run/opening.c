/* How a run begins: afresh, as a branch, or from the newest intact state in its directory. */
#include "run/driver.h"

/* The newest exact state; failing that the newest rounded one, unless starting afresh loses
 * nothing. */
static int64_t best_state(const state_list *saved) {
    int64_t best = -1;
    for (size_t i = 0; i < saved->count; i++) {
        const saved_state *state = &saved->states[i];
        if (state->exact || (state->step_count > 0 && (best < 0 || !saved->states[best].exact)))
            best = (int64_t)i;
    }
    return best;
}

static ascf_status restore(driver *self, const char *path, bool *damaged, ascf_error *error) {
    experiment *e = &self->experiment;
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    TRY(record_read(&record, path, e->ranks, damaged, error));
    TRY(experiment_begin(e, record.kernel, error));
    const ascf_status status = experiment_matches(e, &record, true, error);
    if (status == ASCF_BAD_INPUT)
        return REFUSE(
            "cannot resume from %s: %s. To change the physics, branch into a new directory "
            "with --from",
            path, error->message);
    TRY(status);
    self->output = record.output;
    return experiment_restore(e, path, &record, damaged, error);
}

static ascf_status recover_rows(driver *self, const state_list *saved, const char *path,
                                bool finished, ascf_error *error) {
    TRY(journal_create(&self->journal, &self->experiment, error));
    return journal_recover(&self->journal, saved, path, &self->output, finished, error);
}

static ascf_status carry_on(driver *self, const state_list *saved, const char *path,
                            ascf_error *error) {
    experiment *e = &self->experiment;
    output_state *output = &self->output;
    const bool finished = e->sim.step_count >= experiment_last_step(e);
    if (!finished) {
        output->rows -= output->closing_row;
        output->closing_row = 0;
        TRY(experiment_check_coverage(e, error));
    }
    if (output->numbered)
        output->first_row = output->rows;
    output->first_row = MIN(output->first_row, output->rows);
    self->outputs_done = true;
    ON_ROOT(e->ranks, recover_rows(self, saved, path, finished, error));
    logbook_note(e->log,
                 finished ? "the run is finished already: %s is at t = %.10g"
                          : "resuming from %s at t = %.10g",
                 path, simulation_time(&e->sim));
    return ASCF_OK;
}

/* Leaves `outputs_done` false if there is no state to resume from. */
static ascf_status resume_newest(driver *self, ascf_error *error) {
    experiment *e = &self->experiment;
    for (;;) {
        SCOPED(state_list_release) state_list saved = {0};
        path_name path = {""};
        bool damaged = false;
        ON_ROOT(e->ranks, directory_states(&saved, e->settings.directory, e->log, error));
        const int64_t best = best_state(&saved);
        if (saved.states && best >= 0)
            path = saved.states[best].path;
        TRY(team_broadcast(e->ranks, 0, &path, sizeof path, error));
        if (!*path.text)
            return ASCF_OK;
        const ascf_status status = restore(self, path.text, &damaged, error);
        if (status == ASCF_OK)
            return carry_on(self, &saved, path.text, error);
        if (!damaged)
            return status;
        logbook_note(e->log, "warning: %s is damaged, and is passed over: %s", path.text,
                     error->message);
        ON_ROOT(e->ranks, pieces_set_aside(path.text, "damaged", e->log, error));
    }
}

/* A directory that does not exist is made only once the input has proved good. */
static ascf_status claim(driver *self, bool resume, bool make, ascf_error *error) {
    const experiment *e = &self->experiment;
    if (!make && !disk_exists(e->settings.directory))
        return ASCF_OK;
    const bool was_held = self->lock.held;
    TRY(directory_claim(&self->lock, e->settings.directory, e->log, error));
    return resume && (was_held || !make) ? ASCF_OK
                                         : directory_check_unused(e->settings.directory, error);
}

static ascf_status begin_files(driver *self, ascf_error *error) {
    const experiment *e = &self->experiment;
    const char *names[] = {COEFFICIENTS_FILE, DIAGNOSTICS_FILE};
    for (int i = 0; i < COUNT_OF(names); i++)
        TRY(disk_set_aside(disk_path("%s/%s", e->settings.directory, names[i]).text, "superseded",
                           e->log, error));
    TRY(journal_create(&self->journal, e, error));
    return journal_begin_files(&self->journal, error);
}

ascf_status driver_open(driver *self, bool resume, const char *from, ascf_error *error) {
    experiment *e = &self->experiment;
    if (isnan(e->settings.end))
        return REFUSE("%s: time.end: say when the run ends", e->settings.source);
    ON_ROOT(e->ranks, claim(self, resume, false, error));
    if (resume)
        TRY(resume_newest(self, error));
    if (self->outputs_done)
        return ASCF_OK;
    self->output = (output_state){0};
    TRY(from ? experiment_branch(e, from, error) : experiment_start(e, error));
    TRY(experiment_check_coverage(e, error));
    ON_ROOT(e->ranks, claim(self, resume, true, error));
    ON_ROOT(e->ranks, begin_files(self, error));
    return ASCF_OK;
}

void driver_release(driver *self) {
    journal_release(&self->journal);
    directory_lock_release(&self->lock);
    experiment_release(&self->experiment);
}
