/* ascf info: what is understood of particle files, before anything is run. */
#include <inttypes.h>

#include "cli/command.h"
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

static ascf_status describe_all(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    input_request request = chosen->input;
    unit_system units = {0};
    request.purpose = TO_INSPECT;
    TOGETHER(call->ranks, argument_units("--units", chosen->units, &units, error));
    TOGETHER(call->ranks,
             argument_units("--file-units", chosen->file_units, &request.file_units, error));
    for (int i = 0; i < call->operand_count; i++) {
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
    "mass, half-mass radius, time, units and G.",
    1,
    INT32_MAX,
    WITH_OPTIONS(options, choices),
    describe_all};
