/* ascf ics */
#include "cli/command.h"
#include "run/output/output.h"
#include "run/start.h"

typedef struct {
    setting_text output;
    bool force;
} choices;

static const option options[] = {
    OPTION("--output", PATH, output, NULL, "The HDF5 file to write, in Gadget's layout."),
    OPTION("--force", FLAG, force, NULL, "Replaces it if it exists."),
};

static ascf_status write_particles(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(run_release) run r = {call->ranks, call->log};
    if (!*chosen->output)
        return REFUSE("ics needs -o FILE");
    TRY(run_read_settings(&r, call->operands[0], call->overrides, call->override_count, error));
    ON_ROOT(call->ranks, argument_output(chosen->output, chosen->force, error));
    TRY(run_begin(&r, "", error));
    TRY(run_make_particles(&r, NULL, false, error));
    const snapshot_style style = snapshot_style_of(&r.settings);
    r.sim.step = 1; /* It may not have been chosen, and the time is the start whatever it is. */
    TRY(snapshot_write(chosen->output, &r.sim, &r.settings.units, NULL, NULL, &style, error));
    ON_ROOT(call->ranks, snapshot_publish(chosen->output, &r.sim, &style, error));
    log_note(call->log, "wrote %s", chosen->output);
    return ASCF_OK;
}

const command ics_command = {"ics",
                             "CONFIG -o FILE [--set KEY=VALUE]...",
                             "Writes the initial particles only.",
                             1,
                             1,
                             .takes_set = true,
                             WITH_OPTIONS(options, choices),
                             write_particles};
