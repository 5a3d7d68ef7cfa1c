#include "files/native/recording.h"

#include <inttypes.h>

#include "base/words.h"
#include "files/exp/exp_series.h"
#include "files/native/series_verify.h"
#include "files/native/snapshot_verify.h"

static ascf_status make_room(track *t, ascf_error *error) {
    ALLOCATE(t->time, t->count);
    ALLOCATE(t->centre, 3 * t->count);
    if (series_part_has_axis(&t->part))
        ALLOCATE(t->axis, 3 * t->count);
    ALLOCATE(t->epoch, t->count);
    for (int slot = 0; slot < STENCIL_ROWS; slot++) {
        ALLOCATE(t->row[slot], series_part_size(&t->part));
        t->loaded_row[slot] = -1;
    }
    return ASCF_OK;
}

static path_name member_of(const track *t, const char *name) {
    return disk_path("/%s/%s", t->part.name, name);
}

static ascf_status read_track(h5_file *file, int64_t count, track *t, ascf_error *error) {
    series_transfer_part(file, disk_path("/%s", t->part.name).text, &t->part);
    TRY(h5_status(file, error));
    t->count = count;
    if (t->count == 0)
        return REFUSE("%s holds no rows for %s", file->path.text, t->part.name);
    TRY(make_room(t, error));
    h5_rows(file, member_of(t, "time").text, H5_DOUBLE, 0, t->count, 1, t->time);
    h5_rows(file, member_of(t, "centre").text, H5_DOUBLE, 0, t->count, 3, t->centre);
    if (t->axis)
        h5_rows(file, member_of(t, "axis").text, H5_DOUBLE, 0, t->count, 3, t->axis);
    h5_rows(file, member_of(t, "epoch").text, H5_INT32, 0, t->count, 1, t->epoch);
    TRY(h5_status(file, error));
    const int epochs = bases_count(t->part.bases);
    for (int64_t i = 0; i < t->count; i++)
        if ((i > 0 && t->time[i] <= t->time[i - 1]) || t->epoch[i] < 0 || t->epoch[i] >= epochs ||
            (t->axis && !(fabs(dot(t->axis + 3 * i, t->axis + 3 * i) - 1) < 1e-6)))
            return REFUSE("%s: the axes, times or epochs of %s are damaged", file->path.text,
                          t->part.name);
    return ASCF_OK;
}

static ascf_status read_frame(h5_file *file, const track *t, halo_frame *frame, ascf_error *error) {
    *frame = (halo_frame){t->count, t->time};
    ALLOCATE(frame->scale_factor, t->count);
    ALLOCATE(frame->origin, 3 * t->count);
    series_transfer_frame(file, disk_path("/%s", t->part.name).text, frame);
    TRY(h5_status(file, error));
    bool sound = isfinite(frame->lambda_term);
    for (int64_t i = 0; i < t->count; i++)
        sound &=
            frame->scale_factor[i] > 0 &&
            isfinite(frame->scale_factor[i] + dot(frame->origin + 3 * i, frame->origin + 3 * i));
    return sound ? ASCF_OK
                 : REFUSE("%s: the frame of %s is damaged", file->path.text, t->part.name);
}

/* Only `ascf expand` writes this, and it writes one component. */
static ascf_status read_replay(recording *self, ascf_error *error) {
    h5_file *file = &self->file;
    const track *t = &self->tracks[0];
    const path_name group = disk_path("/%s", t->part.name);
    if (h5_attribute_count(file, group.text, "interpolation") == 0) {
        self->time_may_be_a = !h5_has(file, "/ascf/columns") && units_are_physical(&self->units) &&
                              t->count > 1 && t->time[0] > 0 && t->time[t->count - 1] < 1.001;
        return h5_status(file, error);
    }
    char name[NAME_SIZE] = "";
    h5_label(file, group.text, "interpolation", name, sizeof name);
    self->replay.interpolation = word_index(INTERPOLATION_NAMES, name);
    if (self->replay.interpolation < 0)
        h5_reject(file, "the interpolation is not known", group.text);
    if (h5_has(file, member_of(t, "scale_factor").text))
        TRY(read_frame(file, t, &self->replay.frame, error));
    return h5_status(file, error);
}

