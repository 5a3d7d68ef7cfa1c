#include "files/particles/centre_table.h"

#include "numerics/stencil.h"

enum { TIME_COLUMN, X_COLUMN, SCALE_COLUMN = X_COLUMN + 3, REDSHIFT_COLUMN, CENTRE_COLUMNS };

static const table_column wanted[CENTRE_COLUMNS] = {
    {"t|time", TIME},      {"x|posx|xc", LENGTH},        {"y|posy|yc", LENGTH},
    {"z|posz|zc", LENGTH}, {"a|scale|scalefactor|aexp"}, {"redshift"}};

static ascf_status choose_columns(centre_table *self, table *rows, const logger *log, int chosen[4],
                                  ascf_error *error) {
    table_heading *heading = &rows->heading;
    const int *at = heading->position;
    TRY(heading_refuse_unknown_names(heading, self->path, "time x y z", error));
    if (!heading->named && rows->columns == 4) {
        for (int i = 0; i < 4; i++)
            heading->position[i] = i;
        log_note(log, "%s: took the columns to be the headers' time or scale factor, and x y z",
                 self->path);
    } else if (at[TIME_COLUMN] >= 0 && at[SCALE_COLUMN] < 0 && at[REDSHIFT_COLUMN] < 0 &&
               !*heading->unit[TIME_COLUMN]) {
        log_note(log, "%s: its time has no unit, so took it as the headers' time or scale factor",
                 self->path);
    }
    chosen[0] = at[SCALE_COLUMN] >= 0      ? SCALE_COLUMN
                : at[REDSHIFT_COLUMN] >= 0 ? REDSHIFT_COLUMN
                                           : TIME_COLUMN;
    self->is_scale_factor = chosen[0] != TIME_COLUMN;
    FOR_AXES (k)
        chosen[1 + k] = X_COLUMN + k;
    for (int i = 0; i < 4; i++) {
        const char *label = heading->unit[chosen[i]];
        stored_unit unit = {0};
        if (at[chosen[i]] < 0)
            return REFUSE("%s needs four columns, or a header that names x, y, z and one of a, "
                          "redshift and time",
                          self->path);
        if (*label && wanted[chosen[i]].unit != PURE_NUMBER &&
            !unit_label_read(label, wanted[chosen[i]].unit, &unit))
            return REFUSE("%s: the unit '%s' of column %d is not a known unit of its kind",
                          self->path, label, at[chosen[i]] + 1);
        if (i == 0)
            self->time_unit = unit;
        else
            self->unit[i - 1] = i > 1 && !*label ? self->unit[0] : unit;
        self->is_physical |= strstr(label, "pkpc") || strstr(label, "pMpc");
    }
    return ASCF_OK;
}

static int by_time(const void *one, const void *other) {
    const double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

ascf_status centre_table_read(centre_table *self, const char *path, const logger *log,
                              ascf_error *error) {
    SCOPED(table_release) table rows = {0};
    SCOPED_MEMORY double *values = NULL;
    int chosen[4];
    *self = (centre_table){0};
    FORMAT(self->path, "%s", path);
    TRY(table_open(&rows, path, wanted, CENTRE_COLUMNS, "", error));
    TRY(choose_columns(self, &rows, log, chosen, error));
    /* The units are applied for each snapshot, which knows h. */
    TRY(table_rows(&rows, chosen, 4, &values, &self->count, error));
    const table_remarks *remarks = &rows.heading.remarks;
    self->h = remarks->h;
    self->is_physical |= remarks->physical;
    remarks_note_unused(remarks, path, log);
    if (*remarks->unclear && self->unit[0].cgs == 0)
        log_note(log, "warning: %s: took no units from the line '%s'", path, remarks->unclear);
    if (chosen[0] == REDSHIFT_COLUMN)
        for (size_t i = 0; i < self->count; i++)
            values[4 * i] = 1 / (1 + values[4 * i]);
    qsort(values, self->count, 4 * sizeof *values, by_time);
    ALLOCATE(self->time, self->count);
    ALLOCATE(self->position, self->count);
    for (size_t i = 0; i < self->count; i++) {
        self->time[i] = values[4 * i];
        memcpy(self->position[i], values + 4 * i + 1, sizeof(vector3));
        if (!isfinite(self->time[i]) || (i > 0 && self->time[i] == self->time[i - 1]))
            return REFUSE("%s has two rows for the time %g; keep one halo's only", path,
                          self->time[i]);
    }
    return ASCF_OK;
}

void centre_table_release(centre_table *self) {
    memory_release(&self->time);
    memory_release(&self->position);
}

/* In cgs, or NAN if it needs h and that is not known. */
static double size_of(const centre_table *self, const stored_unit *unit, const scaling *scale) {
    return unit->cgs * pow(isnan(self->h) ? scale->h : self->h, unit->h_power);
}

static ascf_status time_of(const centre_table *self, const particle_input *input, double *time,
                           ascf_error *error) {
    const scaling *scale = &input->scale;
    const char *file = input->request.file;
    const bool has_units = self->time_unit.cgs > 0 || self->unit[0].cgs > 0;
    if (self->is_scale_factor && !scale->comoving)
        return REFUSE("%s lists scale factors, but %s is not cosmological", self->path, file);
    if (self->is_physical && scale->comoving)
        return REFUSE("%s: give the places in comoving coordinates", self->path);
    if (isnan(size_of(self, &self->time_unit, scale) + size_of(self, &self->unit[0], scale) +
              size_of(self, &self->unit[1], scale) + size_of(self, &self->unit[2], scale)))
        return REFUSE("%s has units with a factor of h; state it above the rows, as in `# h = 0.7`",
                      self->path);
    if (has_units && !units_are_physical(&scale->units))
        return REFUSE("%s has units, and %s has none", self->path, file);
    if (!scale->has_time)
        return REFUSE("%s has no time, so its place cannot be looked up in %s", file, self->path);
    if (self->time_unit.cgs > 0)
        *time =
            scale->time * units_size(&scale->units, TIME) / size_of(self, &self->time_unit, scale);
    else
        *time = scale->comoving ? scale->scale_factor : input->catalogue.header.time;
    /* Halo finders print about five digits. */
    const double first = self->time[0], last = self->time[self->count - 1];
    const double slack = 1e-4 * MAX(fabs(first), fabs(last));
    if (*time < first - slack || *time > last + slack)
        return REFUSE("%s is at %g, but %s covers %g to %g", file, *time, self->path, first, last);
    *time = clamp(*time, first, last);
    return ASCF_OK;
}

ascf_status centre_table_at(const centre_table *self, const particle_input *input, double centre[3],
                            ascf_error *error) {
    const scaling *scale = &input->scale;
    SCOPED_MEMORY double *path = NULL;
    double time = 0;
    TRY(time_of(self, input, &time, error));
    ALLOCATE(path, self->count);
    const stencil rows = stencil_at(self->time, (int64_t)self->count, time);
    const double a = scale->comoving ? scale->scale_factor : 1;
    FOR_AXES (k) {
        const stored_unit *unit = &self->unit[k];
        const double cgs = a * size_of(self, unit, scale);
        const double factor = unit->cgs > 0 ? cgs / (scale->length * scale->units.length) : 1;
        path[0] = factor * self->position[0][k];
        for (size_t i = 1; i < self->count; i++)
            path[i] = path[i - 1] +
                      nearest_image(factor * self->position[i][k] - path[i - 1], input->box[k]);
        centre[k] = stencil_apply(&rows, 0, path, 1);
    }
    return ASCF_OK;
}
