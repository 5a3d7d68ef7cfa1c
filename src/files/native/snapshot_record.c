/* The group /ascf of a snapshot. One list of its members serves for writing and for reading. */
#include "ascf/version.h"
#include "base/checksum.h"
#include "files/native/snapshot.h"

#define RECORD "/ascf"
#define SAME_COPY 1e-12 /* Another build may round a time or G otherwise. */
#define NUMBER(object, name, member) h5_attribute(file, object, name, H5_DOUBLE, &(member), 0)
#define VECTOR(object, name, member) h5_attribute(file, object, name, H5_DOUBLE, member, 3)
#define COUNT(object, name, member)                                                                \
    h5_attribute(file, object, name, sizeof(member) == 8 ? H5_INT64 : H5_INT32, &(member), 0)

static void transfer_array(h5_file *file, const char *group, const char *name, double **values,
                           size_t count) {
    if (!file->writing)
        *values = memory_allocate(count, sizeof(double), &(ascf_error){""});
    if (!*values)
        h5_out_of_memory(file);
    const path_name array = disk_path("%s/%s", group, name);
    h5_array(file, array.text, H5_DOUBLE, *values, count);
    h5_require_finite(file, array.text, *values, count);
}

static void transfer_level_counts(h5_file *file, const char *group, int kept_levels,
                                  saved_component *c) {
    if (kept_levels > MAX_LEVELS || c->total < 1 || c->block_size < 1 ||
        c->total > INT64_MAX - c->block_size) {
        h5_reject(file, "the description of the levels is damaged", group);
        return;
    }
    const size_t count = (size_t)divide_up(c->total, c->block_size) * (size_t)kept_levels;
    const path_name array = disk_path("%s/level_counts", group);
    if (!file->writing && h5_shape_of(file, array.text).size[0] != count) {
        h5_reject(file, "the dataset has the wrong length", array.text);
        return;
    }
    if (!file->writing)
        c->level_counts = memory_allocate(count, sizeof(int32_t), &(ascf_error){""});
    if (!c->level_counts)
        h5_out_of_memory(file);
    h5_array(file, array.text, H5_INT32, c->level_counts, count);
}

/* Older files lack these, and leave them zero. */
static void transfer_inner_budget(h5_file *file, const char *group, inner_budget *budget) {
    if (!file->writing && h5_attribute_count(file, group, "inner_energy") == 0)
        return;
    NUMBER(group, "inner_energy", budget->energy);
    NUMBER(group, "inner_energy_time", budget->time);
    NUMBER(group, "tidal_power", budget->power);
}

static void transfer_energy_reference(h5_file *file, energy_reference *reference) {
    if (!file->writing)
        reference->is_known = h5_attribute_count(file, RECORD, "reference_velocity") > 0;
    if (!reference->is_known)
        return;
    VECTOR(RECORD, "reference_velocity", reference->velocity);
    NUMBER(RECORD, "reference_kinetic", reference->kinetic);
    NUMBER(RECORD, "reference_potential", reference->potential);
    NUMBER(RECORD, "outlier_speed", reference->outlier_speed);
    NUMBER(RECORD, "outlier_excess", reference->excess);
}

/* Only a run whose particles a program has changed has these. */
static void transfer_changes(h5_file *file, conservation *conserved) {
    if (!file->writing)
        conserved->was_changed = h5_attribute_count(file, RECORD, "added_energy") > 0;
    if (!conserved->was_changed)
        return;
    NUMBER(RECORD, "added_energy", conserved->added_energy);
    NUMBER(RECORD, "carried_error", conserved->reference.carried_error);
    NUMBER(RECORD, "carried_jumps", conserved->reference.carried_jumps);
}

