#include "files/native/series.h"

#include "ascf/version.h"
#include "base/checksum.h"
#include "base/words.h"

/* Wider than any change in the measured constant. */
#define SAME_G 1e-3

int bases_count(const char *bases) {
    int count = 0;
    for (; bases && (bases = strchr(bases, '\n')); bases++)
        count++;
    return count;
}

void bases_line(const char *bases, int epoch, char definition[MODEL_TEXT_SIZE]) {
    for (; epoch > 0 && strchr(bases, '\n'); epoch--)
        bases = strchr(bases, '\n') + 1;
    text_format(definition, MODEL_TEXT_SIZE, "%.*s", (int)strcspn(bases, "\n"), bases);
}

ascf_status bases_append(char **bases, const char *definition, ascf_error *error) {
    const size_t size = (*bases ? strlen(*bases) : 0) + strlen(definition) + 2;
    char *longer = NULL;
    ALLOCATE(longer, size);
    text_format(longer, size, "%s%s\n", *bases ? *bases : "", definition);
    free(*bases);
    *bases = longer;
    return ASCF_OK;
}

size_t series_offset(const series_layout *layout, int part) {
    size_t offset = ROW_DIAGNOSTICS + (size_t)layout->diagnostics;
    for (int p = 0; p < part; p++)
        offset += PART_COEFFICIENTS +
                  (size_t)series_part_size(&layout->parts[p]) * (1 + layout->with_variance) +
                  (series_part_has_axis(&layout->parts[p]) ? 3 : 0);
    return offset;
}

void series_fill(const series_layout *layout, int part, const frame *about,
                 const double *coefficients, const double *variance, double *row) {
    const size_t size = (size_t)series_part_size(&layout->parts[part]);
    row += series_offset(layout, part);
    row[PART_EPOCH] = bases_count(layout->parts[part].bases) - 1;
    memcpy(row + PART_CENTRE, about->centre, sizeof(vector3));
    memcpy(row + PART_COEFFICIENTS, coefficients, size * sizeof *row);
    if (layout->with_variance)
        memcpy(row + PART_COEFFICIENTS + size, variance, size * sizeof *row);
    if (series_part_has_axis(&layout->parts[part]))
        memcpy(row + PART_COEFFICIENTS + size * (1 + layout->with_variance), about->axis,
               sizeof(vector3));
}

/* One dataset, and the columns of a row that it holds. */
typedef struct {
    path_name name;
    h5_type type;
    h5_shape shape;
    size_t offset, width;
} strip;

enum { STRIPS_OF_FILE = 2, STRIPS_OF_PART = 6 };

/* Strip number `index`; false after the last. A strip that this file lacks has no width. */
static bool strip_at(const series_layout *layout, int index, strip *s) {
    const int p = (index - STRIPS_OF_FILE) / STRIPS_OF_PART,
              kind = (index - STRIPS_OF_FILE) % STRIPS_OF_PART;
    const size_t diagnostics = (size_t)layout->diagnostics;
    if (index == 0)
        *s = (strip){{"/ascf/step"}, H5_INT64, {1, {0}}, ROW_STEP, 1};
    else if (index == 1)
        *s = (strip){
            {"/ascf/diagnostics"}, H5_DOUBLE, {2, {0, diagnostics}}, ROW_DIAGNOSTICS, diagnostics};
    if (index < STRIPS_OF_FILE || p >= layout->part_count)
        return index < STRIPS_OF_FILE;
    const series_part *part = &layout->parts[p];
    const size_t at = series_offset(layout, p), size = (size_t)series_part_size(part);
    const size_t rows = (size_t)series_part_rows(part), end = series_offset(layout, p + 1);
    const h5_shape cube = {3, {0, rows, size / rows}};
    const strip strips[STRIPS_OF_PART] = {
        {{"time"}, H5_DOUBLE, {1, {0}}, ROW_TIME, 1},
        {{"epoch"}, H5_INT32, {1, {0}}, at + PART_EPOCH, 1},
        {{"centre"}, H5_DOUBLE, {2, {0, 3}}, at + PART_CENTRE, 3},
        {{"coefficients"}, H5_DOUBLE, cube, at + PART_COEFFICIENTS, size},
        {{"variance"},
         H5_DOUBLE,
         cube,
         at + PART_COEFFICIENTS + size,
         layout->with_variance ? size : 0},
        {{"axis"}, H5_DOUBLE, {2, {0, 3}}, end - 3, series_part_has_axis(part) ? 3 : 0}};
    *s = strips[kind];
    s->name = disk_path("/%s/%s", part->name, strips[kind].name.text);
    return true;
}

