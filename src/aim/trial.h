/* A trial: a real run, of which only the diagnostics are kept.
 *
 * It is named by a checksum of its physics. So one that has been done is found again, and one that
 * was stopped goes on from its checkpoint. That is all that resuming an aim takes.
 */
#ifndef ASCF_AIM_TRIAL_H
#define ASCF_AIM_TRIAL_H

#include "aim/sketch.h"
#include "run/driver.h"

/* What all of an aim's runs share. */
typedef struct {
    const communicator *ranks;
    const logger *log;
    const added_field *added;
    int added_count;
    driver_options driving;
} trial_context;

typedef struct {
    const char *source, *text; /* Its settings, and the file that they are meant for. */
    const char *folder;
    int number;
    bool is_cheap; /* Then its warnings are not shown, and its errors in energy do not stop it. */
} trial_request;

/* Runs it, unless it has been run. `record` becomes the path of its diagnostics. Collective. */
ascf_status trial_run(const trial_context *context, const trial_request *request, const sketch *of,
                      const settings *names, path_name *record, ascf_error *error);

/* The galaxies' path, and where each target ended relative to its reference. */
ascf_status trial_read(const char *record, const sketch *of, const settings *names, path *taken,
                       phase_point *reached, ascf_error *error);

/* Removes all trials from their folder, and nothing else. */
ascf_status trials_forget(const char *folder, ascf_error *error);

#endif
