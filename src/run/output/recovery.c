#include "run/output/recovery.h"

#include <inttypes.h>

typedef struct {
    time_series *time_series;
    const output_state *now;
    h5_file old;
    int64_t old_count, old_next;
    bool old_exists, old_is_damaged;
    int64_t next; /* The number of the row that is wanted next. */
    double last_step;
    double *found;
} recovery;

static void recovery_release(recovery *self) {
    h5_release(&self->old);
    memory_release(&self->found);
}

/* Damage can be worked round. A file that cannot be read stops the run. */
static ascf_status failure_unless_damage(const h5_file *file, ascf_error *error) {
    return file->is_damaged ? ASCF_OK : h5_status(file, error);
}

/* Takes up to `most` of the old file's rows that lie between the last row and this step. */
static ascf_status fill_gap(recovery *self, int64_t most, double before_step, ascf_error *error) {
    time_series *rows = self->time_series;
    for (; most > 0 && self->old_next < self->old_count; self->old_next++) {
        const bool good = series_read_row(&self->old, &rows->layout, self->old_next, rows->row);
        TRY(failure_unless_damage(&self->old, error));
        self->old_is_damaged |= !good;
        if (good && rows->row[ROW_STEP] >= before_step)
            break;
        if (good && rows->row[ROW_STEP] > self->last_step) {
            self->last_step = rows->row[ROW_STEP];
            TRY(time_series_append(rows, error));
            most--;
        }
    }
    return ASCF_OK;
}

static ascf_status take_rows(recovery *self, const saved_state *state, bool is_restart,
                             ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    time_series *rows = self->time_series;
    TRY(snapshot_open(&file, state_first_file(state).text, &record, error));
    const simulation *sim = &rows->run->sim;
    if ((size_t)record.row_width != rows->width || record.start != sim->start ||
        record.step != sim->step || record.conserved.first_energy != sim->conserved.first_energy)
        return REFUSE("%s is from another run; move it out of the directory", file.path.text);
    const bool outrun = record.step_count < sim->step_count;
    const int64_t end =
        MIN(self->now->rows, record.output.rows - (outrun && record.output.closing_row));
    for (int64_t i = record.output.first_row; i < end; i++) {
        if (i < self->next && !is_restart)
            continue;
        if (!snapshot_read_row(&file, &record, i, self->found)) {
            TRY(failure_unless_damage(&file, error));
            if (is_restart)
                return FAIL("%s reads differently each time", file.path.text);
            continue;
        }
        if (i > self->next)
            TRY(fill_gap(self, i - self->next, self->found[ROW_STEP], error));
        memcpy(rows->row, self->found, rows->width * sizeof(double));
        if (is_restart && i >= self->now->first_row)
            TRY(time_series_spool(rows, i, error));
        if (i < self->next)
            continue;
        TRY(time_series_append(rows, error));
        self->next = i + 1;
        self->last_step = self->found[ROW_STEP];
    }
    return ASCF_OK;
}

static ascf_status open_old(recovery *self, const char *path, ascf_error *error) {
    TRY(disk_look_for(path, &self->old_exists, error));
    if (!self->old_exists)
        return ASCF_OK;
    ascf_status status = h5_open(&self->old, path, H5_READ, 0, error);
    if (status == ASCF_OK) {
        h5_identify(&self->old, "/", "coefficients");
        self->old_count = (int64_t)MIN(h5_shape_of(&self->old, "/ascf/step").size[0],
                                       (hsize_t)self->now->rows + 1);
        status = h5_status(&self->old, error);
    }
    self->old_is_damaged = self->old.is_damaged;
    return self->old_is_damaged ? ASCF_OK : status;
}

/* Whether the old file holds just what the new one does. */
static bool old_is_whole(recovery *self, const char *path) {
    SCOPED(recording_release) recording readable = {0};
    time_series *rows = self->time_series;
    bool whole = !self->old_is_damaged && self->old_count == rows->written &&
                 (rows->layout.part_count == 0 ||
                  recording_open(&readable, path, "", &(ascf_error){""}) == ASCF_OK);
    for (int64_t i = 0; whole && i < self->old_count; i++)
        whole = series_read_row(&self->old, &rows->layout, i, rows->row);
    for (int p = 0; whole && p < rows->layout.part_count; p++) {
        SCOPED_MEMORY char *bases = NULL;
        h5_text(&self->old, disk_path("/%s/bases", rows->layout.parts[p].name).text, &bases);
        whole = bases && strcmp(bases, rows->layout.parts[p].bases) == 0;
    }
    return whole;
}

ascf_status time_series_recover(time_series *self, const state_list *saved,
                                const saved_state *chosen, const output_state *now, bool finished,
                                ascf_error *error) {
    const run *source = self->run;
    const path_name old = disk_path("%s/" COEFFICIENTS_FILE, source->settings.directory);
    const path_name old_text = disk_path("%s/" DIAGNOSTICS_FILE, source->settings.directory);
    SCOPED(recovery_release) recovery r = {.time_series = self, .now = now, .last_step = -1};
    ALLOCATE(r.found, self->width);
    bool text_exists = false;
    TRY(disk_look_for(old_text.text, &text_exists, error));
    TRY(open_old(&r, old.text, error));
    self->spool_first = now->first_row;
    TRY(time_series_begin_files(self, error));
    for (size_t i = 0; i < saved->count && saved->states[i].step_count <= source->sim.step_count;
         i++)
        if (&saved->states[i] != chosen && !saved->states[i].damaged)
            TRY(take_rows(&r, &saved->states[i], false, error));
    TRY(take_rows(&r, chosen, true, error));
    TRY(fill_gap(&r, now->rows - r.next, (double)source->sim.step_count + 1, error));
    TRY(time_series_flush(self, error));

    if (finished && disk_same_contents(old_text.text, self->diagnostics.text) &&
        old_is_whole(&r, old.text)) {
        TRY(disk_remove(self->coefficients.text, error));
        return disk_remove(self->diagnostics.text, error);
    }
    TRY(failure_unless_damage(&r.old, error));
    if (finished || r.old_is_damaged || !r.old_exists || !text_exists)
        log_note(source->log, "rebuilt %s and %s from the snapshots", old.text, old_text.text);
    if (self->written < now->rows) {
        log_note(source->log,
                 "warning: %" PRId64 " earlier rows are in no file here, and are missing from %s",
                 now->rows - self->written, old.text);
        if (r.old_is_damaged)
            TRY(disk_set_aside(old.text, "damaged", source->log, error));
        if (r.old_is_damaged || !r.old_exists)
            TRY(disk_set_aside(old_text.text, "superseded", source->log, error));
    }
    return time_series_publish_files(self, error);
}
