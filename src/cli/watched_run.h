/* The library's run for a command's CONFIG: it shows its notes and progress, and signals stop it.
 */
#ifndef ASCF_CLI_WATCHED_RUN_H
#define ASCF_CLI_WATCHED_RUN_H

#include "cli/command.h"
#include "cli/progress.h"

ascf_status watched_run_create(ascf_run **simulation, const invocation *call, bool force,
                               progress *shown, ascf_error *error);
void watched_run_release(ascf_run **simulation);

#endif
