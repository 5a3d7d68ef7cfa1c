/* ascf run */
#include "cli/watched_run.h"

typedef struct {
    bool resume, force;
    setting_text from;
    int progress;
} choices;

static const option options[] = {
    OPTION("--resume", FLAG, resume, NULL,
           "Goes on from the newest intact state in the output directory, or starts if no run "
           "has been there."),
    OPTION("--force", FLAG, force, NULL,
           "Starts again in a used directory, and moves the old run to the folder `superseded` "
           "there."),
    OPTION("--from", PATH, from, NULL,
           "Branches this snapshot into the output directory, with whatever settings."),
    OPTION("--progress", CHOICE, progress, "auto",
           "A bar for a terminal, or lines for a log. The rate is in millions of particle-steps a "
           "second.",
           .choices = PROGRESS_STYLES),
};

static ascf_status run(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(progress_finish) progress shown = progress_create((progress_style)chosen->progress);
    SCOPED(watched_run_release) ascf_run *simulation = NULL;
    TRY(watched_run_create(&simulation, call, chosen->force, &shown, error));
    return ascf_run_execute(simulation, chosen->resume, *chosen->from ? chosen->from : NULL, error);
}

const command run_command = {"run",
                             "CONFIG [--set KEY=VALUE]... [--resume | --force] [--from SNAPSHOT]",
                             "Runs a simulation.\nSIGTERM, SIGINT, SIGUSR1 or a file named `stop` "
                             "in the output directory stop it with a checkpoint.",
                             1,
                             1,
                             .takes_set = true,
                             WITH_OPTIONS(options, choices),
                             run};
