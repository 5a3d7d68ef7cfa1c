#include "run/output/directory.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "files/native/snapshot_verify.h"

/* The ranks of a launcher that was just killed take a moment to follow it and free the lock, and a
 * new file takes a moment to show on other nodes. Three seconds are allowed for either. */
enum { ATTEMPTS = 30, PAUSE_MICROSECONDS = 100000 };

#define PROBE_STEM ".probe-"

static bool is_output(const char *name, const char *ending) {
    static const char *const patterns[] = {"snapshot_[0-9]*.hdf5", "checkpoint*.hdf5",
                                           COEFFICIENTS_FILE, DIAGNOSTICS_FILE};
    for (int i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(disk_path("%s%s", patterns[i], ending).text, name, 0) == 0)
            return true;
    return false;
}

static ascf_status remove_partial(const char *directory, const char *name, void *context,
                                  ascf_error *error) {
    (void)context;
    return is_output(name, PARTIAL_SUFFIX) || fnmatch(PROBE_STEM "*" PARTIAL_SUFFIX, name, 0) == 0
               ? disk_remove(disk_path("%s/%s", directory, name).text, error)
               : ASCF_OK;
}

/* A lock that belongs to the open file also keeps out a second run of the same process. */
static bool set_lock(int descriptor, short type) {
    const struct flock whole = {.l_type = type, .l_whence = SEEK_SET};
#ifdef F_OFD_SETLK
    const bool locked = fcntl(descriptor, F_OFD_SETLK, &whole) == 0;
    if (locked || errno != EINVAL)
        return locked;
#endif
    return fcntl(descriptor, F_SETLK, &whole) == 0;
}

