#include "run/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/file.h>
#include <unistd.h>

#include "files/particles/catalogue.h"

enum { LOCK_ATTEMPTS = 30, LOCK_PAUSE_MICROSECONDS = 100000 };

typedef ascf_status entry_visitor(const char *directory, const char *name, void *context,
                                  ascf_error *error);

static void listing_release(DIR **listing) {
    if (*listing)
        (void)closedir(*listing); /* It was only read. */
}

static ascf_status visit_entries(const char *directory, entry_visitor *visit, void *context,
                                 ascf_error *error) {
    SCOPED(listing_release) DIR *listing = opendir(directory);
    if (!listing)
        return errno == ENOENT
                   ? ASCF_OK
                   : FAIL("cannot read the directory %s: %s", directory, strerror(errno));
    for (const struct dirent *found = readdir(listing); found; found = readdir(listing))
        TRY(visit(directory, found->d_name, context, error));
    return ASCF_OK;
}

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
    return is_output(name, PARTIAL_SUFFIX)
               ? disk_remove(disk_path("%s/%s", directory, name).text, error)
               : ASCF_OK;
}

ascf_status directory_claim(directory_lock *lock, const char *directory, const logbook *log,
                            ascf_error *error) {
    if (lock->held)
        return ASCF_OK;
    TRY(disk_make_directory(directory, error));
    lock->descriptor =
        open(disk_path("%s/.lock", directory).text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    lock->held = lock->descriptor >= 0;
    if (!lock->held || access(directory, W_OK) != 0)
        return FAIL("cannot write in the directory %s: %s", directory, strerror(errno));
    /* The ranks of a launcher that was just killed take a moment to follow it. */
    for (int attempt = 0; flock(lock->descriptor, LOCK_EX | LOCK_NB) != 0; attempt++) {
        if (errno != EWOULDBLOCK && errno != EINTR) {
            logbook_note(log,
                         "warning: cannot lock %s (%s), so a second run there would go unnoticed",
                         directory, strerror(errno));
            break;
        }
        if (attempt == LOCK_ATTEMPTS)
            return REFUSE("another run is using the directory %s", directory);
        (void)usleep(LOCK_PAUSE_MICROSECONDS); /* A shorter pause does no harm. */
    }
    return visit_entries(directory, remove_partial, NULL, error);
}

void directory_lock_release(directory_lock *lock) {
    if (lock->held)
        (void)close(lock->descriptor); /* Nothing was written to it. */
    lock->held = false;
}

static ascf_status refuse_output(const char *directory, const char *name, void *context,
                                 ascf_error *error) {
    (void)context;
    if (!is_output(name, ""))
        return ASCF_OK;
    return REFUSE("output.directory: %s already holds a run; go on with it by --resume, or choose "
                  "another directory",
                  directory);
}

ascf_status directory_check_unused(const char *directory, ascf_error *error) {
    return visit_entries(directory, refuse_output, NULL, error);
}

/* The whole counts as piece -1. After it, pieces are numbered without gaps. */
static bool has_piece(const char *path, int piece) {
    return piece < 1 || disk_exists(snapshot_piece(path, piece).text);
}

ascf_status pieces_set_aside(const char *path, const char *label, const logbook *log,
                             ascf_error *error) {
    for (int piece = -1; has_piece(path, piece); piece++)
        TRY(disk_set_aside(snapshot_piece(path, piece).text, label, piece < 1 ? log : NULL, error));
    return ASCF_OK;
}

ascf_status pieces_rename(const char *from, const char *to, ascf_error *error) {
    for (int piece = -1; has_piece(from, piece); piece++)
        if (disk_exists(snapshot_piece(from, piece).text))
            TRY(disk_rename(snapshot_piece(from, piece).text, snapshot_piece(to, piece).text,
                            error));
    return ASCF_OK;
}

static ascf_status list_state(const char *directory, const char *name, void *context,
                              ascf_error *error) {
    state_list *list = context;
    const size_t stem = strcspn(name, ".");
    const bool is_first = strcmp(name + stem, ".hdf5") == 0 || strcmp(name + stem, ".0.hdf5") == 0;
    if (!is_output(name, "") || !is_first || strcmp(name, COEFFICIENTS_FILE) == 0)
        return ASCF_OK;
    RESERVE(list->states, list->capacity, list->count);
    list->states[list->count++] = (saved_state){
        disk_path("%s/%.*s.hdf5", directory, (int)stem, name), .is_checkpoint = *name == 'c'};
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

static ascf_status read_age(saved_state *state, const logbook *log, ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    const path_name first = catalogue_find(state->path.text);
    TRY(disk_check_readable(first.text, NULL, error));
    const ascf_status status = snapshot_open(&file, first.text, &record, error);
    state->step_count = status == ASCF_OK ? record.step_count : -1;
    state->exact = record.exact;
    if (status != ASCF_BAD_INPUT || file.too_new)
        return status;
    /* A file that HDF5 reads and that has no record is someone else's, and is not to be moved. */
    file.status = ASCF_OK;
    if (file.is_open && !h5_has(&file, "/ascf") && file.status == ASCF_OK)
        return status;
    logbook_note(log, "warning: %s is damaged, and is passed over: %s", first.text, error->message);
    h5_release(&file);
    return pieces_set_aside(state->path.text, "damaged", log, error);
}

ascf_status directory_states(state_list *list, const char *directory, const logbook *log,
                             ascf_error *error) {
    TRY(visit_entries(directory, list_state, list, error));
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        TRY(read_age(&list->states[i], log, error));
        if (list->states[i].step_count >= 0)
            list->states[kept++] = list->states[i];
    }
    list->count = kept;
    if (kept > 0)
        qsort(list->states, kept, sizeof *list->states, by_age);
    return ASCF_OK;
}

void state_list_release(state_list *list) {
    memory_release(&list->states);
}
