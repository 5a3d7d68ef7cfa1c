#include "run/output/output.h"

#include <inttypes.h>

#include "run/output/restart.h"

void output_release(output *self) {
    time_series_release(&self->series);
    directory_lock_release(&self->lock);
}

snapshot_style snapshot_style_of(const settings *given) {
    return (snapshot_style){given->snapshot_precision == OUTPUT_FLOAT32, given->collective_io,
                            (int)given->compression, given->particles_per_file};
}

static ascf_status write_state(output *self, const char *path, const snapshot_style *style,
                               ascf_error *error) {
    const run *r = self->run;
    SCOPED(run_description_release) snapshot_record record = {0};
    const row_source rows = time_series_rows(&self->series);
    const double began = wall_clock();
    ON_ROOT(r->ranks, directory_check_lock(&self->lock, r->settings.directory, error));
    TRY(run_describe(r, &record, error));
    record.output = self->state;
    record.row_width = (int64_t)self->series.width;
    TRY(snapshot_write(path, &r->sim, &r->settings.units, &record, &rows, style, error));
    self->last_saved = wall_clock();
    self->save_seconds = MAX(self->save_seconds, self->last_saved - began);
    return ASCF_OK;
}

/* A snapshot of this name is one that ended a shorter run, or a rounded one that is being redone.
 */
static ascf_status publish_snapshot(output *self, const char *path, const snapshot_style *style,
                                    ascf_error *error) {
    const run *r = self->run;
    TRY(directory_check_lock(&self->lock, r->settings.directory, error));
    if (!disk_same_contents(path, disk_partial(path).text))
        TRY(pieces_set_aside(path, "superseded", r->log, error));
    TRY(snapshot_publish(path, &r->sim, style, error));
    const bool first = self->state.next_snapshot == 1 && self->state.numbered;
    return first ? time_series_publish_files(&self->series, error)
                 : time_series_flush(&self->series, error);
}

ascf_status output_write_snapshot(output *self, bool numbered, ascf_error *error) {
    const run *r = self->run;
    const snapshot_style style = snapshot_style_of(&r->settings);
    const path_name path = disk_path("%s/snapshot_%04" PRId64 ".hdf5", r->settings.directory,
                                     self->state.next_snapshot);
    self->state.next_snapshot += numbered;
    self->state.numbered = numbered;
    TRY(write_state(self, path.text, &style, error));
    ON_ROOT(r->ranks, publish_snapshot(self, path.text, &style, error));
    if (numbered)
        self->series.spool_first = self->state.first_row = self->state.rows;
    return style.single ? output_write_checkpoint(self, error) : ASCF_OK;
}

static ascf_status publish_checkpoint(output *self, const char *path, const snapshot_style *style,
                                      ascf_error *error) {
    const run *r = self->run;
    TRY(directory_check_lock(&self->lock, r->settings.directory, error));
    TRY(directory_keep_checkpoint(r->settings.directory, error));
    TRY(snapshot_publish(path, &r->sim, style, error));
    return time_series_flush(&self->series, error);
}

ascf_status output_write_checkpoint(output *self, ascf_error *error) {
    const run *r = self->run;
    const snapshot_style style = {false, r->settings.collective_io, 0, INT32_MAX};
    const path_name path = disk_path("%s/" CHECKPOINT_FILE, r->settings.directory);
    self->state.numbered = false;
    TRY(write_state(self, path.text, &style, error));
    ON_ROOT(r->ranks, publish_checkpoint(self, path.text, &style, error));
    return ASCF_OK;
}
