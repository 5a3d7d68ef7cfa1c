#include "aim/trial.h"

#include <errno.h>
#include <ftw.h>
#include <inttypes.h>

#include "base/checksum.h"
#include "base/words.h"
#include "files/settings/rewrite.h"
#include "files/text/text_stream.h"
#include "run/output/opening.h"

#define TRIAL_PREFIX "trial-"
enum { OPEN_DIRECTORIES = 4 };

/* Outputs, wall times and tolerances change no bit of a run, so they do not change its name. */
static ascf_status name_trial(const trial_request *request, const sketch *of, const settings *names,
                              path_name *stem, ascf_error *error) {
    SCOPED_MEMORY char(*removals)[KEY_SIZE] = NULL;
    SCOPED_MEMORY char *physics = NULL;
    const char *overrides[MAX_TARGETS + 2] = {"output=null", "restart=null"};
    ALLOCATE(removals, of->target_count);
    for (int t = 0; t < of->target_count; t++) {
        FORMAT(removals[t], "%s.arrives=null", object_name(names, of->targets[t].what));
        overrides[t + 2] = removals[t];
    }
    TRY(settings_rewrite(request->source, request->text, overrides, of->target_count + 2,
                         request->source, &physics, error));
    *stem = disk_path("%s/" TRIAL_PREFIX "%02d-%016" PRIx64, request->folder, request->number,
                      checksum_text(physics, 0));
    return ASCF_OK;
}

static int remove_entry(const char *name, const struct stat *about, int kind, struct FTW *place) {
    (void)about, (void)kind, (void)place;
    return remove(name);
}

static ascf_status remove_tree(const char *name, ascf_error *error) {
    return nftw(name, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS) == 0
               ? ASCF_OK
               : FAIL("cannot remove %s: %s", name, strerror(errno));
}

static ascf_status remove_trial(const char *folder, const char *name, void *context,
                                ascf_error *error) {
    (void)context;
    return strncmp(name, TRIAL_PREFIX, strlen(TRIAL_PREFIX)) == 0
               ? remove_tree(disk_path("%s/%s", folder, name).text, error)
               : ASCF_OK;
}

ascf_status trials_forget(const char *folder, ascf_error *error) {
    return disk_visit_entries(folder, remove_trial, NULL, error);
}

/* A trial's own word on its targets would only repeat the aim's. */
static void pass_warnings(void *context, const char *line) {
    if (strncmp(line, "warning", strlen("warning")) == 0 && !strstr(line, "`arrives`"))
        log_note(context, "%s", line);
}

static ascf_status execute(const trial_context *context, const trial_request *request,
                           const sketch *of, const char *directory, ascf_error *error) {
    const logger warnings = {request->is_cheap ? NULL : pass_warnings, (void *)context->log};
    SCOPED(run_release) run r = {context->ranks, &warnings, context->added, context->added_count};
    SCOPED(output_release) output out = {&r};
    const path_name place = disk_path("output.directory=%s", directory);
    const path_name rows = disk_path("output.coefficients_every=%s",
                                     number_print((of->end - of->start) / (double)PATH_ROWS).text);
    const char *overrides[] = {place.text, rows.text, "output.snapshot_every=null",
                               "time.stop_if_ruined=false"};
    TRY(run_parse_settings(&r, request->source, request->text, overrides,
                           COUNT_OF(overrides) - !request->is_cheap, error));
    TRY(output_open(&out, START_RESUME, NULL, error));
    return driver_run(&out, &context->driving, error);
}

ascf_status trial_run(const trial_context *context, const trial_request *request, const sketch *of,
                      const settings *names, path_name *record, ascf_error *error) {
    const communicator *ranks = context->ranks;
    path_name directory;
    bool is_done = false;
    TOGETHER(ranks, name_trial(request, of, names, &directory, error));
    *record = disk_path("%s.tsv", directory.text);
    ON_ROOT(ranks, disk_look_for(record->text, &is_done, error));
    TRY(comm_broadcast(ranks, 0, &is_done, sizeof is_done, error));
    if (is_done)
        return ASCF_OK;
    TRY(execute(context, request, of, directory.text, error));
    ON_ROOT(ranks, disk_rename(disk_path("%s/" DIAGNOSTICS_FILE, directory.text).text, record->text,
                               error));
    ON_ROOT(ranks, remove_tree(directory.text, error));
    return ASCF_OK;
}

/* One row of the diagnostics, under their heading. */
typedef struct {
    const char *heading, *cells;
} table_row;

static ascf_status read_cell(table_row row, const char *name, double *value, ascf_error *error) {
    const size_t length = strlen(name);
    while (row.heading && row.cells) {
        if (strncmp(row.heading, name, length) == 0 && row.heading[length] == '\t' &&
            number_scan(row.cells, value) && isfinite(*value))
            return ASCF_OK;
        row = (table_row){strchr(row.heading, '\t'), strchr(row.cells, '\t')};
        if (row.heading && row.cells)
            row = (table_row){row.heading + 1, row.cells + 1};
    }
    return FAIL("it has no value of %s", name);
}

static ascf_status read_point(table_row row, const char *owner, phase_point *point,
                              ascf_error *error) {
    FOR_AXES (k) {
        TRY(read_cell(row, disk_path("%s.%c", owner, "xyz"[k]).text, &point->position[k], error));
        TRY(read_cell(row, disk_path("%s.v%c", owner, "xyz"[k]).text, &point->velocity[k], error));
    }
    return ASCF_OK;
}

static ascf_status read_row(table_row row, const sketch *of, const settings *names, path *taken,
                            phase_point *reached, ascf_error *error) {
    if (taken->rows == COUNT_OF(taken->time))
        return FAIL("it has too many rows");
    phase_point *points = taken->points + (ptrdiff_t)taken->rows * of->galaxy_count;
    double *time = &taken->time[taken->rows++];
    TRY(read_cell(row, "time", time, error));
    *time = fmin(*time, of->end);
    for (int g = 0; g < of->galaxy_count; g++)
        TRY(read_point(row, object_name(names, of->galaxies[g].lead), &points[g], error));
    for (int t = 0; t < of->target_count; t++) {
        const object reference = of->targets[t].reference;
        if (reference.section == SECTION_COMPONENT || reference.section == SECTION_BODY)
            TRY(read_point(row, object_name(names, reference), &reached[t], error));
        else
            TRY(sketch_reference(of, t, *time, NULL, &reached[t], error));
        reached[t] = phase_add(points[t], -1, reached[t]);
    }
    return ASCF_OK;
}

ascf_status trial_read(const char *record, const sketch *of, const settings *names, path *taken,
                       phase_point *reached, ascf_error *error) {
    SCOPED(text_stream_release) text_stream lines = {0};
    SCOPED_MEMORY char *heading = NULL;
    TRY(text_stream_open(&lines, record, error));
    taken->rows = 0;
    for (;;) {
        bool found = false;
        TRY(text_stream_next(&lines, &found, error));
        if (!found)
            break;
        if (heading)
            TRY_IN(read_row((table_row){heading, lines.line}, of, names, taken, reached, error),
                   "%s is damaged, and should be removed", record);
        else
            TRY(text_copy(&heading, lines.line, error));
    }
    if (taken->rows < 2 ||
        taken->time[taken->rows - 1] < of->end - STEP_SLACK * (of->end - of->start))
        return FAIL("%s is damaged, and should be removed: it stops before time.end", record);
    return ASCF_OK;
}
