#include "run/initial/external_fields.h"

#include "base/checksum.h"
#include "base/words.h"
#include "files/text/history_file.h"
#include "files/text/model_file.h"
#include "files/text/table.h"
#include "run/initial/following.h"

/* A table's times may fall short of the run's by this share, as printed numbers do. */
#define TIME_ROUNDING 1e-9

static void remember(run *self, const double *values, size_t count) {
    self->inputs_checksum = checksum_mix(self->inputs_checksum + checksum_words(values, count, 0));
}

static bool is_planar(const run *self) {
    return self->sim.components[0].expansion->kind->dimensions == 2;
}

static ascf_status follow_path(run *self, external *field, const char *path, ascf_error *error) {
    static const table_column wanted[] = {
        {"t|time", TIME}, {"x", LENGTH}, {"y", LENGTH}, {"z", LENGTH}};
    SCOPED_MEMORY double *rows = NULL;
    size_t count = 0;
    TRY(table_read(settings_locate(&self->settings, path).text, wanted, 4, &self->settings.units,
                   self->log, &rows, &count, error));
    if (is_planar(self))
        for (size_t i = 0; i < count; i++)
            if (rows[4 * i + 3] != 0)
                return REFUSE("%s leaves the plane z = 0, and would pull the disc out of it", path);
    remember(self, rows, 4 * count);
    TRY_IN(external_follow(field, rows, count, error), "%s", path);
    return ASCF_OK;
}

static ascf_status read_history(run *self, external *field, const char *path, ascf_error *error) {
    history *table = &field->history;
    TRY(history_file_read(table, settings_locate(&self->settings, path).text, &self->settings.units,
                          self->log, error));
    remember(self, table->time, table->count);
    for (history_column c = 0; c < HISTORY_COLUMNS; c++)
        if (table->column[c]) {
            remember(self, &(double){c}, 1);
            remember(self, table->column[c]->y, table->count);
        }
    return ASCF_OK;
}

/* An equilibrium is drawn in a field's full strength. */
static ascf_status check_first_strength(const run *self, int index, ascf_error *error) {
    const settings *s = &self->settings;
    const history *table = &self->sim.externals[index].history;
    history_point mass, strength;
    TRY(history_at(table, HISTORY_MASS, s->start, &mass, error));
    TRY(history_at(table, HISTORY_STRENGTH, s->start, &strength, error));
    for (const component_settings *c = s->components; c < s->components + s->component_count; c++)
        if (name_is_listed(c->particles.within, s->externals[index].name) &&
            (mass.value == 0 || strength.value != 1))
            return REFUSE("%s is drawn within it, so its history must start with %s", c->name,
                          mass.value == 0 ? "some mass" : "a strength of 1");
    return ASCF_OK;
}

static bool starts_at(const particle_settings *drawn, const placed_external *field) {
    bool alike = true;
    FOR_AXES (k)
        alike &= drawn->position[k] == field->position[k];
    return alike;
}

/* A disc turns as fast as the fields that it is drawn within make it, and those count in full. */
static ascf_status warn_of_disequilibrium(const run *self, int index, ascf_error *error) {
    const settings *s = &self->settings;
    const char *name = s->externals[index].name;
    const external *field = &self->sim.externals[index];
    const external_shape shape = field->spec.kind->shape;
    placed_external first;
    if (shape == SHAPE_ELSEWHERE || shape == SHAPE_BAR || shape == SHAPE_TIDE || self->is_sample)
        return ASCF_OK;
    TRY(external_place(field, s->start, &first, error));
    const bool is_full = !(field->spec.grow[1] > s->start) && !(field->spec.fade[0] < s->start);
    for (const component_settings *c = s->components; c < s->components + s->component_count; c++) {
        const particle_settings *drawn = &c->particles;
        if (name_is_listed(drawn->within, name) && !is_full)
            log_note(self->log,
                     "warning: %s is drawn within %s at its full strength, which that field does "
                     "not have at the start, so it is not in equilibrium",
                     c->name, name);
        else if (!name_is_listed(drawn->within, name) && is_full && drawn->model.family &&
                 model_has_height(&drawn->model) && starts_at(drawn, &first))
            log_note(self->log,
                     "warning: %s lies in the field %s but is not drawn in it, so it turns too "
                     "slowly; add that to its `within`",
                     c->name, name);
    }
    return ASCF_OK;
}

/* Fields in a halo's frame can be added only if they share it, and its terms must act once. */
static ascf_status check_frame(run *self, int index, ascf_error *error) {
    const recorded_field *field = &self->recordings[index];
    const halo_frame *frame = &field->file.replay.frame;
    if (frame->count == 0)
        return ASCF_OK;
    const size_t bytes = (size_t)frame->count * sizeof(vector3);
    remember(self, frame->origin, 3 * (size_t)frame->count);
    for (int e = 0; e < index; e++) {
        const halo_frame *other = &self->recordings[e].file.replay.frame;
        const char *name = self->settings.externals[e].name;
        if (other->count == 0)
            continue;
        if (other->count != frame->count || memcmp(other->origin, frame->origin, bytes) != 0)
            return REFUSE("it is in another frame than %s; expand both with the same --centres",
                          name);
        if (field->terms != FRAME_TERMS_NONE && self->recordings[e].terms != FRAME_TERMS_NONE)
            return REFUSE("%s adds the terms of this frame already; set frame_terms: none for one "
                          "of them",
                          name);
    }
    return ASCF_OK;
}