static void transfer_component(h5_file *file, int index, snapshot_record *record,
                               saved_component *c) {
    const path_name name = disk_path(RECORD "/PartType%d", index + 1);
    const char *group = name.text;
    h5_group(file, group);
    h5_label(file, group, "name", c->part.name, sizeof c->part.name);
    COUNT(group, "count", c->total);
    COUNT(group, "block_size", c->block_size);
    NUMBER(group, "mass", c->mass);
    NUMBER(group, "size", c->size);
    NUMBER(group, "fit_error", c->fit.error);
    VECTOR(group, "centre", c->centre.position);
    VECTOR(group, "centre_velocity", c->centre.velocity);
    VECTOR(group, "centre_shift", c->centre.shift);
    NUMBER(group, "centre_radius", c->centre.radius);
    if (record->version >= 2) {
        VECTOR(group, "centre_force", c->centre.force);
        VECTOR(group, "centre_recoil", c->centre.recoil[OPENING]);
    }
    if (record->version >= 3) {
        VECTOR(group, "centre_acceleration", c->centre.acceleration);
        NUMBER(group, "centre_last_cycle", c->centre.last_cycle);
        NUMBER(group, "centre_first_weight", c->centre.first_weight);
        NUMBER(group, "centre_first_heat", c->centre.first_heat);
        COUNT(group, "dissolved", c->centre.dissolved);
        NUMBER(group, "fitted_energy", c->fit.fitted_energy);
        NUMBER(group, "judged_energy", c->fit.judged_energy);
        COUNT(group, "doubts", record->health.doubts_of[index]);
    }
    if (record->version >= 4) {
        VECTOR(group, "axis", c->centre.axis);
        VECTOR(group, "axis_shift", c->centre.axis_shift);
    }
    if (record->kept_levels > 0)
        transfer_level_counts(file, group, record->kept_levels, c);
    if (!(c->mass > 0))
        return;
    transfer_inner_budget(file, group, &record->health.budget_of[index]);
    series_transfer_part(file, group, &c->part);
    COUNT(group, "cell_refinement", c->refinement);
    const size_t size = (size_t)series_part_size(&c->part);
    transfer_array(file, group, "coefficients", &c->coefficients, size);
    transfer_array(file, group, "measured", &c->measured, size);
    if (record->version >= 5)
        transfer_array(file, group, "earlier", &c->mean, size);
    if (record->coupled && record->version >= 7)
        h5_attribute(file, group, "partners", H5_UINT64, &c->partners, 0);
    if (record->coupled)
        transfer_array(file, group, "coupling", &c->coupling, saved_coupling_size(c));
}

static void transfer_body(h5_file *file, int index, int version, char name[NAME_SIZE], body *one) {
    const path_name group = disk_path(RECORD "/Body%d", index + 1);
    h5_group(file, group.text);
    h5_label(file, group.text, "name", name, NAME_SIZE);
    NUMBER(group.text, "mass", one->mass);
    NUMBER(group.text, "softening", one->softening);
    VECTOR(group.text, "position", one->position);
    VECTOR(group.text, "velocity", one->velocity);
    if (version >= 3)
        VECTOR(group.text, "drift_velocity", one->drift_velocity);
    if (version >= 7) {
        VECTOR(group.text, "lag", one->lag);
        VECTOR(group.text, "last_impulse", one->last_impulse);
    }
}

