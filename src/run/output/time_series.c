#include "run/output/time_series.h"

#include "analysis/diagnostics.h"
#include "base/checksum.h"
#include "base/words.h"

#define FLUSH_SECONDS 2.0
enum { BATCH_VALUES = 1 << 19 };

static ascf_status name_columns(time_series *self, ascf_error *error) {
    const run *source = self->run;
    SCOPED_MEMORY char(*names)[COLUMN_NAME_SIZE] = NULL;
    columns list = {0};
    diagnostics_list(&source->sim, source->body_names, &list);
    const size_t size = (size_t)list.count * COLUMN_NAME_SIZE;
    ALLOCATE(names, list.count);
    ALLOCATE(self->layout.column_names, size);
    list.names = names;
    diagnostics_list(&source->sim, source->body_names, &list);
    for (int i = 0; i < list.count; i++)
        text_append(self->layout.column_names, size, "%s%s", i ? "\t" : "", names[i]);
    self->layout.diagnostics = list.count;
    return ASCF_OK;
}

/* A refit replaces a component's list of bases, so the layout looks them up before each use. */
static void list_parts(time_series *self) {
    const simulation *sim = &self->run->sim;
    self->layout.part_count = 0;
    for (int i = 0; i < sim->component_count; i++)
        if (component_has_field(&sim->components[i]))
            self->layout.parts[self->layout.part_count++] = run_part(self->run, i);
}

static path_name inside(const time_series *self, const char *name) {
    return disk_path("%s/%s", self->run->settings.directory, name);
}

static ascf_status lay_out(time_series *self, const run *source, ascf_error *error) {
    const simulation *sim = &source->sim;
    *self = (time_series){.run = source,
                          .layout = {.units = source->settings.units,
                                     .with_variance = sim->with_variance,
                                     .other_forces = sim->external_count + sim->body_count > 0}};
    list_parts(self);
    TRY(name_columns(self, error));
    self->width = series_offset(&self->layout, self->layout.part_count);
    ALLOCATE(self->row, self->width);
    return ASCF_OK;
}

ascf_status time_series_create(time_series *self, const run *source, directory_lock *lock,
                               ascf_error *error) {
    TRY(lay_out(self, source, error));
    self->lock = lock;
    self->batch_capacity = (int64_t)MAX(1, BATCH_VALUES / self->width);
    ALLOCATE(self->batch, (size_t)self->batch_capacity * self->width);
    const path_name spool = inside(self, ".rows");
    TRY(disk_file_open(&self->spool, spool.text, DISK_EMPTIED, error));
    return disk_remove(spool.text, error);
}

void time_series_release(time_series *self) {
    disk_file_release(&self->spool);
    memory_release(&self->layout.column_names);
    memory_release(&self->row);
    memory_release(&self->batch);
}

ascf_status time_series_begin_files(time_series *self, ascf_error *error) {
    self->coefficients = disk_partial(inside(self, COEFFICIENTS_FILE).text);
    self->diagnostics = disk_partial(inside(self, DIAGNOSTICS_FILE).text);
    self->written = self->waiting = 0;
    TRY(series_create(self->coefficients.text, &self->layout, error));
    static const char constants[] = "\tG\tunit_kpc\tunit_msun\tunit_km_s\n";
    const size_t length = strlen(self->layout.column_names);
    SCOPED(disk_file_release) disk_file text = {0};
    TRY(disk_file_open(&text, self->diagnostics.text, DISK_EMPTIED, error));
    TRY(disk_file_write(&text, self->layout.column_names, length, 0, error));
    TRY(disk_file_write(&text, constants, strlen(constants), (int64_t)length, error));
    return disk_file_finish(&text, error);
}

ascf_status time_series_publish_files(time_series *self, ascf_error *error) {
    TRY(time_series_flush(self, error));
    self->coefficients = inside(self, COEFFICIENTS_FILE);
    self->diagnostics = inside(self, DIAGNOSTICS_FILE);
    TRY(disk_publish(self->coefficients.text, error));
    return disk_publish(self->diagnostics.text, error);
}

