#include "files/particles/snapshot_list.h"

#include "base/checksum.h"

static ascf_status append(snapshot_list *self, listed_snapshot item, ascf_error *error) {
    RESERVE(self->items, self->capacity, self->count);
    self->items[self->count++] = item;
    return ASCF_OK;
}

/* The same for all pieces of a snapshot, and 0 for a single file. */
static uint64_t identity_of(const catalogue *files) {
    return files->header.pieces > 1 ? checksum_text(files->prefix.text, 0) : 0;
}

static bool is_listed(const snapshot_list *self, const listed_snapshot *item) {
    for (size_t i = 0; i < self->count; i++)
        if (item->identity != 0 && self->items[i].identity == item->identity &&
            self->items[i].time == item->time)
            return true;
    return false;
}

/* One file of each kind, or NULL. */
typedef struct {
    const char *comoving, *isolated, *doubtful;
} examples;

static ascf_status add_file(snapshot_list *self, const char *path, const input_request *given,
                            const communicator *ranks, const logger *log, examples *seen,
                            ascf_error *error) {
    input_request request = *given;
    FORMAT(request.file, "%s", path);
    for (int64_t number = 0, count = 1; number < count; number++) {
        SCOPED(input_release) particle_input input = {0};
        request.snapshot = given->snapshot < 0 ? number : given->snapshot;
        TRY(input_describe(&input, &request, NULL, ranks, NULL, error));
        const piece_header *header = &input.catalogue.header;
        const bool comoving = scaling_is_comoving(header, &request);
        count = given->snapshot < 0 ? MAX(header->snapshots, 1) : 1;
        if (header->comoving == HEADER_FITS_BOTH && request.comoving == COMOVING_AS_HEADER)
            seen->doubtful = path;
        else if (comoving)
            seen->comoving = path;
        else
            seen->isolated = path;
        const listed_snapshot item = {path, request.snapshot,
                                      comoving ? header->scale_factor : header->time,
                                      identity_of(&input.catalogue)};
        if (is_listed(self, &item))
            log_note(log, "%s: its snapshot was named before, and is taken once", path);
        else
            TOGETHER(ranks, append(self, item, error));
    }
    return ASCF_OK;
}

ascf_status snapshot_list_make(snapshot_list *self, const char **paths, int count,
                               const input_request *request, const communicator *ranks,
                               const logger *log, ascf_error *error) {
    examples seen = {0};
    *self = (snapshot_list){0};
    for (int i = 0; i < count; i++)
        TRY(add_file(self, paths[i], request, ranks, log, &seen, error));
    if (seen.comoving && seen.isolated)
        return REFUSE("%s is cosmological and %s is not; --comoving says which all of them are",
                      seen.comoving, seen.isolated);
    self->comoving = !seen.isolated;
    self->settles_doubt = seen.doubtful && (seen.comoving || seen.isolated);
    if (seen.doubtful && seen.isolated)
        log_note(log, "%s has t = 1 and z = 0; took it as not cosmological, as the others are not",
                 seen.doubtful);
    return ASCF_OK;
}

void snapshot_list_release(snapshot_list *self) {
    memory_release(&self->items);
}

static int by_time(const void *one, const void *other) {
    const double a = ((const listed_snapshot *)one)->time;
    const double b = ((const listed_snapshot *)other)->time;
    return (a > b) - (a < b);
}

static int by_time_backwards(const void *one, const void *other) {
    return -by_time(one, other);
}

size_t snapshot_list_sort_outwards(snapshot_list *self) {
    listed_snapshot *rest = self->items + 1;
    size_t later = 0;
    qsort(rest, self->count - 1, sizeof *rest, by_time_backwards);
    while (later < self->count - 1 && rest[later].time >= self->items[0].time)
        later++;
    qsort(rest, later, sizeof *rest, by_time);
    return 1 + later;
}

input_request snapshot_list_request(const snapshot_list *self, size_t index,
                                    const input_request *request) {
    input_request one = *request;
    FORMAT(one.file, "%s", self->items[index].path);
    one.snapshot = self->items[index].snapshot;
    if (self->settles_doubt)
        one.comoving = self->comoving ? COMOVING_YES : COMOVING_NO;
    return one;
}
