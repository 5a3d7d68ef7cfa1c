#include "run/driver.h"

#include "analysis/diagnostics.h"
#include "run/arrival.h"
#include "run/deadline.h"
#include "run/health.h"
#include "run/stepping.h"

enum { VOTE_STOP, VOTE_CHECKPOINT, VOTE_FAILURE };

/* A cluster's metadata server is not asked more often than this. */
#define STOP_FILE_SECONDS 0.25

typedef struct {
    run *run;
    output *out;
    const driver_options *options;

    /* On rank 0. Times are on the wall clock. */
    deadline deadline;
    double last_look, longest_step;
    const char *stop_reason;
    ascf_status failure; /* In writing rows. The next step tells the other ranks. */
    ascf_error failure_message;
} driver;

typedef struct {
    bool row, snapshot, last;
    bool stop, checkpoint;
} due_outputs;

static due_outputs outputs_due(const driver *self) {
    const run *r = self->run;
    const settings *s = &r->settings;
    const bool first = self->out->state.next_snapshot == 0;
    due_outputs due = {.last = run_is_finished(r)};
    if (self->out->up_to_date)
        return due;
    due.snapshot = first || run_has_reached(r, s->snapshot_every);
    due.row = first || (isnan(s->coefficients_every) ? r->sim.step_count % run_steps_per_row(r) == 0
                                                     : run_has_reached(r, s->coefficients_every));
    due.stop = r->integrator.votes[VOTE_STOP];
    due.checkpoint = r->integrator.votes[VOTE_CHECKPOINT] || health_must_stop(r);
    return due;
}

static void record_row(void *context) {
    driver *self = context;
    if (self->run->ranks->rank == 0 && self->failure == ASCF_OK)
        self->failure =
            time_series_record(&self->out->series, self->out->state.rows, &self->failure_message);
    self->out->state.rows++;
}

static ascf_status share_failure(const driver *self, ascf_error *error) {
    if (self->failure != ASCF_OK)
        *error = self->failure_message;
    return comm_agree(self->run->ranks, self->failure, error);
}

/* Votes ride in the step's own Allreduce. Only rank 0 looks at the clock and the disk. */
static void cast_votes(driver *self) {
    const output *out = self->out;
    const settings *s = &self->run->settings;
    int64_t *votes = self->run->integrator.votes;
    votes[VOTE_STOP] = self->options->stop_requested && *self->options->stop_requested;
    votes[VOTE_FAILURE] = self->failure != ASCF_OK;
    votes[VOTE_CHECKPOINT] = false;
    if (self->run->ranks->rank != 0)
        return;
    const double now = wall_clock();
    votes[VOTE_CHECKPOINT] = now - out->last_saved > s->checkpoint_every;
    self->stop_reason = deadline_reason(&self->deadline, self->longest_step, out->save_seconds);
    if (now - self->last_look > STOP_FILE_SECONDS) {
        self->last_look = now;
        if (disk_exists(disk_path("%s/" STOP_FILE, s->directory).text))
            self->stop_reason = "there was a stop file";
    }
    votes[VOTE_STOP] |= self->stop_reason != NULL;
}

/* Brings velocities level with positions, and writes all that needs them so. */
static ascf_status pause_for(driver *self, const due_outputs *due, ascf_error *error) {
    TRY(run_synchronise(self->run, error));
    if (due->row || due->last)
        record_row(self);
    TRY(share_failure(self, error));
    /* A longer run would not have had this row, nor a snapshot unless one was due. */
    self->out->state.closing_row = due->last && !due->row;
    if (due->snapshot || due->last)
        return output_write_snapshot(self->out, due->snapshot, error);
    return output_write_checkpoint(self->out, error);
}

/* A pause that wrote an exact snapshot has written no checkpoint. */
static ascf_status ensure_checkpoint(driver *self, const due_outputs *due, ascf_error *error) {
    const bool exact = self->run->settings.snapshot_precision == OUTPUT_FLOAT64;
    return due->snapshot && exact ? output_write_checkpoint(self->out, error) : ASCF_OK;
}

static ascf_status give_up(driver *self, const due_outputs *due, ascf_error *error) {
    const run *r = self->run;
    TRY(ensure_checkpoint(self, due, error));
    return FAIL(
        "verdict: ruined by t = %s, with an energy error of %.2g; its state is saved in %s, "
        "and --resume --set time.stop_if_ruined=false would go on regardless",
        run_time_text(r).text, r->health.worst_error, r->settings.directory);
}

