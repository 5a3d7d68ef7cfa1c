/* A run's directory: its lock, and the states in it from which the run can go on. For rank 0. */
#ifndef ASCF_RUN_DIRECTORY_H
#define ASCF_RUN_DIRECTORY_H

#include "files/snapshot.h"

#define COEFFICIENTS_FILE "coefficients.hdf5"
#define DIAGNOSTICS_FILE "diagnostics.tsv"
#define CHECKPOINT_FILE "checkpoint.hdf5"
#define PREVIOUS_CHECKPOINT_FILE "checkpoint_previous.hdf5"
#define STOP_FILE "stop"

/* The system holds the lock for the process, so a killed run leaves none behind. */
typedef struct {
    bool held;
    int descriptor;
} directory_lock;

/* Makes the directory if need be. It also clears away the partial files of a killed run. */
ascf_status directory_claim(directory_lock *lock, const char *directory, const logbook *log,
                            ascf_error *error);
void directory_lock_release(directory_lock *lock);

ascf_status directory_check_unused(const char *directory, ascf_error *error);

typedef struct {
    path_name path; /* As if it were in one piece. */
    int64_t step_count;
    bool exact, is_checkpoint;
} saved_state;

typedef struct {
    saved_state *states;
    size_t count, capacity;
} state_list;

/* Lists snapshots and checkpoints, oldest first. Those whose records are damaged are reported and
 * set aside, and one of a newer format is refused. */
ascf_status directory_states(state_list *list, const char *directory, const logbook *log,
                             ascf_error *error);
void state_list_release(state_list *list);

/* These act on all of a snapshot's pieces. */
ascf_status pieces_set_aside(const char *path, const char *label, const logbook *log,
                             ascf_error *error);
ascf_status pieces_rename(const char *from, const char *to, ascf_error *error);

#endif
