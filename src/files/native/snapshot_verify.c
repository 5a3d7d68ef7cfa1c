#include "files/native/snapshot_verify.h"

enum { CHUNK = 1 << 16 };

typedef struct {
    snapshot_record record;
    h5_file file;
    span chunk;
    double *values;
    int64_t found[MAX_COMPONENTS]; /* The particles of each component so far. */
    uint64_t checksum;
} verifier;

static void verifier_release(verifier *self) {
    snapshot_record_release(&self->record);
    h5_release(&self->file);
    span_release(&self->chunk);
    memory_release(&self->values);
}

static void read_field(verifier *self, int component, const char *field, h5_type type,
                       int64_t first, int64_t count, size_t width, void *values) {
    h5_rows(&self->file, disk_path("/PartType%d/%s", component + 1, field).text, type, first, count,
            width, values);
}

static void add_component(verifier *self, int c) {
    const path_name ids = disk_path("/PartType%d/ParticleIDs", c + 1);
    const int64_t here =
        h5_has(&self->file, ids.text) ? (int64_t)h5_shape_of(&self->file, ids.text).size[0] : 0;
    for (int64_t at = 0; at < here && self->file.status == ASCF_OK; at += CHUNK) {
        const span part = span_part(&self->chunk, 0, here - at);
        read_field(self, c, "Coordinates", H5_DOUBLE, at, part.count, 3, self->values);
        for (int64_t i = 0; i < part.count; i++)
            memcpy(part.points[i].position, self->values + 3 * i, sizeof(vector3));
        read_field(self, c, "Masses", H5_DOUBLE, at, part.count, 1, self->values);
        for (int64_t i = 0; i < part.count; i++)
            part.points[i].mass = self->values[i];
        read_field(self, c, "Velocities", H5_DOUBLE, at, part.count, 3, part.velocity);
        read_field(self, c, "ParticleIDs", H5_UINT64, at, part.count, 1, part.id);
        self->checksum += snapshot_checksum(&(particles){.first = self->found[c], .local = part}, c,
                                            !self->record.exact);
        self->found[c] += part.count;
    }
}

static bool has_all_particles(const verifier *self) {
    for (int c = 0; c < self->record.component_count; c++)
        if (self->found[c] < self->record.components[c].total)
            return false;
    return true;
}

static ascf_status verify(verifier *self, const char *path, bool in_pieces, ascf_error *error) {
    TRY(span_create(&self->chunk, CHUNK, error));
    ALLOCATE(self->values, 3 * CHUNK);
    TRY(snapshot_open_with_rows(&self->file, snapshot_piece(path, in_pieces ? 0 : -1).text,
                                &self->record, error));
    for (int next = 1;; next++) {
        for (int c = 0; c < self->record.component_count; c++)
            add_component(self, c);
        TRY(h5_status(&self->file, error));
        bool more = false;
        if (in_pieces && !has_all_particles(self))
            TRY(disk_look_for(snapshot_piece(path, next).text, &more, error));
        if (in_pieces && !has_all_particles(self) && !more)
            h5_reject(&self->file, "the next piece is missing", snapshot_piece(path, next).text);
        if (!more)
            break;
        TRY(h5_close(&self->file, error));
        TRY(h5_open(&self->file, snapshot_piece(path, next).text, H5_READ, 0, error));
    }
    if (!has_all_particles(self))
        h5_reject(&self->file, "some of the snapshot's particles are missing", "");
    if (self->checksum != self->record.particles_checksum)
        h5_reject(&self->file, PARTICLES_CHANGED, "");
    return h5_status(&self->file, error);
}

ascf_status snapshot_verify(const char *path, bool in_pieces, bool *damaged, ascf_error *error) {
    SCOPED(verifier_release) verifier self = {0};
    const ascf_status status = verify(&self, path, in_pieces, error);
    *damaged = self.file.is_damaged;
    return status;
}

ascf_status snapshot_verify_from(const char *first, bool with_particles, ascf_error *error) {
    SCOPED(verifier_release) verifier self = {0};
    if (!with_particles)
        return snapshot_open_with_rows(&self.file, first, &self.record, error);
    const char *ending = strrchr(first, '.');
    const bool in_pieces = ending && ending - first > 2 && strncmp(ending - 2, ".0", 2) == 0;
    const path_name whole = in_pieces
                                ? disk_path("%.*s%s", (int)(ending - 2 - first), first, ending)
                                : disk_path("%s", first);
    return verify(&self, whole.text, in_pieces, error);
}
