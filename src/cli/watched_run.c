#include "cli/watched_run.h"

#include "cli/signals.h"

ascf_status watched_run_create(ascf_run **simulation, const invocation *call, bool force,
                               progress *shown, ascf_error *error) {
    const MPI_Comm *comm = call->ranks->size > 1 ? &call->ranks->comm : NULL;
    TRY(ascf_run_create_from_text(simulation, comm, NULL, call->operands[0], error));
    for (int i = 0; i < call->override_count; i++)
        TRY(ascf_run_set(*simulation, call->overrides[i], error));
    ascf_run_on_message(*simulation, progress_note, shown);
    ascf_run_on_progress(*simulation, progress_report, shown);
    if (force)
        ascf_run_force(*simulation);
    stop_signals_direct(*simulation);
    double cgs[4];
    TRY(ascf_run_units(*simulation, cgs, error));
    shown->gyr = cgs[0] > 0 ? units_gyr(&(unit_system){cgs[0], cgs[1], cgs[2]}) : 0;
    return ASCF_OK;
}

void watched_run_release(ascf_run **simulation) {
    stop_signals_direct(NULL);
    ascf_run_free(*simulation);
}