void series_transfer_units(h5_file *file, const char *object, unit_system *units) {
    double G = units_G(units);
    char description[160];
    units_describe(units, description, sizeof description);
    h5_attribute(file, object, "G", H5_DOUBLE, &G, 0);
    h5_label(file, object, "units", description, sizeof description);
    h5_attribute(file, object, "UnitLength_in_cm", H5_DOUBLE, &units->length, 0);
    h5_attribute(file, object, "UnitMass_in_g", H5_DOUBLE, &units->mass, 0);
    h5_attribute(file, object, "UnitVelocity_in_cm_per_s", H5_DOUBLE, &units->velocity, 0);
    const double sizes[] = {G, units->length, units->mass, units->velocity};
    const bool is_nbody = units->length == 0 && units->mass == 0 && units->velocity == 0;
    const bool is_physical = units->length > 0 && units->mass > 0 && units->velocity > 0;
    if (!all_finite(sizes, COUNT_OF(sizes)) || !(is_nbody || is_physical) ||
        !(fabs(G / units_G(units) - 1) < SAME_G))
        h5_reject(file, "it is damaged: G and the units are not finite, or do not agree", object);
}

void series_transfer_part(h5_file *file, const char *group, series_part *part) {
    char shape[NAME_SIZE];
    FORMAT(shape, "%s", solver_kind_at(part->solver)->name);
    h5_label(file, group, "geometry", shape, sizeof shape);
    part->solver = solver_kind_number(shape);
    h5_attribute(file, group, "nmax", H5_INT32, &part->nmax, 0);
    h5_attribute(file, group, "lmax", H5_INT32, &part->lmax, 0);
    h5_text(file, disk_path("%s/bases", group).text, &part->bases);
    if (part->solver < 0 || part->nmax < 0 || part->nmax > BASIS_MAX_N || part->lmax < 0 ||
        part->lmax > BASIS_MAX_L || bases_count(part->bases) == 0) {
        h5_reject(file, "the description of the basis is damaged", group);
        part->solver = part->nmax = part->lmax = 0;
    }
}

void series_transfer_frame(h5_file *file, const char *group, halo_frame *frame) {
    const path_name origin = disk_path("%s/origin", group);
    const path_name factor = disk_path("%s/scale_factor", group);
    const hsize_t count = (hsize_t)frame->count;
    h5_attribute(file, group, "lambda_term", H5_DOUBLE, &frame->lambda_term, 0);
    if (file->writing) {
        h5_dataset(file, factor.text, H5_DOUBLE, (h5_shape){1, {count}}, (h5_storage){count, 0});
        h5_dataset(file, origin.text, H5_DOUBLE, (h5_shape){2, {count, 3}}, (h5_storage){count, 0});
    }
    h5_rows(file, factor.text, H5_DOUBLE, 0, frame->count, 1, frame->scale_factor);
    h5_rows(file, origin.text, H5_DOUBLE, 0, frame->count, 3, frame->origin);
}

static void write_replay(h5_file *file, const char *group, series_replay replay) {
    char name[NAME_SIZE];
    word_at(INTERPOLATION_NAMES, replay.interpolation, name);
    h5_label(file, group, "interpolation", name, 0);
    if (replay.frame.count > 0)
        series_transfer_frame(file, group, &replay.frame);
}

ascf_status series_create(const char *path, const series_layout *layout, ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    series_layout copy = *layout;
    TRY(h5_open(&file, path, H5_CREATE, 2e4 * (1 + layout->part_count), error));
    h5_identify(&file, "/", "coefficients");
    h5_label(&file, "/", "code", (char[]){"ascf " ASCF_VERSION}, 0);
    h5_attribute(&file, "/", "other_forces", H5_INT32, &copy.other_forces, 0);
    series_transfer_units(&file, "/", &copy.units);
    h5_group(&file, "/ascf");
    if (copy.column_names)
        h5_text(&file, "/ascf/columns", &copy.column_names);
    h5_dataset(&file, "/ascf/checksum", H5_UINT64, (h5_shape){1, {0}}, (h5_storage){128, 0});
    for (series_part *part = copy.parts; part < copy.parts + copy.part_count; part++) {
        const path_name group = disk_path("/%s", part->name);
        char first[MODEL_TEXT_SIZE];
        bases_line(part->bases, 0, first);
        h5_group(&file, group.text);
        h5_label(&file, group.text, "basis", first, 0);
        series_transfer_part(&file, group.text, part);
        h5_attribute(&file, group.text, "number", H5_INT32,
                     &(int32_t){(int32_t)(part - copy.parts)}, 0);
        if (layout->replay)
            write_replay(&file, group.text, *layout->replay);
    }
    strip s;
    for (int i = 0; strip_at(layout, i, &s); i++)
        if (s.width > 0)
            h5_dataset(&file, s.name.text, s.type, s.shape, (h5_storage){MAX(1, 128 / s.width), 0});
    return h5_close(&file, error);
}

