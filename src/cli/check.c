/* ascf check */
#include "cli/command.h"
#include "parallel/memory_check.h"
#include "run/initial/external_fields.h"
#include "run/output/directory.h"
#include "run/start.h"

/* A model is drawn with at most so many particles. What `run` would refuse does not depend on it.
 */
enum { MOST_DRAWN = 200000 };

/* Does all that `run` does before its first step. */
static ascf_status rehearse(run *r, ascf_error *error) {
    int64_t counts[MAX_COMPONENTS] = {0};
    bool is_sample = false;
    for (int i = 0; i < r->settings.component_count; i++) {
        particle_settings *p = &r->settings.components[i].particles;
        counts[i] = p->count;
        if (p->count > MOST_DRAWN)
            p->count = MOST_DRAWN - MOST_DRAWN % settings_copies(p) + p->count % settings_copies(p);
        is_sample |= p->count != counts[i];
    }
    if (is_sample)
        log_note(r->log,
                 "trying the start with at most %d particles of each model, so what is chosen here "
                 "may differ in the run",
                 MOST_DRAWN);
    TRY(run_begin(r, "", error));
    TRY(run_make_particles(r, NULL, true, error));
    if (memory_check(r->ranks, run_bytes(r), error) == ASCF_OK) {
        r->is_sample = is_sample;
        TRY(run_start(r, NULL, error));
    } else {
        log_note(
            r->log,
            "warning: the files' particles do not fit in memory here, so the start is not tried");
    }
    for (int i = 0; i < r->settings.component_count; i++)
        r->settings.components[i].particles.count = counts[i];
    return run_check_coverage(r, error);
}

static ascf_status print_needs(const run *r, double count, double rank_bytes, ascf_error *error) {
    const settings *s = &r->settings;
    SCOPED_MEMORY char *text = NULL;
    const run_size size = run_size_for(r, count);
    TRY(settings_print(s, &text, error));
    printf("%s\n# particles: %.0f\n", text, count);
    printf("# memory: %.3g MB on each of %d rank%s\n", 1e-6 * rank_bytes, r->ranks->size,
           r->ranks->size > 1 ? "s" : "");
    if (isnan(size.steps))
        printf("# disk: %.3g MB for each snapshot, and %.3g MB for two checkpoints; the number of "
               "steps is not known yet\n",
               1e-6 * size.snapshot_bytes, 128e-6 * count);
    else
        printf("# steps: %.0f\n# disk: %.3g MB, for %.0f snapshots, two checkpoints and %.0f rows "
               "of coefficients\n",
               size.steps,
               1e-6 * (size.snapshots * size.snapshot_bytes + 128 * count +
                       2 * size.rows * size.row_bytes),
               size.snapshots, size.rows);
    if (directory_check_unused(s->directory, error) != ASCF_OK)
        log_note(r->log, "%s", error->message);
    return ASCF_OK;
}

static ascf_status check(const invocation *call, ascf_error *error) {
    SCOPED(run_release) run r = {call->ranks, call->log};
    TRY(run_read_settings(&r, call->operands[0], call->overrides, call->override_count, error));
    if (isnan(r.settings.end))
        return REFUSE("%s: time.end: say when the run ends", r.settings.source);
    r.log = &(logger){0}; /* The rehearsal says the same. */
    TRY(run_begin(&r, "", error));
    TRY(run_make_particles(&r, NULL, true, error));
    r.log = call->log;
    const double count = simulation_particle_count(&r.sim), bytes = run_bytes(&r);
    if (memory_check(call->ranks, bytes, error) != ASCF_OK)
        log_note(call->log, "warning: on these ranks there is %s", error->message);
    TRY(rehearse(&r, error));
    ON_ROOT(call->ranks, print_needs(&r, count, bytes, error));
    return ASCF_OK;
}

const command check_command = {
    "check",
    "CONFIG [--set KEY=VALUE]...",
    "Validates settings, and prints them resolved, with the memory and disk that they need.",
    1,
    1,
    .takes_set = true,
    .run = check};
