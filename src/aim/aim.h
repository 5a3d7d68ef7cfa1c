/* Finding the start from which a run meets its targets, and writing settings that have it.
 *
 * A sketch of the run, with one point for each galaxy, gives a first start. Trials follow: real
 * runs, at first with few particles and then with all. After each the sketch is tuned to it, and
 * gives a better start. Only a trial at full size can meet a target, and it has the very bits that
 * a run of the written settings will have.
 *
 * Rank 0 works out the starts. The same trials give the same starts, so an aim is resumed by
 * beginning again, with the trials that it finds done.
 */
#ifndef ASCF_AIM_AIM_H
#define ASCF_AIM_AIM_H

#include "aim/trial.h"

typedef struct {
    trial_context context;
    const char *source, *text; /* With no text, `source` is the file to read. */
    const char *const *overrides;
    int override_count;
    const char *aimed; /* The file to write. */
    bool resume, force;
} aim_request;

/* Collective. */
ascf_status aim(const aim_request *request, ascf_error *error);

#endif