static ascf_status open_recorded(run *self, int index, ascf_error *error) {
    const external_settings *given = &self->settings.externals[index];
    recorded_field *field = &self->recordings[index];
    recording *record = &field->file;
    TRY(recorded_field_open(field, settings_locate(&self->settings, given->file).text,
                            given->component, error));
    TRY(recorded_field_convert(field, &self->settings.units, error));
    if (!is_planar(self) && solver_kind_at(record->tracks[0].part.solver)->dimensions == 2)
        return REFUSE("%s holds a disc, whose potential off its plane is not known", given->file);
    /* Its first rows identify it, and it may grow longer between restarts. */
    for (int c = 0; c < record->count; c++) {
        const double *row = NULL;
        TRY(recording_row(record, c, 0, &row, error));
        remember(self, row, (size_t)series_part_size(&record->tracks[c].part));
    }
    if (record->replay.interpolation == INTERPOLATION_SMOOTH)
        remember(self, &(double){1}, 1);
    if (record->other_forces)
        log_note(self->log,
                 "%s holds the particles' field, and not that run's external fields "
                 "or bodies",
                 given->file);
    recorded_field_choose(field, given->interpolation, given->frame_terms, self->log);
    TRY(check_frame(self, index, error));
    self->sim.externals[index].source = recorded_field_accelerate;
    self->sim.externals[index].context = field;
    self->sim.externals[index].rate_is_optional = true;
    return ASCF_OK;
}

static ascf_status create_external(run *self, int index, ascf_error *error) {
    external_settings *given = &self->settings.externals[index];
    external *field = &self->sim.externals[index];
    density_table *rows = &given->spec.model.table;
    /* A field needs no finite mass, so its table ends only if that is asked for. */
    rows->ends = rows->ends && given->spec.model.beyond == BEYOND_NOTHING;
    model_note_table(&given->spec.model, self->log);
    remember(self, rows->x, (size_t)rows->count);
    remember(self, rows->value, (size_t)rows->count);
    if (*given->history)
        TRY(read_history(self, field, given->history, error));
    TRY(external_create(field, &given->spec, self->sim.G, self->settings.start, error));
    TRY(check_first_strength(self, index, error));
    if (*given->path)
        TRY(follow_path(self, field, given->path, error));
    TRY(warn_of_disequilibrium(self, index, error));
    return given->spec.kind->shape != SHAPE_ELSEWHERE ? ASCF_OK : open_recorded(self, index, error);
}

void run_tune_recordings(run *self) {
    for (int e = 0; e < self->settings.external_count; e++) {
        solver_options *options = &self->recordings[e].options;
        options->kernel = self->kernel;
        options->accuracy =
            self->kernel.precision == PRECISION_DOUBLE ? REPLAY_ACCURACY : self->settings.accuracy;
    }
}

ascf_status run_add_external_fields(run *self, ascf_error *error) {
    const settings *s = &self->settings;
    ALLOCATE_TOGETHER(self->ranks, self->recordings, s->external_count);
    for (int e = 0; e < s->external_count; e++) {
        TRY_IN(run_load_model(self, &s->externals[e].spec.model, error), "%s",
               s->externals[e].name);
        TRY_IN(comm_agree(self->ranks, create_external(self, e, error), error), "%s",
               s->externals[e].name);
    }
    run_tune_recordings(self);
    if (self->added_count > 0 && s->conserve_momentum)
        return REFUSE("forces.conserve_momentum: external fields change the momentum");
    for (int i = 0; i < self->added_count; i++) {
        external *field = &self->sim.externals[s->external_count + i];
        field->spec.grow[0] = field->spec.fade[0] = NAN;
        field->source = self->added[i].source;
        field->context = self->added[i].context;
        remember(self, &(double){1}, 1);
    }
    self->sim.body_count = s->body_count;
    for (int b = 0; b < s->body_count; b++) {
        self->sim.bodies[b] = s->bodies[b].body;
        FORMAT(self->body_names[b], "%s", s->bodies[b].name);
    }
    return run_add_carriers(self, error);
}

static ascf_status check_times(const run *self, const char *kind, const char *file,
                               const double *times, size_t count, ascf_error *error) {
    const unit_system *units = &self->settings.units;
    const double first = simulation_time(&self->sim), end = self->settings.end;
    const double slack = TIME_ROUNDING * (fabs(first) + fabs(end));
    if (first < times[0] - slack || end > times[count - 1] + slack)
        return REFUSE("the %s %s covers t = %s to %s, but the run goes from %s to %s", kind, file,
                      time_print(units, times[0], 6).text,
                      time_print(units, times[count - 1], 6).text, time_print(units, first, 6).text,
                      time_print(units, end, 6).text);
    return ASCF_OK;
}

ascf_status run_check_coverage(const run *self, ascf_error *error) {
    const simulation *sim = &self->sim;
    const double first = simulation_time(sim), end = self->settings.end;
    const double last =
        isnan(sim->step) ? end : sim->start + (double)run_last_step(self) * sim->step;
    if (end >= first)
        for (int e = 0; e < self->settings.external_count; e++) {
            const external_settings *given = &self->settings.externals[e];
            const gsl_spline *path = sim->externals[e].path[0];
            const history *table = &sim->externals[e].history;
            if (path)
                TRY_IN(check_times(self, "path", given->path, path->x, path->size, error), "%s",
                       given->name);
            if (table->count > 0)
                TRY_IN(
                    check_times(self, "history", given->history, table->time, table->count, error),
                    "%s", given->name);
            TRY_IN(recording_covers(&self->recordings[e].file, first, error), "%s", given->name);
            TRY_IN(recording_covers(&self->recordings[e].file, last, error), "%s", given->name);
        }
    return ASCF_OK;
}
