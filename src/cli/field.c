/* ascf field */
#include "base/words.h"
#include "cli/command.h"
#include "replay/recorded_field.h"

typedef struct {
    setting_text points, grid, time, component;
    interpolation interpolation;
} choices;

static const option options[] = {
    OPTION("--points", PATH, points, NULL, "A table whose columns are x y z, or that names them."),
    OPTION(
        "--grid", TEXT, grid, NULL,
        "X,Y,Z, each one value or FIRST:LAST:COUNT, as in -5:5:101,-5:5:101,0. z varies fastest."),
    OPTION("--time", TEXT, time, NULL, "Any time that the file covers. Default: the last."),
    INTERPOLATION_OPTION,
    OPTION("--component", TEXT, component, NULL, "One component's field. Default: the sum of all."),
};

enum { BATCH = 1 << 16 };

/* Listed places, or a grid. */
typedef struct {
    double *listed;
    size_t count;
    double axis[3][3]; /* First, last and count. */
} places;

static void places_release(places *self) {
    memory_release(&self->listed);
}

static ascf_status parse_grid(places *self, const char *text, ascf_error *error) {
    const char *at = text;
    double total = 1;
    FOR_AXES (k) {
        double *axis = self->axis[k];
        int given = 0;
        do
            at = number_scan(at + (given > 0 || k > 0), &axis[given]);
        while (at && ++given < 3 && *at == ':');
        if (given == 1) {
            axis[1] = axis[0];
            axis[2] = 1;
        }
        total *= axis[2];
        if (!at || given == 2 || *at != (k < 2 ? ',' : '\0') || !isfinite(axis[0] + axis[1]) ||
            !(axis[2] >= 1 && axis[2] == floor(axis[2]) && total <= 1e10))
            return REFUSE("--grid: expected X,Y,Z, each one value or FIRST:LAST:COUNT, and at most "
                          "1e10 points; found '%s'",
                          text);
    }
    self->count = (size_t)total;
    return ASCF_OK;
}

static void place_at(const places *self, size_t index, double position[3]) {
    if (self->listed)
        memcpy(position, self->listed + 3 * index, sizeof(vector3));
    if (!self->listed)
        for (int k = 2; k >= 0; k--) {
            const double *axis = self->axis[k];
            const double share = (double)(index % (size_t)axis[2]) / MAX(axis[2] - 1, 1);
            position[k] = (1 - share) * axis[0] + share * axis[1];
            index /= (size_t)axis[2];
        }
}

static ascf_status print_field(const invocation *call, ascf_error *error) {
    static const table_column wanted[] = {
        {"x|posx", LENGTH}, {"y|posy", LENGTH}, {"z|posz", LENGTH}};
    const choices *chosen = call->options;
    SCOPED(recorded_field_release) recorded_field source = {0};
    SCOPED(places_release) places where = {0};
    if (!*chosen->points == !*chosen->grid)
        return REFUSE("field needs one of --points TABLE and --grid X,Y,Z");
    TRY(recorded_field_open(&source, call->operands[0], chosen->component, error));
    recorded_field_choose(&source, chosen->interpolation, FRAME_TERMS_NONE, call->log);
    double time = recording_end(&source.file);
    TRY(argument_time("--time", chosen->time, &source.file.units, &time, error));
    TRY(recording_covers(&source.file, time, error));
    TRY(*chosen->grid ? parse_grid(&where, chosen->grid, error)
                      : table_read(chosen->points, wanted, 3, &source.file.units, call->log,
                                   &where.listed, &where.count, error));
    note_units(call->log, &source.file.units);
    if (!*chosen->time && recording_start(&source.file) < time)
        log_note(call->log, "this is the field at the last time, t = %s",
                 time_print(&source.file.units, time, 10).text);
    SCOPED_MEMORY double(*positions)[3] = NULL;
    SCOPED_MEMORY double(*values)[5] = NULL;
    ALLOCATE(positions, BATCH);
    ALLOCATE(values, BATCH);
    for (size_t first = 0; first < where.count; first += BATCH) {
        const size_t count = MIN(BATCH, where.count - first);
        for (size_t i = 0; i < count; i++)
            place_at(&where, first + i, positions[i]);
        TRY(recorded_field_evaluate(&source, time, positions[0], count, values[0], error));
        if (first == 0)
            puts("x\ty\tz\tpotential\tax\tay\taz\tdensity");
        for (size_t i = 0; i < count; i++) {
            double row[8];
            memcpy(row, positions[i], sizeof positions[i]);
            memcpy(row + 3, values[i], sizeof values[i]);
            print_row(stdout, row, COUNT_OF(row));
        }
    }
    return ASCF_OK;
}

const command field_command = {
    "field",
    "FILE (--points TABLE | --grid X,Y,Z) [--time T]",
    "Evaluates a recorded field.\nFILE is a coefficient file, a run's directory or a snapshot. The "
    "columns are\nx y z potential ax ay az density.",
    1,
    1,
    .on_root = true,
    WITH_OPTIONS(options, choices),
    print_field};
