/* A command of the ascf program. Each is one file, with a table of its options, and one row of the
 * table in main.c. Every rank runs it, and only rank 0 prints. */
#ifndef ASCF_CLI_COMMAND_H
#define ASCF_CLI_COMMAND_H

#include "files/native/replay.h"
#include "files/settings/settings.h"

typedef struct {
    const communicator *ranks;
    const logger *log;
    const char **operands, **overrides; /* The latter are the values of --set. */
    int operand_count, override_count;
    void *options;
} invocation;

typedef struct {
    const char *name, *operands, *summary;
    int fewest, most; /* Operands. */
    bool takes_set;
    bool on_root; /* It has no parallel work, so the other ranks just wait. */
    const option *options;
    int option_count;
    size_t options_size;
    ascf_status (*run)(const invocation *call, ascf_error *error);
} command;

/* An option's flag: its member is a pointer to the word itself, which may be of any length. */
enum { LONG_TEXT = 1 };

/* Each command keeps its options in a struct named `choices`. */
#define OPTION(...) OPTION_OF(choices, __VA_ARGS__)
#define WITH_OPTIONS(table, owner)                                                                 \
    .options = (table), .option_count = COUNT_OF(table), .options_size = sizeof(owner)

/* The rows that pick particles from a file, for `choices` that have an `input`. */
#define SELECTION_OPTIONS                                                                          \
    OPTION("--type", TEXT, input.types, NULL, "The particle types to take. Default: all."),        \
        OPTION("--first-id", INTEGER, input.first_id, NULL, "The lowest ID to take.",              \
               .range = NOT_NEGATIVE),                                                             \
        OPTION("--last-id", INTEGER, input.last_id, NULL, "The highest ID to take.",               \
               .range = NOT_NEGATIVE)

/* Those that cut a halo out and set its mass. */
#define CUT_OPTIONS                                                                                \
    OPTION("--mass", NUMBER, input.mass, NULL, "Scales the masses to this total.",                 \
           .range = POSITIVE),                                                                     \
        OPTION("--cut-centre", VECTOR, input.cut_centre, NULL,                                     \
               "X,Y,Z of a sphere to cut out, in the file's own coordinates."),                    \
        OPTION("--cut-radius", NUMBER, input.cut_radius, NULL, "Its radius, likewise.",            \
               .range = POSITIVE)

/* Those that supply or override what a file says. The `choices` also need a text `file_units`. */
#define HEADER_OPTIONS                                                                             \
    OPTION("--columns", TEXT, input.columns, NULL,                                                 \
           "The columns of a table, such as id,x,y,z,vx,vy,vz,m."),                                \
        OPTION("--snapshot", INTEGER, input.snapshot, NULL,                                        \
               "Which one, from 0, of a file that holds several.", .range = NOT_NEGATIVE),         \
        OPTION("--file-units", TEXT, file_units, NULL,                                             \
               "The file's units: galactic, or {length: kpc, mass: Msun, velocity: km/s}."),       \
        OPTION("--comoving", CHOICE, input.comoving, NULL, "Overrides what the headers imply.",    \
               .choices = "false|true"),                                                           \
        OPTION("--hubble", NUMBER, input.h, NULL, "h, which is H0 over 100 km/s/Mpc.",             \
               RANGE(0.01, 10)),                                                                   \
        OPTION("--omega-matter", NUMBER, input.omega_matter, NULL,                                 \
               "The density of matter today, over the critical one.", .range = POSITIVE),          \
        OPTION("--omega-lambda", NUMBER, input.omega_lambda, NULL,                                 \
               "That of the cosmological constant. With --omega-matter, the default is flat."),    \
        OPTION("--scale-factor", NUMBER, input.scale_factor, NULL,                                 \
               "The scale factor of a comoving file.", .range = POSITIVE),                         \
        OPTION("--box", NUMBER, input.box, NULL,                                                   \
               "The side of the periodic box, in the file's own coordinates.", .range = POSITIVE)

/* For `choices` that have an `interpolation`. */
#define INTERPOLATION_OPTION                                                                       \
    OPTION("--interpolation", CHOICE, interpolation, NULL,                                         \
           "Between the stored times. Default: smooth for a cosmological series, or else linear, " \
           "unless `expand` was told otherwise.",                                                  \
           .choices = INTERPOLATION_NAMES)

extern const command run_command, check_command, aim_command, ics_command, info_command,
    basis_command, expand_command, field_command, orbits_command, export_command, modes_command,
    growth_command, bench_command;

/* arguments.c. The caller frees the call's arrays and options. */
ascf_status arguments_parse(invocation *call, const command *of, int count, char **words,
                            ascf_error *error);
void invocation_release(invocation *call);

/* A time as the user typed it, perhaps with a unit. If it is empty, `time` is left as it is. */
ascf_status argument_time(const char *flag, const char *text, const unit_system *units,
                          double *time, ascf_error *error);

/* A system of units, written as in the settings. If it is empty, they are N-body units. */
ascf_status argument_units(const char *flag, const char *text, unit_system *units,
                           ascf_error *error);

/* Numbers with commas between. The caller frees them. */
ascf_status argument_numbers(const char *flag, const char *text, double **values, size_t *count,
                             ascf_error *error);

/* Refuses a path that names something already, unless `force` is set. */
ascf_status argument_output(const char *path, bool force, ascf_error *error);

/* help.c */
void help_command(const command *of);
void help_settings(void);
void help_models(void);

/* print.c. A row of numbers with tabs between; and JSON, where a number that is not finite is null.
 */
void print_row(FILE *out, const double *values, int count);
void json_number(const char *key, double value, const char *after);
void json_text(const char *key, const char *text, const char *after);
void json_numbers(const char *key, const double *values, int count, int stride, const char *after);
void note_units(const logger *log, const unit_system *units);

#endif
