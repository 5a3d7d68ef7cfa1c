/* ascf run */
#include "cli/command.h"
#include "cli/progress.h"
#include "cli/signals.h"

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

static void run_release(ascf_run **simulation) {
    stop_signals_direct(NULL);
    ascf_run_free(*simulation);
}

static ascf_status run(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(progress_finish) progress shown = progress_create((progress_style)chosen->progress);
    SCOPED(run_release) ascf_run *simulation = NULL;
    const MPI_Comm *comm = call->ranks->size > 1 ? &call->ranks->comm : NULL;
    TRY(ascf_run_create_from_text(&simulation, comm, NULL, call->operands[0], error));
    for (int i = 0; i < call->override_count; i++)
        TRY(ascf_run_set(simulation, call->overrides[i], error));
    ascf_run_on_message(simulation, progress_note, &shown);
    ascf_run_on_progress(simulation, progress_report, &shown);
    if (chosen->force)
        ascf_run_force(simulation);
    stop_signals_direct(simulation);
    double cgs[4];
    TRY(ascf_run_units(simulation, cgs, error));
    shown.gyr = cgs[0] > 0 ? units_gyr(&(unit_system){cgs[0], cgs[1], cgs[2]}) : 0;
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