/* The time is left out when no component has a field, since it is then stored only among the
 * diagnostics. */
static uint64_t row_checksum(const series_layout *layout, const double *row) {
    const size_t rest = series_offset(layout, layout->part_count) - ROW_DIAGNOSTICS;
    return checksum_words(row, layout->part_count > 0 ? 2 : 1, 0) +
           checksum_words(row + ROW_DIAGNOSTICS, rest, ROW_DIAGNOSTICS);
}

ascf_status series_append(const char *path, const series_layout *layout, int64_t first,
                          int64_t count, double *rows, ascf_error *error) {
    const size_t width = series_offset(layout, layout->part_count), rows_count = (size_t)count;
    SCOPED(h5_release) h5_file file = {0};
    SCOPED_MEMORY double *values = NULL;
    SCOPED_MEMORY uint64_t *checksums = NULL;
    ALLOCATE(values, width * rows_count);
    ALLOCATE(checksums, count);
    const double bytes = (double)count * (8.0 * (double)width + 200.0 * layout->part_count);
    TRY(h5_open(&file, path, H5_UPDATE, bytes + 5e4 * (1 + layout->part_count), error));
    for (const series_part *part = layout->parts; part < layout->parts + layout->part_count;
         part++) {
        const path_name name = disk_path("/%s/bases", part->name);
        char *bases = part->bases;
        if (h5_text_length(&file, name.text) != strlen(bases))
            h5_text(&file, name.text, &bases);
    }
    strip s;
    for (int i = 0; strip_at(layout, i, &s); i++) {
        for (size_t r = 0; r < rows_count; r++)
            memcpy(values + r * s.width, rows + r * width + s.offset, s.width * sizeof *rows);
        if (s.width > 0)
            h5_rows(&file, s.name.text, H5_DOUBLE, first, count, s.width, values);
    }
    for (size_t r = 0; r < rows_count; r++)
        checksums[r] = row_checksum(layout, rows + r * width);
    h5_rows(&file, "/ascf/checksum", H5_UINT64, first, count, 1, checksums);
    return h5_close(&file, error);
}

ascf_status series_write(const char *path, const series_layout *layout, int64_t count, double *rows,
                         ascf_error *error) {
    const path_name partial = disk_partial(path);
    ascf_status status = series_create(partial.text, layout, error);
    if (status == ASCF_OK)
        status = series_append(partial.text, layout, 0, count, rows, error);
    if (status == ASCF_OK)
        return disk_publish(path, error);
    (void)disk_remove(partial.text, &(ascf_error){""});
    return status;
}

int64_t series_count_rows(h5_file *file, const series_layout *layout) {
    hsize_t count = MIN(h5_shape_of(file, "/ascf/checksum").size[0], INT32_MAX);
    strip s;
    for (int i = 0; strip_at(layout, i, &s); i++)
        if (s.width > 0) {
            const hsize_t rows = h5_shape_of(file, s.name.text).size[0];
            h5_require_complete(file, s.name.text);
            count = MIN(count, rows);
        }
    return (int64_t)count;
}

void series_read_rows(h5_file *file, const series_layout *layout, int64_t first, int64_t count,
                      double *rows, bool *matches) {
    const size_t width = series_offset(layout, layout->part_count), rows_count = (size_t)count;
    ascf_error unused;
    SCOPED_MEMORY double *values = memory_allocate(width * rows_count, sizeof(double), &unused);
    SCOPED_MEMORY uint64_t *checksums = memory_allocate(rows_count, sizeof(uint64_t), &unused);
    if (!values || !checksums) {
        h5_out_of_memory(file);
        return;
    }
    strip s;
    for (int i = 0; strip_at(layout, i, &s); i++) {
        if (s.width > 0)
            h5_rows(file, s.name.text, H5_DOUBLE, first, count, s.width, values);
        if (i >= STRIPS_OF_FILE) /* A diagnostic that has no value is NAN. */
            h5_require_finite(file, s.name.text, values, s.width * rows_count);
        for (size_t r = 0; r < rows_count; r++)
            memcpy(rows + r * width + s.offset, values + r * s.width, s.width * sizeof *rows);
    }
    h5_rows(file, "/ascf/checksum", H5_UINT64, first, count, 1, checksums);
    for (size_t r = 0; r < rows_count; r++)
        matches[r] = checksums[r] == row_checksum(layout, rows + r * width);
}

bool series_read_row(h5_file *file, const series_layout *layout, int64_t index, double *row) {
    bool matches = false;
    h5_forgive_damage(file); /* One damaged row does not condemn the others. */
    series_read_rows(file, layout, index, 1, row, &matches);
    if (layout->part_count == 0)
        row[ROW_TIME] = row[ROW_DIAGNOSTICS];
    return file->status == ASCF_OK && matches;
}
