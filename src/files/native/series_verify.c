#include "files/native/series_verify.h"

enum { BATCH_VALUES = 1 << 18 };

static void layout_release(series_layout *layout) {
    memory_release(&layout->column_names);
    for (int p = 0; p < layout->part_count; p++)
        memory_release(&layout->parts[p].bases);
}

/* HDF5 lists the components by the alphabet, and a row by their numbers. Before format 7 they
 * have none, and are in the order of the diagnostics. */
static double place_in_row(h5_file *file, const series_layout *layout, const char *name) {
    const char *columns = layout->column_names ? layout->column_names : "";
    const char *found = strstr(columns, disk_path("\t%s.x\t", name).text);
    return h5_number_or(file, disk_path("/%s", name).text, "number",
                        found ? (double)(found - columns) : 0);
}

static void add_part(h5_file *file, series_layout *layout, const char *name) {
    const path_name group = disk_path("/%s", name);
    series_part part = {0};
    FORMAT(part.name, "%s", name);
    series_transfer_part(file, group.text, &part);
    layout->with_variance |= h5_has(file, disk_path("/%s/variance", name).text);

    /* In formats whose texts have no checksums, this copy of the first basis stands in for one. */
    char copy[MODEL_TEXT_SIZE] = "", first[MODEL_TEXT_SIZE];
    h5_label(file, group.text, "basis", copy, sizeof copy);
    bases_line(part.bases ? part.bases : "", 0, first);
    if (strcmp(copy, first) != 0)
        h5_reject(file, "the description of the basis is damaged", group.text);

    const double place = place_in_row(file, layout, name);
    int at = layout->part_count++;
    for (; at > 0 && place_in_row(file, layout, layout->parts[at - 1].name) > place; at--)
        layout->parts[at] = layout->parts[at - 1];
    layout->parts[at] = part;
}

static void read_layout(h5_file *file, series_layout *layout) {
    if (h5_has(file, "/ascf/columns")) {
        h5_text(file, "/ascf/columns", &layout->column_names);
        layout->diagnostics = 1;
        for (const char *at = layout->column_names; at && *at; at++)
            layout->diagnostics += *at == '\t';
    }
    char name[NAME_SIZE];
    for (int i = 0; layout->part_count < MAX_COMPONENTS && h5_member(file, i, name); i++)
        if (strcmp(name, "ascf") != 0)
            add_part(file, layout, name);
}

static bool has_lost_a_field(const series_layout *layout, const double *row) {
    for (int p = 0; p < layout->part_count; p++) {
        const double *coefficients = row + series_offset(layout, p) + PART_COEFFICIENTS;
        bool is_zero = true;
        for (int i = 0; i < series_part_size(&layout->parts[p]); i++)
            is_zero &= coefficients[i] == 0;
        if (is_zero)
            return true;
    }
    return false;
}

ascf_status series_verify(h5_file *file, series_state *state, ascf_error *error) {
    SCOPED(layout_release) series_layout layout = {0};
    SCOPED_MEMORY double *rows = NULL;
    SCOPED_MEMORY bool *matches = NULL;
    read_layout(file, &layout);
    const hsize_t listed = h5_shape_of(file, "/ascf/checksum").size[0];
    *state = (series_state){series_count_rows(file, &layout)};
    state->listed = (int64_t)MIN(listed, INT32_MAX);
    TRY(h5_status(file, error));
    const size_t width = series_offset(&layout, layout.part_count);
    const int64_t batch = MAX(1, MIN(state->rows, (int64_t)(BATCH_VALUES / width)));
    ALLOCATE(rows, (size_t)batch * width);
    ALLOCATE(matches, batch);
    for (int64_t first = 0; first < state->rows && file->status == ASCF_OK; first += batch) {
        const int64_t count = MIN(batch, state->rows - first);
        series_read_rows(file, &layout, first, count, rows, matches);
        for (size_t r = 0; r < (size_t)count; r++) {
            state->edited += !matches[r];
            if (!matches[r] && has_lost_a_field(&layout, rows + r * width))
                h5_reject(file, "it is damaged: a row is zero, and its checksum does not match",
                          "");
        }
    }
    return h5_status(file, error);
}
