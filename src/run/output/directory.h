/* A run's directory: its lock, and the states in it from which the run can go on. For rank 0. */
#ifndef ASCF_RUN_OUTPUT_DIRECTORY_H
#define ASCF_RUN_OUTPUT_DIRECTORY_H

#include "files/native/snapshot.h"

#define COEFFICIENTS_FILE "coefficients.hdf5"
#define DIAGNOSTICS_FILE "diagnostics.tsv"
#define CHECKPOINT_FILE "checkpoint.hdf5"
#define STOP_FILE "stop"

/* The system holds the lock for the process, so a killed run leaves none behind. It is a lock of
 * fcntl, since one of flock does not reach other nodes on GPFS. */
typedef struct {
    bool held;
    int descriptor, owner; /* The second is a process. */
} directory_lock;

/* Makes the directory if need be. It also clears away the partial files of a killed run. */
ascf_status directory_claim(directory_lock *lock, const char *directory, const logger *log,
                            ascf_error *error);
/* Fails if the directory has been replaced, or another run has locked it. A lock file that is
 * merely gone, as after a purge of old files, is made again. */
ascf_status directory_check_lock(directory_lock *lock, const char *directory, ascf_error *error);
void directory_lock_release(directory_lock *lock);

/* Refuses a directory that some rank cannot see, and names that rank's host. This alone is
 * collective. */
ascf_status directory_check_shared(const char *directory, const communicator *ranks,
                                   ascf_error *error);

/* Whether it holds any output of a run, even one that was found damaged. */
ascf_status directory_holds_run(const char *directory, bool *holds, ascf_error *error);
ascf_status directory_check_unused(const char *directory, ascf_error *error);

/* Moves every output into a new folder within the directory. */
ascf_status directory_set_run_aside(const char *directory, const logger *log, ascf_error *error);

typedef struct {
    path_name path; /* As if it were in one piece. */
    int64_t step_count;
    bool in_pieces, exact, is_checkpoint, damaged;
} saved_state;

typedef struct {
    saved_state *states;
    size_t count, capacity;
} state_list;

/* Lists snapshots and checkpoints, oldest first. One whose record is damaged is reported and
 * marked. One that cannot be read, or is of a newer format, is an error. It changes no file. */
ascf_status directory_states(state_list *list, const char *directory, const logger *log,
                             ascf_error *error);
/* Reads all of a state, and reports and marks it if it is damaged. */
ascf_status state_verify(saved_state *state, const logger *log, ascf_error *error);
void state_list_release(state_list *list);

/* The file that holds a state's record. */
static inline path_name state_first_file(const saved_state *state) {
    return snapshot_piece(state->path.text, state->in_pieces ? 0 : -1);
}

/* Sets aside all of a snapshot's pieces. `path` includes its directory. */
ascf_status pieces_set_aside(const char *path, const char *label, const logger *log,
                             ascf_error *error);

/* Makes the checkpoint, if there is one, the previous one. */
ascf_status directory_keep_checkpoint(const char *directory, ascf_error *error);

#endif
