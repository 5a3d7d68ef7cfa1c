#include "run/output/opening.h"

#include "run/initial/external_fields.h"
#include "run/output/recovery.h"
#include "run/output/restart.h"
#include "run/start.h"

/* The newest exact state; failing that the newest rounded one, unless starting afresh loses
 * nothing. */
static saved_state *best_state(const state_list *saved) {
    saved_state *best = NULL;
    for (size_t i = 0; i < saved->count; i++) {
        saved_state *state = &saved->states[i];
        if (!state->damaged && (state->exact || (state->step_count > 0 && !(best && best->exact))))
            best = state;
    }
    return best;
}

/* `suspect` is set if the failure may be the file's. */
static ascf_status restore(output *self, const char *path, bool *suspect, ascf_error *error) {
    run *r = self->run;
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    ascf_status status = record_read(&record, path, r->ranks, error);
    *suspect = status == ASCF_BAD_INPUT;
    TRY(status);
    TRY(run_begin(r, record.kernel, error));
    status = run_matches(r, &record, true, error);
    if (status == ASCF_BAD_INPUT)
        return REFUSE(
            "cannot resume from %s: %s. To change the physics, branch into a new directory "
            "with --from",
            path, error->message);
    TRY(status);
    self->state = record.output;
    return run_restore(r, path, &record, suspect, error);
}

/* Some rank has refused the state. Only rank 0's own reading of all of it can condemn it. */
static ascf_status confirm_damage(saved_state *state, const logger *log, ascf_error *error) {
    const ascf_error refusal = *error;
    TRY(state_verify(state, log, error));
    return state->damaged ? ASCF_OK
                          : FAIL("%s; but %s is intact when rank 0 reads it, so the file system is "
                                 "at fault",
                                 refusal.message, state->path.text);
}

static ascf_status recover_rows(output *self, const state_list *saved, const saved_state *chosen,
                                bool finished, ascf_error *error) {
    TRY(time_series_create(&self->series, self->run, &self->lock, error));
    TRY(time_series_recover(&self->series, saved, chosen, &self->state, finished, error));
    for (size_t i = 0; i < saved->count; i++)
        if (saved->states[i].damaged)
            TRY(pieces_set_aside(saved->states[i].path.text, "damaged", self->run->log, error));
    bool has_last_snapshot = !finished;
    for (const saved_state *other = saved->states; other < saved->states + saved->count; other++)
        has_last_snapshot |=
            other->step_count == chosen->step_count && !other->is_checkpoint && !other->damaged;
    if (!has_last_snapshot)
        log_note(self->run->log,
                 "warning: the last snapshot is lost, but %s holds the same particles",
                 chosen->path.text);
    return ASCF_OK;
}

static ascf_status carry_on(output *self, const state_list *saved, const char *path,
                            ascf_error *error) {
    run *r = self->run;
    output_state *state = &self->state;
    const bool finished = run_is_finished(r);
    if (!finished) {
        state->rows -= state->closing_row;
        state->closing_row = 0;
        TRY(run_check_coverage(r, error));
    }
    if (state->numbered)
        state->first_row = state->rows;
    state->first_row = MIN(state->first_row, state->rows);
    self->up_to_date = true;
    ON_ROOT(r->ranks, recover_rows(self, saved, best_state(saved), finished, error));
    log_note(r->log,
             finished ? "the run is finished already: %s is at t = %s"
                      : "resuming from %s at t = %s",
             path, run_time_text(r).text);
    return ASCF_OK;
}

/* With no state to resume from, a run may start only where that loses nothing: where none has been,
 * or where one has left just its first snapshot, in float32. */
static ascf_status check_nothing_to_lose(const char *directory, const state_list *saved,
                                         ascf_error *error) {
    bool holds_run = false;
    TRY(directory_holds_run(directory, &holds_run, error));
    if (!holds_run || (saved->count == 1 && !saved->states[0].damaged))
        return ASCF_OK;
    return REFUSE("%s held a run, but has no intact snapshot or checkpoint to resume from; --force "
                  "in place of --resume sets it aside and starts again",
                  directory);
}