void snapshot_transfer_record(h5_file *file, snapshot_record *r) {
    char code[NAME_SIZE] = "ascf " ASCF_VERSION;
    h5_group(file, RECORD);
    file->checksum = 0;
    r->version = h5_identify(file, RECORD, "snapshot");
    if (r->version >= 2)
        COUNT(RECORD, "coupled", r->coupled);
    if (r->version >= 3) {
        COUNT(RECORD, "split", r->schedule.split);
        COUNT(RECORD, "levels", r->schedule.levels);
        COUNT(RECORD, "bulk_levels", r->schedule.bulk_levels);
        NUMBER(RECORD, "caution", r->limits.step_factor);
        NUMBER(RECORD, "last_energy_change", r->limits.last_change);
        COUNT(RECORD, "body_depth", r->limits.body_depth);
        COUNT(RECORD, "calm_cycles", r->limits.shallow_cycles);
        COUNT(RECORD, "plain_tracking", r->plain_tracking);
        COUNT(RECORD, "doubts", r->health.doubts);
        NUMBER(RECORD, "worst_energy_error", r->health.worst_error);
    }
    if (r->version >= 4)
        COUNT(RECORD, "plain_columns", r->plain_columns);
    if (r->version >= 5)
        COUNT(RECORD, "local_levels", r->schedule.local_levels);
    if (r->version == 5 || r->version == 6)
        COUNT(RECORD, "shares_all_levels", r->shares_all_levels);
    if (r->version >= 6)
        COUNT(RECORD, "kept_levels", r->kept_levels);
    h5_label(file, RECORD, "code", code, sizeof code);
    h5_label(file, RECORD, "kernel", r->kernel, sizeof r->kernel);
    h5_text(file, RECORD "/settings", &r->settings);
    series_transfer_units(file, RECORD, &r->units);
    COUNT(RECORD, "exact_restart", r->exact);
    COUNT(RECORD, "step_count", r->step_count);
    NUMBER(RECORD, "start", r->start);
    NUMBER(RECORD, "step", r->step);
    NUMBER(RECORD, "work", r->conserved.work);
    NUMBER(RECORD, "refit_energy", r->conserved.refit_energy);
    NUMBER(RECORD, "first_energy", r->conserved.first_energy);
    VECTOR(RECORD, "first_momentum", r->conserved.first_momentum);
    NUMBER(RECORD, "momentum_scale", r->conserved.momentum_scale);
    VECTOR(RECORD, "velocity_shift", r->conserved.velocity_shift);
    transfer_energy_reference(file, &r->conserved.reference);
    transfer_changes(file, &r->conserved);
    COUNT(RECORD, "next_snapshot", r->output.next_snapshot);
    COUNT(RECORD, "first_row", r->output.first_row);
    COUNT(RECORD, "row_count", r->output.rows);
    COUNT(RECORD, "closing_row", r->output.closing_row);
    COUNT(RECORD, "numbered", r->output.numbered);
    COUNT(RECORD, "row_width", r->row_width);
    COUNT(RECORD, "components", r->component_count);
    COUNT(RECORD, "bodies", r->body_count);
    h5_attribute(file, RECORD, "inputs_checksum", H5_UINT64, &r->inputs_checksum, 0);
    h5_attribute(file, RECORD, "particles_checksum", H5_UINT64, &r->particles_checksum, 0);
    if ((uint32_t)r->component_count > MAX_COMPONENTS || (uint32_t)r->body_count > MAX_BODIES) {
        h5_reject(file, "it counts too many components or bodies", RECORD);
        r->component_count = r->body_count = 0;
    }
    for (int c = 0; c < r->component_count; c++)
        transfer_component(file, c, r, &r->components[c]);
    for (int b = 0; b < r->body_count; b++)
        transfer_body(file, b, r->version, r->body_names[b], &r->bodies[b]);

    const uint64_t found = file->checksum;
    uint64_t stored = found;
    h5_attribute(file, RECORD, "checksum", H5_UINT64, &stored, 0);
    if (stored != found)
        h5_reject(file, "it is damaged: the checksum does not match", RECORD);
}

ascf_status snapshot_open(h5_file *file, const char *path, snapshot_record *record,
                          ascf_error *error) {
    memset(record, 0, sizeof *record);
    TRY(h5_open(file, path, H5_READ, 0, error));
    snapshot_transfer_record(file, record);
    return h5_status(file, error);
}

void snapshot_record_release(snapshot_record *record) {
    memory_release(&record->settings);
    for (saved_component *c = record->components; c < record->components + MAX_COMPONENTS; c++) {
        memory_release(&c->part.bases);
        memory_release(&c->coefficients);
        memory_release(&c->measured);
        memory_release(&c->coupling);
        memory_release(&c->mean);
        memory_release(&c->level_counts);
    }
}

static ascf_status copy_rows(h5_file *file, const snapshot_record *record, const row_source *rows,
                             ascf_error *error) {
    const size_t width = (size_t)record->row_width;
    const int64_t batch = MAX(1, (1 << 18) / record->row_width), first = record->output.first_row;
    SCOPED_MEMORY double *values = NULL;
    SCOPED_MEMORY uint64_t *checksums = NULL;
    ALLOCATE(values, (size_t)batch * width);
    ALLOCATE(checksums, batch);
    for (int64_t at = first; at < record->output.rows; at += batch) {
        const int64_t count = MIN(batch, record->output.rows - at);
        TRY(rows->read(rows->context, at, count, values, error));
        for (size_t r = 0; r < (size_t)count; r++)
            checksums[r] = checksum_words(values + r * width, width, 0);
        h5_rows(file, RECORD "/rows", H5_DOUBLE, at - first, count, width, values);
        h5_rows(file, RECORD "/row_checksums", H5_UINT64, at - first, count, 1, checksums);
    }
    return ASCF_OK;
}

