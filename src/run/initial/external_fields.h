/* A run's external fields and bodies, and the files that those read. */
#ifndef ASCF_RUN_INITIAL_EXTERNAL_FIELDS_H
#define ASCF_RUN_INITIAL_EXTERNAL_FIELDS_H

#include "run/run.h"

ascf_status run_add_external_fields(run *self, ascf_error *error);

/* Refuses paths, histories and recorded fields that do not cover the run's time. */
ascf_status run_check_coverage(const run *self, ascf_error *error);

/* Gives the recorded fields the run's kernel, and unless that is double its accuracy too. */
void run_tune_recordings(run *self);

#endif
