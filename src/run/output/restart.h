/* From a run to a snapshot's record, and back. */
#ifndef ASCF_RUN_OUTPUT_RESTART_H
#define ASCF_RUN_OUTPUT_RESTART_H

#include "files/native/snapshot.h"
#include "run/run.h"

/* The record borrows from the run, apart from what run_description_release frees. Collective. */
ascf_status run_describe(const run *self, snapshot_record *record, ascf_error *error);
void run_description_release(snapshot_record *record);

/* Reads a record on rank 0, for all. */
ascf_status record_read(snapshot_record *record, const char *path, const communicator *ranks,
                        ascf_error *error);

/* Refuses, by name, a setting or an input that would change the physics of the recorded run. */
ascf_status run_matches(const run *self, const snapshot_record *record, bool with_particles,
                        ascf_error *error);

/* The run must have begun. `suspect` is set if the file's particles were refused. */
ascf_status run_restore(run *self, const char *path, const snapshot_record *record, bool *suspect,
                        ascf_error *error);

/* Starts from a snapshot: exactly if the physics is the same, and otherwise from its particles. */
ascf_status run_branch(run *self, const char *path, ascf_error *error);

#endif
