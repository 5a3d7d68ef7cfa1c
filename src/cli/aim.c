/* ascf aim */
#include "cli/watched_run.h"

typedef struct {
    setting_text output;
    bool resume, force;
    int progress;
} choices;

static const option options[] = {
    OPTION("--output", PATH, output, NULL,
           "The settings to write. The trial runs are kept in a folder beside them."),
    OPTION("--resume", FLAG, resume, NULL,
           "Goes on from the trials that are there, or starts if there are none."),
    OPTION("--force", FLAG, force, NULL, "Starts again, and replaces the settings if they exist."),
    OPTION("--progress", CHOICE, progress, "auto", "Of each trial, as for `run`.",
           .choices = PROGRESS_STYLES),
};

/* A note comes between two trials, and the next has a clock of its own. */
static void note(void *context, const char *line) {
    progress *shown = context;
    progress_note(shown, line);
    shown->started = false;
}

static ascf_status aim(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    if (!*chosen->output)
        return REFUSE("aim needs -o FILE, for the settings that it writes");
    SCOPED(progress_finish) progress shown = progress_create((progress_style)chosen->progress);
    SCOPED(watched_run_release) ascf_run *simulation = NULL;
    TRY(watched_run_create(&simulation, call, chosen->force, &shown, error));
    ascf_run_on_message(simulation, note, &shown);
    return ascf_run_aim(simulation, chosen->output, chosen->resume, error);
}

const command aim_command = {
    "aim",
    "CONFIG -o AIMED [--set KEY=VALUE]... [--resume | --force]",
    "Finds the start from which satellites arrive where they are observed.\nEach component or body "
    "with `arrives` gets a position and a velocity, in settings that `run` takes. Signals stop it "
    "as they stop a run.",
    1,
    1,
    .takes_set = true,
    WITH_OPTIONS(options, choices),
    aim};
