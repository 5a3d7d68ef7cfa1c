/* ascf export */
#include "cli/command.h"
#include "replay/export_field.h"

typedef struct {
    setting_text format, time, component, output;
    int64_t nmax;
    bool force;
    interpolation interpolation;
} choices;

static const option options[] = {
    OPTION("--format", TEXT, format, NULL,
           "galpy (a Python module), gala (YAML) or agama (a Multipole, or for a thick disc a "
           "CylSpline)."),
    OPTION("--time", TEXT, time, NULL, "Any time that the file covers. Default: the last."),
    INTERPOLATION_OPTION,
    OPTION("--component", TEXT, component, NULL, "Which one, if the file has several."),
    OPTION("--nmax", INTEGER, nmax, NULL,
           "Of the Hernquist basis for galpy and gala. Default: 60, or the file's if it is "
           "Hernquist's.",
           RANGE(0, BASIS_MAX_N)),
    OPTION("--output", PATH, output, NULL, "The file to write. Default: standard output."),
    OPTION("--force", FLAG, force, NULL, "Replaces it if it exists."),
};

static ascf_status write_potential(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(recorded_field_release) recorded_field source = {0};
    SCOPED(text_output_release) text_output out = {0};
    if (!*chosen->format)
        return REFUSE("export needs --format galpy, gala or agama");
    TRY(recorded_field_open(&source, call->operands[0], chosen->component, error));
    recorded_field_choose(&source, chosen->interpolation, FRAME_TERMS_NONE, call->log);
    double time = recording_end(&source.file), force_error = 0;
    TRY(argument_time("--time", chosen->time, &source.file.units, &time, error));
    TRY(argument_output(chosen->output, chosen->force, error));
    TRY(text_output_open(&out, chosen->output, error));
    TRY(export_field(&source, time, chosen->format, (int)chosen->nmax, out.stream, call->log,
                     &force_error, error));
    log_note(call->log, "exported t = %s; the conversion's mass-weighted rms force error is %.1e",
             time_print(&source.file.units, time, 10).text, force_error);
    return text_output_commit(&out, error);
}

const command export_command = {"export",
                                "FILE --format galpy|gala|agama [--time T] [-o FILE]",
                                "Writes a recorded field as another package's potential.",
                                1,
                                1,
                                .on_root = true,
                                WITH_OPTIONS(options, choices),
                                write_potential};
