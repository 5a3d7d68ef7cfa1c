#include "replay/change_time.h"

static double relative_change(const double *before, const double *after, int size) {
    double change = 0, whole = 0;
    for (int i = 0; i < size; i++) {
        change += square(after[i] - before[i]);
        whole += MAX(square(before[i]), square(after[i]));
    }
    return whole > 0 ? sqrt(change / whole) : 0;
}

ascf_status recorded_change_time(recorded_field *field, double from, double *shortest,
                                 ascf_error *error) {
    for (int c = 0; c < field->file.count; c++) {
        const track *rows = &field->file.tracks[c];
        layer first[2];
        int layers = 0;
        TRY(recorded_field_layers(field, c, rows->time[0], first, &layers, error));
        const double scale = first->in->solver.basis.scale;
        for (int64_t i = 1; i < rows->count; i++) {
            const double *before = NULL, *after = NULL;
            double moved[3];
            if (rows->time[i] <= from || rows->epoch[i] != rows->epoch[i - 1])
                continue;
            TRY(recording_row(&field->file, c, i - 1, &before, error));
            TRY(recording_row(&field->file, c, i, &after, error));
            FOR_AXES (k)
                moved[k] = rows->centre[3 * i + k] - rows->centre[3 * (i - 1) + k];
            const double change = MAX(relative_change(before, after, series_part_size(&rows->part)),
                                      sqrt(dot(moved, moved)) / scale);
            *shortest = fmin(*shortest, (rows->time[i] - rows->time[i - 1]) / change);
        }
    }
    return ASCF_OK;
}