static ascf_status take_lock(directory_lock *lock, const char *directory, const logger *log,
                             ascf_error *error) {
    lock->descriptor =
        open(disk_path("%s/.lock", directory).text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    lock->held = lock->descriptor >= 0;
    lock->owner = getpid();
    if (!lock->held || access(directory, W_OK) != 0)
        return FAIL("cannot write in the directory %s: %s", directory, strerror(errno));
    for (int attempt = 0; !set_lock(lock->descriptor, F_WRLCK); attempt++) {
        if (errno != EAGAIN && errno != EACCES && errno != EINTR) {
            log_note(log, "warning: cannot lock %s (%s), so a second run there would go unnoticed",
                     directory, strerror(errno));
            break;
        }
        if (attempt == ATTEMPTS)
            return REFUSE("another run is using the directory %s", directory);
        (void)usleep(PAUSE_MICROSECONDS); /* A shorter pause does no harm. */
    }
    return ASCF_OK;
}

ascf_status directory_claim(directory_lock *lock, const char *directory, const logger *log,
                            ascf_error *error) {
    TRY(disk_make_directory(directory, error));
    TRY(take_lock(lock, directory, log, error));
    return disk_visit_entries(directory, remove_partial, NULL, error);
}

ascf_status directory_check_lock(directory_lock *lock, const char *directory, ascf_error *error) {
    struct stat held, named;
    const bool gone = stat(disk_path("%s/.lock", directory).text, &named) != 0;
    if (gone && errno == ENOENT) {
        directory_lock_release(lock);
        return take_lock(lock, directory, NULL, error);
    }
    if (gone || fstat(lock->descriptor, &held) != 0)
        return FAIL("cannot check the lock of %s: %s", directory, strerror(errno));
    return held.st_ino == named.st_ino && held.st_dev == named.st_dev
               ? ASCF_OK
               : FAIL("another run has taken over the directory %s", directory);
}

/* A forked child shares the lock, so closing it would not be enough. It ends at the latest with the
 * last process that has it, so a failure to unlock is passed over. */
void directory_lock_release(directory_lock *lock) {
    if (lock->held && lock->owner == getpid())
        (void)set_lock(lock->descriptor, F_UNLCK);
    if (lock->held)
        (void)close(lock->descriptor); /* Nothing was written to it. */
    lock->held = false;
}

static ascf_status make_probe(const char *directory, path_name *probe, ascf_error *error) {
    SCOPED(disk_file_release) disk_file file = {0};
    *probe = disk_path("%s/" PROBE_STEM "%lld-%d" PARTIAL_SUFFIX, directory, (long long)time(NULL),
                       (int)getpid());
    TRY(disk_file_open(&file, probe->text, DISK_EMPTIED, error));
    return disk_file_finish(&file, error);
}

static ascf_status find_probe(const char *directory, const char *probe, int rank,
                              ascf_error *error) {
    for (int attempt = 0; attempt <= ATTEMPTS; attempt++) {
        bool found = false;
        TRY(disk_look_for(probe, &found, error));
        if (found)
            return ASCF_OK;
        (void)usleep(PAUSE_MICROSECONDS); /* A shorter pause does no harm. */
    }
    return REFUSE("output.directory: rank %d, on the host %s, cannot see the %s that rank 0 sees; "
                  "choose a directory on a file system that all nodes share",
                  rank, comm_host_name().text, directory);
}

ascf_status directory_check_shared(const char *directory, const communicator *ranks,
                                   ascf_error *error) {
    path_name probe = {""};
    if (ranks->size == 1)
        return ASCF_OK;
    ON_ROOT(ranks, make_probe(directory, &probe, error));
    TRY(comm_broadcast(ranks, 0, &probe, sizeof probe, error));
    const ascf_status status =
        comm_agree(ranks, find_probe(directory, probe.text, ranks->rank, error), error);
    ON_ROOT(ranks, disk_remove(probe.text, error));
    return status;
}

/* Whether the name is that of a whole file or of a first piece. The other pieces are published
 * before the first, so alone they are only what a kill has left. */
static bool is_first_piece(const char *name) {
    const char *ending = name + strcspn(name, ".");
    return !isdigit((unsigned char)ending[*ending != '\0']) || strncmp(ending, ".0.", 3) == 0;
}

static ascf_status note_output(const char *directory, const char *name, void *holds,
                               ascf_error *error) {
    (void)directory, (void)error;
    if ((is_output(name, "") && is_first_piece(name)) || is_output(name, ".damaged*"))
        *(bool *)holds = true;
    return ASCF_OK;
}

ascf_status directory_holds_run(const char *directory, bool *holds, ascf_error *error) {
    *holds = false;
    return disk_visit_entries(directory, note_output, holds, error);
}

ascf_status directory_check_unused(const char *directory, ascf_error *error) {
    bool holds = false;
    TRY(directory_holds_run(directory, &holds, error));
    return holds
               ? REFUSE("output.directory: %s already holds a run; go on with it by --resume, set "
                        "it aside by --force, or choose another directory",
                        directory)
               : ASCF_OK;
}

typedef struct {
    path_name folder;
    int moved;
} removal;

static ascf_status move_output(const char *directory, const char *name, void *context,
                               ascf_error *error) {
    removal *to = context;
    if (!is_output(name, "*") && strcmp(name, STOP_FILE) != 0)
        return ASCF_OK;
    if (to->moved++ == 0)
        TRY(disk_make_directory(to->folder.text, error));
    return disk_rename(disk_path("%s/%s", directory, name).text,
                       disk_path("%s/%s", to->folder.text, name).text, error);
}

ascf_status directory_set_run_aside(const char *directory, const logger *log, ascf_error *error) {
    removal to = {0};
    TRY(disk_free_name(disk_path("%s/superseded", directory).text, &to.folder, error));
    /* Some file systems skip entries of a directory that changes while it is listed. */
    for (int before = -1; to.moved > before;) {
        before = to.moved;
        TRY(disk_visit_entries(directory, move_output, &to, error));
    }
    if (to.moved > 0)
        log_note(log, "moved the earlier run to %s", to.folder.text);
    return ASCF_OK;
}

/* What is to be done with each file of one snapshot. */
typedef struct {
    const char *stem; /* "snapshot_0003" */
    const char *new_stem, *label;
    const logger *log;
} piece_action;

static ascf_status act_on_piece(const char *directory, const char *name, void *context,
                                ascf_error *error) {
    const piece_action *action = context;
    const size_t length = strlen(action->stem);
    if (strncmp(name, action->stem, length) != 0 || name[length] != '.' || !is_output(name, ""))
        return ASCF_OK;
    const path_name path = disk_path("%s/%s", directory, name);
    if (action->label)
        return disk_set_aside(path.text, action->label, is_first_piece(name) ? action->log : NULL,
                              error);
    return disk_rename(
        path.text, disk_path("%s/%s%s", directory, action->new_stem, name + length).text, error);
}

ascf_status pieces_set_aside(const char *path, const char *label, const logger *log,
                             ascf_error *error) {
    const char *name = strrchr(path, '/') + 1;
    const path_name stem = disk_path("%.*s", (int)strcspn(name, "."), name);
    return disk_visit_entries(disk_path("%.*s", (int)(name - 1 - path), path).text, act_on_piece,
                              &(piece_action){stem.text, NULL, label, log}, error);
}

ascf_status directory_keep_checkpoint(const char *directory, ascf_error *error) {
    return disk_visit_entries(directory, act_on_piece,
                              &(piece_action){"checkpoint", "checkpoint_previous"}, error);
}

static ascf_status list_state(const char *directory, const char *name, void *context,
                              ascf_error *error) {
    state_list *list = context;
    const size_t stem = strcspn(name, ".");
    const bool in_pieces = strcmp(name + stem, ".0.hdf5") == 0;
    if (!is_output(name, "") || !(in_pieces || strcmp(name + stem, ".hdf5") == 0) ||
        strcmp(name, COEFFICIENTS_FILE) == 0)
        return ASCF_OK;
    RESERVE(list->states, list->capacity, list->count);
    list->states[list->count++] =
        (saved_state){disk_path("%s/%.*s.hdf5", directory, (int)stem, name), .in_pieces = in_pieces,
                      .is_checkpoint = *name == 'c'};
    return ASCF_OK;
}

/* At the same step a snapshot counts as newer than a checkpoint. */
static int by_age(const void *one, const void *other) {
    const saved_state *a = one, *b = other;
    if (a->step_count != b->step_count)
        return a->step_count < b->step_count ? -1 : 1;
    return a->is_checkpoint != b->is_checkpoint ? b->is_checkpoint - a->is_checkpoint
                                                : strcmp(b->path.text, a->path.text);
}

ascf_status state_verify(saved_state *state, const logger *log, ascf_error *error) {
    const ascf_status status =
        snapshot_verify(state->path.text, state->in_pieces, &state->damaged, error);
    if (!state->damaged)
        return status;
    log_note(log, "warning: %s is damaged, and is passed over: %s", state_first_file(state).text,
             error->message);
    return ASCF_OK;
}

static ascf_status read_age(saved_state *state, const logger *log, ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    const ascf_status status = snapshot_open(&file, state_first_file(state).text, &record, error);
    state->step_count = status == ASCF_OK ? record.step_count : -1;
    state->exact = record.exact;
    if (!file.is_damaged)
        return status;
    /* A file that HDF5 reads and that has no record is someone else's, and is not to be moved. */
    h5_forgive_damage(&file);
    if (file.is_open && !h5_has(&file, "/ascf") && file.status == ASCF_OK)
        return status;
    TRY(state_verify(state, log, error));
    return state->damaged ? ASCF_OK : FAIL("%s reads differently each time", file.path.text);
}

ascf_status directory_states(state_list *list, const char *directory, const logger *log,
                             ascf_error *error) {
    TRY(disk_visit_entries(directory, list_state, list, error));
    for (size_t i = 0; i < list->count; i++)
        TRY(read_age(&list->states[i], log, error));
    if (list->count > 0)
        qsort(list->states, list->count, sizeof *list->states, by_age);
    return ASCF_OK;
}

void state_list_release(state_list *list) {
    memory_release(&list->states);
}