void snapshot_write_rows(h5_file *file, const snapshot_record *record, const row_source *rows) {
    const hsize_t count = (hsize_t)(record->output.rows - record->output.first_row);
    ascf_error error;
    h5_dataset(file, RECORD "/rows", H5_DOUBLE, (h5_shape){2, {count, (hsize_t)record->row_width}},
               (h5_storage){0});
    h5_dataset(file, RECORD "/row_checksums", H5_UINT64, (h5_shape){1, {count}}, (h5_storage){0});
    if (copy_rows(file, record, rows, &error) != ASCF_OK)
        h5_reject(file, error.message, "");
}

bool snapshot_read_row(h5_file *file, const snapshot_record *record, int64_t index, double *row) {
    const size_t width = (size_t)record->row_width;
    uint64_t checksum = 0;
    if (index < record->output.first_row || index >= record->output.rows)
        return false;
    h5_rows(file, RECORD "/rows", H5_DOUBLE, index - record->output.first_row, 1, width, row);
    h5_rows(file, RECORD "/row_checksums", H5_UINT64, index - record->output.first_row, 1, 1,
            &checksum);
    return file->status == ASCF_OK && checksum == checksum_words(row, width, 0);
}

/* Readers of particles take the time and the units from outside the record, where no checksum is.
 */
static void compare_header(h5_file *file, const snapshot_record *record) {
    const struct {
        const char *object, *name;
        double value, if_missing;
    } copies[] = {{"/Header", "Time", snapshot_time(record), NAN},
                  {"/Header", "Redshift", 0, 0},
                  {"/Header", "G", units_G(&record->units), units_G(&record->units)},
                  {"/Units", "UnitLength_in_cm", record->units.length, 0},
                  {"/Units", "UnitMass_in_g", record->units.mass, 0},
                  {"/Units", "UnitVelocity_in_cm_per_s", record->units.velocity, 0}};
    for (int i = 0; i < COUNT_OF(copies); i++) {
        const char *object = copies[i].object, *name = copies[i].name;
        const double found = h5_has(file, object)
                                 ? h5_number_or(file, object, name, copies[i].if_missing)
                                 : copies[i].if_missing;
        if (!(fabs(found - copies[i].value) <= SAME_COPY * fabs(copies[i].value)))
            h5_reject(file,
                      "it is damaged: its header is not as the run wrote it. If you changed that "
                      "on purpose, delete its group " RECORD,
                      disk_path("%s/%s", object, name).text);
    }
}

ascf_status snapshot_open_with_rows(h5_file *file, const char *path, snapshot_record *record,
                                    ascf_error *error) {
    SCOPED_MEMORY double *row = NULL;
    TRY(snapshot_open(file, path, record, error));
    compare_header(file, record);
    ALLOCATE(row, record->row_width);
    for (int64_t i = record->output.first_row; i < record->output.rows; i++)
        if (!snapshot_read_row(file, record, i, row))
            h5_reject(file, "the checksum of its coefficient rows does not match", "");
    return h5_status(file, error);
}

uint64_t snapshot_checksum(const particles *all, int component, bool single) {
    enum { WORDS = 8 };
    uint64_t sum = 0;
    for (int64_t i = 0; i < all->local.count; i++) {
        double values[WORDS];
        memcpy(values, &all->local.points[i], sizeof(point_mass));
        memcpy(values + 4, all->local.velocity[i], sizeof(vector3));
        if (single)
            for (int k = 0; k < WORDS - 1; k++) {
                volatile const float rounded =
                    (float)values[k]; /* GCC's vectoriser drops this rounding. */
                values[k] = rounded;
            }
        memcpy(values + 7, &all->local.id[i], sizeof(uint64_t));
        sum += checksum_words(values, WORDS,
                              ((uint64_t)component << 56) + WORDS * (uint64_t)(all->first + i));
    }
    return sum;
}