/* Leaves `up_to_date` false if the run is to start afresh. */
static ascf_status resume_newest(output *self, ascf_error *error) {
    run *r = self->run;
    const char *directory = r->settings.directory;
    SCOPED(state_list_release) state_list saved = {0}; /* Empty but on rank 0. */
    ON_ROOT(r->ranks, directory_states(&saved, directory, r->log, error));
    for (;;) {
        saved_state *best = best_state(&saved);
        path_name path = best ? best->path : (path_name){""};
        TRY(comm_broadcast(r->ranks, 0, &path, sizeof path, error));
        if (!*path.text)
            break;
        TRY(directory_check_shared(directory, r->ranks, error));
        bool suspect = false;
        const double began = wall_clock();
        const ascf_status status = restore(self, path.text, &suspect, error);
        self->save_seconds = wall_clock() - began;
        if (status == ASCF_OK)
            return carry_on(self, &saved, path.text, error);
        if (!suspect)
            return status;
        TOGETHER(r->ranks, best ? confirm_damage(best, r->log, error) : ASCF_OK);
    }
    ON_ROOT(r->ranks, check_nothing_to_lose(directory, &saved, error));
    return ASCF_OK;
}

/* A directory that does not exist is made only once the input has proved good. */
static ascf_status claim_if_there(output *self, start_mode mode, bool *there, ascf_error *error) {
    const run *r = self->run;
    TRY(disk_look_for(r->settings.directory, there, error));
    if (!*there)
        return ASCF_OK;
    TRY(directory_claim(&self->lock, r->settings.directory, r->log, error));
    return mode == START_FRESH ? directory_check_unused(r->settings.directory, error) : ASCF_OK;
}

/* Another run may have come and gone while this one made its particles. */
static ascf_status claim_new(output *self, start_mode mode, ascf_error *error) {
    const run *r = self->run;
    TRY(directory_claim(&self->lock, r->settings.directory, r->log, error));
    return mode == START_FORCE ? ASCF_OK : directory_check_unused(r->settings.directory, error);
}

static ascf_status begin_files(output *self, start_mode mode, ascf_error *error) {
    const run *r = self->run;
    const char *names[] = {COEFFICIENTS_FILE, DIAGNOSTICS_FILE};
    if (mode == START_FORCE)
        TRY(directory_set_run_aside(r->settings.directory, r->log, error));
    for (int i = 0; i < COUNT_OF(names); i++)
        TRY(disk_set_aside(disk_path("%s/%s", r->settings.directory, names[i]).text, "superseded",
                           r->log, error));
    TRY(time_series_create(&self->series, r, &self->lock, error));
    return time_series_begin_files(&self->series, error);
}

ascf_status output_open(output *self, start_mode mode, const char *from, ascf_error *error) {
    run *r = self->run;
    bool there = false;
    if (isnan(r->settings.end))
        return REFUSE("%s: time.end: say when the run ends", r->settings.source);
    ON_ROOT(r->ranks, claim_if_there(self, mode, &there, error));
    TRY(comm_broadcast(r->ranks, 0, &there, sizeof there, error));
    if (there && mode == START_RESUME)
        TRY(resume_newest(self, error));
    if (self->up_to_date)
        return ASCF_OK;
    self->state = (output_state){0};
    TRY(from ? run_branch(r, from, error) : run_start(r, self->sources, error));
    TRY(run_check_coverage(r, error));
    if (!there)
        ON_ROOT(r->ranks, claim_new(self, mode, error));
    if (r->settings.collective_io)
        TRY(directory_check_shared(r->settings.directory, r->ranks, error));
    ON_ROOT(r->ranks, begin_files(self, mode, error));
    return ASCF_OK;
}