static ascf_status stop(driver *self, const due_outputs *due, ascf_error *error) {
    const run *r = self->run;
    TRY(ensure_checkpoint(self, due, error));
    ON_ROOT(r->ranks, disk_remove(disk_path("%s/" STOP_FILE, r->settings.directory).text, error));
    error_set(error, "stopped at t = %s, since %s; --resume goes on from the checkpoint",
              run_time_text(r).text,
              self->stop_reason ? self->stop_reason : "a signal or a call asked for it");
    return comm_agree(r->ranks, ASCF_STOPPED, error);
}

static void report_progress(const run *r, const driver_options *options) {
    if (options->progress && r->ranks->rank == 0)
        options->progress(options->progress_context, simulation_time(&r->sim), r->settings.end,
                          diagnostics_energy_error(&r->sim), r->integrator.particle_steps);
}

static ascf_status take_step(driver *self, bool with_row, ascf_error *error) {
    run *r = self->run;
    const double began = wall_clock();
    cast_votes(self);
    TRY(run_step(r, with_row ? &(run_observer){record_row, self} : NULL, error));
    self->longest_step = MAX(self->longest_step, wall_clock() - began);
    self->out->up_to_date = false;
    report_progress(r, self->options);
    return r->integrator.votes[VOTE_FAILURE] ? share_failure(self, error) : ASCF_OK;
}

/* Leaves the particles and the files fit to be looked at. A row that is due comes with the next
 * step. */
static ascf_status rest(driver *self, ascf_error *error) {
    TRY(run_synchronise(self->run, error));
    TRY(share_failure(self, error));
    ON_ROOT(self->run->ranks, time_series_flush(&self->out->series, error));
    return ASCF_OK;
}

static ascf_status loop(driver *self, ascf_error *error) {
    for (;;) {
        const due_outputs due = outputs_due(self);
        const bool pause =
            !self->out->up_to_date && (due.snapshot || due.last || due.stop || due.checkpoint);
        if (pause)
            TRY(pause_for(self, &due, error));
        self->out->up_to_date |= pause;
        if (health_must_stop(self->run))
            return give_up(self, &due, error);
        if (due.last)
            return ASCF_OK;
        if (due.stop)
            return stop(self, &due, error);
        if (self->run->sim.step_count >= self->options->until_step)
            return rest(self, error);
        TRY(take_step(self, due.row && !pause, error));
    }
}

static ascf_status note_end(const run *r, const char *place, ascf_error *error) {
    TRY(run_note_arrivals(r, error));
    log_note(
        r->log,
        "finished at t = %s, with a relative energy error of %.2e; the run is in %s; verdict: %s",
        run_time_text(r).text, diagnostics_energy_error(&r->sim), place, health_verdict(r).text);
    return ASCF_OK;
}

ascf_status driver_run(output *out, const driver_options *options, ascf_error *error) {
    run *r = out->run;
    driver self = {r, out, options,
                   .deadline = deadline_create(options->began, r->settings.wall_time, r->log)};
    if (out->last_saved == 0)
        out->last_saved = wall_clock();
    if (out->up_to_date) /* For the progress report and the verdict. */
        TRY(run_synchronise(r, error));
    const ascf_status status = loop(&self, error);
    if (status == ASCF_OK && run_is_finished(r))
        return note_end(r, r->settings.directory, error);
    if (status != ASCF_OK && r->ranks->rank == 0 && self.failure == ASCF_OK &&
        out->state.next_snapshot > 0 && !out->up_to_date)
        (void)time_series_flush(&out->series,
                                &self.failure_message); /* The first error is the one to tell. */
    return status;
}

ascf_status driver_record_due_row(output *out, ascf_error *error) {
    driver self = {out->run, out};
    if (!outputs_due(&self).row)
        return ASCF_OK;
    record_row(&self);
    out->up_to_date = true;
    return share_failure(&self, error);
}

ascf_status driver_run_without_files(run *r, const driver_options *options, ascf_error *error) {
    int64_t *stop = &r->integrator.votes[VOTE_STOP];
    const int64_t last = isnan(r->settings.end) ? INT64_MAX : run_last_step(r);
    *stop = false;
    while (r->sim.step_count < MIN(last, options->until_step) && !*stop && !health_must_stop(r)) {
        *stop = options->stop_requested && *options->stop_requested;
        TRY(run_step(r, NULL, error));
        report_progress(r, options);
    }
    const bool stopped = *stop;
    TRY(run_synchronise(r, error));
    if (health_must_stop(r))
        return FAIL("verdict: ruined by t = %s, with an energy error of %.2g",
                    run_time_text(r).text, r->health.worst_error);
    if (r->sim.step_count >= last)
        return note_end(r, "memory", error);
    if (stopped) {
        error_set(error, "stopped at t = %s", run_time_text(r).text);
        return ASCF_STOPPED;
    }
    return ASCF_OK;
}