static bool is_wanted(const char *component, const char *name, char names[256]) {
    text_append(names, 256, "%s%s", *names ? ", " : "", name);
    return !*component || strcmp(component, name) == 0;
}

static ascf_status open_series(recording *self, const char *component, char names[256],
                               ascf_error *error) {
    h5_file *file = &self->file;
    h5_identify(file, "/", "coefficients");
    h5_attribute(file, "/", "other_forces", H5_INT32, &self->other_forces, 0);
    series_transfer_units(file, "/", &self->units);
    series_state state;
    TRY(series_verify(file, &state, error));
    if (state.edited > 0)
        APPEND(self->notes.message,
               "warning: %s: the checksums of %" PRId64 " of its %" PRId64
               " rows do not match, so it "
               "was edited or is damaged; took the rows as they are\n",
               file->path.text, state.edited, state.rows);
    if (state.rows < state.listed)
        APPEND(self->notes.message,
               "warning: %s: only %" PRId64 " of its %" PRId64 " rows are whole, so it was edited "
               "or is damaged; took those\n",
               file->path.text, state.rows, state.listed);
    char name[NAME_SIZE];
    for (int i = 0; self->count < MAX_COMPONENTS && h5_member(file, i, name); i++)
        if (strcmp(name, "ascf") != 0 && is_wanted(component, name, names)) {
            track *t = &self->tracks[self->count++];
            FORMAT(t->part.name, "%s", name);
            TRY(read_track(file, state.rows, t, error));
        }
    return self->count > 0 ? read_replay(self, error) : h5_status(file, error);
}

static ascf_status open_snapshot(recording *self, const char *component, char names[256],
                                 ascf_error *error) {
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    snapshot_transfer_record(&self->file, &record);
    TRY(h5_status(&self->file, error));
    self->units = record.units;
    for (saved_component *c = record.components; c < record.components + record.component_count;
         c++) {
        if (!c->coefficients || !is_wanted(component, c->part.name, names))
            continue;
        track *t = &self->tracks[self->count++];
        t->part = c->part;
        c->part.bases = NULL;
        t->count = 1;
        TRY(make_room(t, error));
        t->time[0] = snapshot_time(&record);
        t->epoch[0] = bases_count(t->part.bases) - 1;
        t->loaded_row[0] = 0;
        memcpy(t->centre, c->centre.position, sizeof(vector3));
        if (t->axis)
            memcpy(t->axis, c->centre.axis, sizeof(vector3));
        memcpy(t->row[0], c->coefficients, (size_t)series_part_size(&t->part) * sizeof(double));
    }
    return ASCF_OK;
}

static void keep_note(void *self, const char *line) {
    APPEND(((recording *)self)->notes.message, "%s\n", line);
}

static ascf_status open_exp(recording *self, const char *component, char names[256],
                            ascf_error *error) {
    SCOPED(exp_series_release) exp_series series = {0};
    TRY(exp_series_read(&series, &self->file, &(logger){keep_note, self}, error));
    if (!is_wanted(component, series.name, names))
        return ASCF_OK;
    self->is_exps = true;
    self->units = series.units;
    track *t = &self->tracks[self->count++];
    *t = (track){{"", solver_kind_number("sphere"), series.nmax, series.lmax}, series.count};
    FORMAT(t->part.name, "%s", series.name);
    TRY(bases_append(&t->part.bases, series.basis, error));
    TRY(make_room(t, error));
    memcpy(t->time, series.time, (size_t)t->count * sizeof(double));
    memcpy(t->centre, series.centre, (size_t)t->count * sizeof(vector3));
    t->all_rows = series.coefficients;
    series.coefficients = NULL;
    return ASCF_OK;
}

