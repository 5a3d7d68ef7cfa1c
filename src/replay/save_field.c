#include "replay/save_field.h"

static ascf_status fill_part(recorded_field *source, const series_layout *layout, int part,
                             int64_t index, double *row, ascf_error *error) {
    const track *t = &source->file.tracks[part];
    layer layers[2];
    int count = 0;
    TRY(recorded_field_layers(source, part, t->time[index], layers, &count, error));
    /* At a stored time, one of two layers has no share. */
    const layer *stored = &layers[count == 2 && layers[0].share == 0];
    series_fill(layout, part, &stored->frame, stored->coefficients, NULL, row);
    row[series_offset(layout, part) + PART_EPOCH] = t->epoch[index];
    return ASCF_OK;
}

ascf_status save_field(recorded_field *source, const char *path, ascf_error *error) {
    const recording *file = &source->file;
    series_layout layout = {file->units, .other_forces = file->other_forces,
                            .part_count = file->count,
                            .replay = file->time_may_be_a ? NULL : &file->replay};
    int64_t count = INT64_MAX;
    for (int part = 0; part < file->count; part++) {
        layout.parts[part] = file->tracks[part].part;
        count = MIN(count, file->tracks[part].count);
    }
    const size_t width = series_offset(&layout, layout.part_count);
    SCOPED_MEMORY double *rows = NULL;
    ALLOCATE(rows, (size_t)count * width);
    for (int64_t index = 0; index < count; index++) {
        double *row = rows + (size_t)index * width;
        row[ROW_STEP] = (double)index;
        row[ROW_TIME] = file->tracks[0].time[index];
        for (int part = 0; part < file->count; part++)
            TRY(fill_part(source, &layout, part, index, row, error));
    }
    return series_write(path, &layout, count, rows, error);
}
