/* ascf info: what is understood of particle files, before anything is run, and of coefficient
 * files. */
#include <inttypes.h>

#include "cli/command.h"
#include "files/exp/exp_series.h"
#include "files/hdf5/hdf5_extras.h"
#include "files/native/recording.h"
#include "files/particles/snapshot_list.h"

typedef struct {
    setting_text units, file_units;
    input_request input;
} choices;

static const option options[] = {
    OPTION("--units", TEXT, units, NULL,
           "nbody, galactic or {length: kpc, mass: Msun, velocity: km/s}. Default: the file's."),
    SELECTION_OPTIONS,
    CUT_OPTIONS,
    HEADER_OPTIONS,
};

static void particles_release(particles *all) {
    span_release(&all->local);
}

static void print_header(const particle_input *input) {
    const piece_header *header = &input->catalogue.header;
    printf("%s: %s", input->request.file, catalogue_format_name(&input->catalogue));
    if (header->pieces > 1)
        printf(", in %d pieces", header->pieces);
    if (header->snapshots > 1)
        printf(", snapshot %" PRId64 " of 0 to %d", input->request.snapshot, header->snapshots - 1);
    if (input->box[0] > 0)
        printf(", in a box of %g", input->box[0]);
    putchar('\n');
    for (int type = 0; type < MAX_TYPES; type++)
        if (header->total[type] > 0)
            printf("  type %d: %" PRId64 "%s\n", type, header->total[type],
                   header->absent[type] ? ", without coordinates" : "");
    (void)fflush(stdout); /* An error in writing is reported at the end. */
}

static ascf_status describe(const invocation *call, const input_request *request,
                            const unit_system *units, ascf_error *error) {
    SCOPED(input_release) particle_input input = {0};
    SCOPED(particles_release) particles all = {0};
    TRY(input_describe(&input, request, units, call->ranks, call->log, error));
    if (call->ranks->rank == 0)
        print_header(&input);
    TRY(input_interpret(&input, units, false, error));
    TRY(input_select(&input, error));
    TRY(input_load(&input, &all, error));
    if (call->ranks->rank == 0)
        printf("  %s%s\n", input.summary.text,
               input.catalogue.header.lacks_velocities ? "; no velocities" : "");
    return ASCF_OK;
}

/* A run's directory counts as its coefficient file, unless it names a snapshot in pieces. */
static bool is_recording(const char *path) {
    if (disk_exists(disk_path("%s/coefficients.hdf5", path).text))
        return !*catalogue_find(path).text;
    SCOPED(h5_release) h5_file file = {0};
    ascf_error unused;
    return h5_open(&file, path, H5_READ, 0, &unused) == ASCF_OK &&
           (hdf5_holds_coefficients(&file) || exp_wrote(&file));
}

static ascf_status describe_recording(const char *path, const logger *log, ascf_error *error) {
    SCOPED(recording_release) recording stored = {0};
    TRY(recording_open(&stored, path, "", error));
    recording_note(&stored, log);
    printf("%s: %s's coefficients%s, with no particles\n", stored.file.path.text,
           stored.is_exps ? "EXP" : "ascf",
           stored.replay.frame.count > 0 ? " of a cosmological halo" : "");
    for (const track *t = stored.tracks; t < stored.tracks + stored.count; t++) {
        const solver_kind *kind = solver_kind_at(t->part.solver);
        printf("  %s: %s, nmax %d, %cmax %d, %" PRId64 " row%s from time %.6g to %.6g\n",
               t->part.name, kind->name, t->part.nmax, kind->order_name, t->part.lmax, t->count,
               t->count == 1 ? "" : "s", t->time[0], t->time[t->count - 1]);
    }
    char units[160];
    units_describe(&stored.units, units, sizeof units);
    printf("  units: %s; G = %.6g\n", units, units_G(&stored.units));
    puts("  It is read by ascf field, orbits, export and growth, by a `recorded` external field,");
    puts(stored.is_exps ? "  and in Python by ascf.Field."
                        : "  by ascf-plot report, and in Python by ascf.Field and ascf.Run.");
    return ASCF_OK;
}

static ascf_status describe_all(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    input_request request = chosen->input;
    unit_system units = {0};
    request.purpose = TO_INSPECT;
    TOGETHER(call->ranks, argument_units("--units", chosen->units, &units, error));
    TOGETHER(call->ranks,
             argument_units("--file-units", chosen->file_units, &request.file_units, error));
    for (int i = 0; i < call->operand_count; i++) {
        bool has_coefficients = call->ranks->rank == 0 && is_recording(call->operands[i]);
        TRY(comm_broadcast(call->ranks, 0, &has_coefficients, sizeof has_coefficients, error));
        if (has_coefficients) {
            ON_ROOT(call->ranks, describe_recording(call->operands[i], call->log, error));
            continue;
        }
        SCOPED(snapshot_list_release) snapshot_list list = {0};
        TRY(snapshot_list_make(&list, &call->operands[i], 1, &request, call->ranks, call->log,
                               error));
        for (size_t k = 0; k < list.count; k++) {
            const input_request one = snapshot_list_request(&list, k, &request);
            TRY(describe(call, &one, *chosen->units ? &units : NULL, error));
        }
    }
    return ASCF_OK;
}

const command info_command = {
    "info",
    "FILE...",
    "Says what is understood of a particle file.\nThat is its format and types, and the count, "
    "mass, half-mass radius, time, units and G.\nOf a coefficient file it gives the components and "
    "times.",
    1,
    INT32_MAX,
    WITH_OPTIONS(options, choices),
    describe_all};