ascf_status recording_open(recording *self, const char *path, const char *component,
                           ascf_error *error) {
    memset(self, 0, sizeof *self);
    const path_name inside = disk_path("%s/coefficients.hdf5", path);
    TRY(h5_open(&self->file, disk_exists(inside.text) ? inside.text : path, H5_READ, 0, error));
    ALLOCATE(self->tracks, MAX_COMPONENTS);
    char names[256] = "";
    if (h5_attribute_count(&self->file, "/ascf", "format_version") > 0)
        TRY(open_snapshot(self, component, names, error));
    else if (exp_wrote(&self->file))
        TRY(open_exp(self, component, names, error));
    else if (h5_has(&self->file, "/Header"))
        return REFUSE("%s holds particles and no coefficients; `ascf expand` makes them", path);
    else
        TRY(open_series(self, component, names, error));
    if (self->count == 0)
        return REFUSE("%s has no field for '%s'; it has: %s", path, component,
                      *names ? names : "none");
    return ASCF_OK;
}

void recording_keep_warning(void *warnings, const char *line) {
    static const char mark[] = "warning: ";
    ascf_error *kept = warnings;
    if (strncmp(line, mark, strlen(mark)) == 0)
        APPEND(kept->message, "%s%s", *kept->message ? "\n" : "", line + strlen(mark));
}

ascf_status recording_verify(const char *path, bool with_particles, ascf_error *warning,
                             ascf_error *error) {
    SCOPED(recording_release) recording stored = {0};
    char names[256] = "";
    *warning = (ascf_error){""};
    TRY(h5_open(&stored.file, path, H5_READ, 0, error));
    if (h5_has(&stored.file, "/Header"))
        return snapshot_verify_from(path, with_particles, error);
    ALLOCATE(stored.tracks, MAX_COMPONENTS);
    TRY(open_series(&stored, "", names, error));
    recording_note(&stored, &(logger){recording_keep_warning, warning});
    return ASCF_OK;
}

void recording_note(const recording *self, const logger *log) {
    log_lines(log, self->notes.message);
}

void recording_release(recording *self) {
    for (track *t = self->tracks; t < self->tracks + self->count; t++) {
        void *arrays[] = {t->part.bases, t->time, t->centre, t->axis, t->epoch, t->all_rows};
        for (int i = 0; i < COUNT_OF(arrays); i++)
            free(arrays[i]);
        for (int slot = 0; slot < STENCIL_ROWS; slot++)
            free(t->row[slot]);
    }
    free(self->replay.frame.scale_factor);
    free(self->replay.frame.origin);
    h5_release(&self->file);
    free(self->tracks);
    memset(self, 0, sizeof *self);
}

double track_time_slack(const track *self) {
    return 1e-12 * MAX(fabs(self->time[0]), fabs(self->time[self->count - 1]));
}

static ascf_status track_covers(const recording *self, const track *t, double time,
                                ascf_error *error) {
    if (time >= t->time[0] - track_time_slack(t) &&
        time <= t->time[t->count - 1] + track_time_slack(t))
        return ASCF_OK;
    return REFUSE("t = %s is outside %s, which covers t = %s to %s",
                  time_print(&self->units, time, 15).text, self->file.path.text,
                  time_print(&self->units, t->time[0], 15).text,
                  time_print(&self->units, t->time[t->count - 1], 15).text);
}

ascf_status recording_covers(const recording *self, double time, ascf_error *error) {
    for (int i = 0; i < self->count; i++)
        TRY(track_covers(self, &self->tracks[i], time, error));
    return ASCF_OK;
}

ascf_status recording_row(recording *self, int component, int64_t index,
                          const double **coefficients, ascf_error *error) {
    track *t = &self->tracks[component];
    const int64_t slot = index % STENCIL_ROWS;
    *coefficients = t->all_rows ? t->all_rows + index * series_part_size(&t->part) : t->row[slot];
    if (t->all_rows || t->loaded_row[slot] == index)
        return ASCF_OK;
    t->loaded_row[slot] = -1;
    h5_rows(&self->file, member_of(t, "coefficients").text, H5_DOUBLE, index, 1,
            (size_t)series_part_size(&t->part), t->row[slot]);
    TRY(h5_status(&self->file, error));
    t->loaded_row[slot] = index;
    return ASCF_OK;
}
