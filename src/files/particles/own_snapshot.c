#include "files/particles/own_snapshot.h"

#include "files/native/snapshot_verify.h"
#include "files/particles/formats.h"

enum { CHUNK = 1 << 16 };

typedef struct {
    bool exists, is_of_run;
    uint64_t value;
} stored_checksum;

static ascf_status find_checksum(const char *path, stored_checksum *stored, ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    TRY(h5_open(&file, path, H5_READ, 0, error));
    stored->is_of_run = h5_has(&file, "/ascf");
    stored->exists = stored->is_of_run || h5_attribute_count(&file, "/", INITIAL_CHECKSUM) > 0;
    if (stored->exists && !stored->is_of_run)
        h5_attribute(&file, "/", INITIAL_CHECKSUM, H5_UINT64, &stored->value, 0);
    TRY(h5_close(&file, error));
    if (stored->is_of_run) {
        TRY(snapshot_open_with_rows(&file, path, &record, error));
        stored->value = record.particles_checksum;
    }
    return ASCF_OK;
}

static ascf_status add_up_share(catalogue *files, const communicator *ranks, uint64_t *checksum,
                                ascf_error *error) {
    SCOPED(span_release) span buffer = {0};
    TRY(span_create(&buffer, CHUNK, error));
    for (int type = 1; type < MAX_TYPES; type++) {
        const int64_t total = files->header.total[type], share = divide_up(total, ranks->size);
        const int64_t end = MIN(share * (ranks->rank + 1), total);
        for (int64_t at = share * ranks->rank; at < end; at += CHUNK) {
            const particles chunk = {.first = at, .local = span_part(&buffer, 0, end - at)};
            TRY(catalogue_read(files, type, at, &chunk.local, error));
            *checksum += snapshot_checksum(&chunk, type - 1, false);
        }
    }
    return ASCF_OK;
}

ascf_status own_snapshot_verify(catalogue *files, const communicator *ranks, const logger *log,
                                ascf_error *error) {
    if (format_at(files->format) != &gadget_hdf5_format)
        return ASCF_OK;
    const path_name first = catalogue_piece_name(files, 0);
    stored_checksum stored = {0};
    ON_ROOT(ranks, find_checksum(first.text, &stored, error));
    TRY(comm_broadcast(ranks, 0, &stored, sizeof stored, error));
    if (!stored.exists)
        return ASCF_OK;
    uint64_t checksum = 0;
    const ascf_status status =
        comm_agree(ranks, add_up_share(files, ranks, &checksum, error), error);
    /* Whoever edits initial conditions may take out what the types that they leave aside need. */
    if (status != ASCF_OK && (stored.is_of_run || status != ASCF_BAD_INPUT))
        return status;
    TRY(comm_checksum(ranks, &checksum, error));
    if (checksum == stored.value)
        return ASCF_OK;
    if (stored.is_of_run)
        return REFUSE("%s is damaged: " PARTICLES_CHANGED
                      ". If you changed them on purpose, delete "
                      "its group /ascf",
                      first.text);
    log_note(log,
             "warning: %s: " PARTICLES_CHANGED
             ", so it was edited or is damaged; took them as they "
             "are",
             first.text);
    return ASCF_OK;
}