static ascf_status append_text(const time_series *self, ascf_error *error) {
    const unit_system *units = &self->layout.units;
    SCOPED_MEMORY char *lines = NULL;
    size_t length = 0;
    FILE *text = open_memstream(&lines, &length);
    if (!text)
        return FAIL("out of memory: cannot print the diagnostics");
    const double constants[] = {units_G(units), units->length / CM_PER_KPC,
                                units->mass / GRAMS_PER_SOLAR_MASS, units->velocity / 1e5};
    for (size_t r = 0; r < (size_t)self->waiting; r++) {
        const double *values = self->batch + r * self->width + ROW_DIAGNOSTICS;
        for (int i = 0; i < self->layout.diagnostics; i++)
            fprintf(text, "%s\t", number_print(values[i]).text);
        for (int i = 0; i < COUNT_OF(constants); i++)
            fprintf(text, "%s%c", number_print(constants[i]).text,
                    i + 1 < COUNT_OF(constants) ? '\t' : '\n');
    }
    TRY(disk_close(&text, self->diagnostics.text, error));
    return disk_append(self->diagnostics.text, lines, length, error);
}

ascf_status time_series_flush(time_series *self, ascf_error *error) {
    if (self->waiting > 0) {
        list_parts(self);
        TRY(directory_check_lock(self->lock, self->run->settings.directory, error));
        TRY(disk_check_readable(self->coefficients.text, NULL, error) == ASCF_OK &&
                    disk_check_readable(self->diagnostics.text, NULL, error) == ASCF_OK
                ? ASCF_OK
                : FAIL("%s; --resume will rebuild it", error->message));
        TRY(series_append(self->coefficients.text, &self->layout, self->written, self->waiting,
                          self->batch, error));
        TRY(append_text(self, error));
    }
    self->written += self->waiting;
    self->waiting = 0;
    self->last_flush = wall_clock();
    return ASCF_OK;
}

ascf_status time_series_append(time_series *self, ascf_error *error) {
    if (self->waiting == self->batch_capacity)
        TRY(time_series_flush(self, error));
    memcpy(self->batch + (size_t)self->waiting++ * self->width, self->row,
           self->width * sizeof(double));
    return ASCF_OK;
}

/* The spool is never synced, so each row is followed by a checksum that would show a lost write. */
static int64_t place_in_spool(const time_series *self, int64_t index) {
    return (index - self->spool_first) * (int64_t)((self->width + 1) * sizeof(double));
}

ascf_status time_series_spool(time_series *self, int64_t index, ascf_error *error) {
    const uint64_t checksum = checksum_words(self->row, self->width, (uint64_t)index);
    const size_t bytes = self->width * sizeof(double);
    const int64_t at = place_in_spool(self, index);
    TRY(disk_file_write(&self->spool, self->row, bytes, at, error));
    return disk_file_write(&self->spool, &checksum, sizeof checksum, at + (int64_t)bytes, error);
}

static void fill_row(time_series *self) {
    const simulation *sim = &self->run->sim;
    columns list = {.values = self->row + ROW_DIAGNOSTICS};
    self->row[ROW_STEP] = (double)sim->report.step_count;
    self->row[ROW_TIME] = sim->report.time;
    diagnostics_list(sim, self->run->body_names, &list);
    list_parts(self);
    int part = 0;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c))
            series_fill(&self->layout, part++, &c->report.frame, c->report.coefficients,
                        c->report.variance, self->row);
}

ascf_status time_series_write_present(const run *source, const char *path, ascf_error *error) {
    SCOPED(time_series_release) time_series lone = {0};
    TRY(lay_out(&lone, source, error));
    fill_row(&lone);
    return series_write(path, &lone.layout, 1, lone.row, error);
}

ascf_status time_series_record(time_series *self, int64_t index, ascf_error *error) {
    fill_row(self);
    TRY(time_series_spool(self, index, error));
    TRY(time_series_append(self, error));
    return wall_clock() - self->last_flush > FLUSH_SECONDS ? time_series_flush(self, error)
                                                           : ASCF_OK;
}

static ascf_status read_spool(void *context, int64_t first, int64_t count, double *rows,
                              ascf_error *error) {
    const time_series *self = context;
    const size_t bytes = self->width * sizeof(double);
    for (int64_t index = first; index < first + count; index++, rows += self->width) {
        const int64_t at = place_in_spool(self, index);
        uint64_t checksum = 0;
        int code = disk_read_at(self->spool.descriptor, rows, bytes, at);
        if (code == 0)
            code = disk_read_at(self->spool.descriptor, &checksum, sizeof checksum,
                                at + (int64_t)bytes);
        if (code != 0 || checksum != checksum_words(rows, self->width, (uint64_t)index))
            return FAIL("cannot read back the latest rows: %s",
                        code ? strerror(code) : "they have changed on the disk");
    }
    return ASCF_OK;
}

row_source time_series_rows(time_series *self) {
    return (row_source){read_spool, self};
}
