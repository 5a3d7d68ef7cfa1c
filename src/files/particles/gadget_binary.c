/* Gadget's binary formats: records between 4-byte lengths, in either byte order.
 *
 * After a header of 256 bytes come positions, velocities, IDs, and the masses of the types whose
 * header mass is zero. Format 2 puts a short record with a label before each, and may leave some
 * out. A record's length tells float from double.
 */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/format.h"

enum { TYPES = 6, HEADER_BYTES = 256, LABEL_BYTES = 8, MOST_RECORDS = 1000 };
enum { POSITIONS, VELOCITIES, IDS, MASSES, BLOCKS };
static const char *const labels[BLOCKS] = {"POS ", "VEL ", "ID  ", "MASS"};

typedef struct {
    binary_file file;
    bool labelled;
    unsigned char header[HEADER_BYTES];
    int64_t count[TYPES];
    double mass[TYPES];
    int64_t offset[BLOCKS];
    int size[BLOCKS]; /* Of one value, or 0 if the block is absent. */
} layout;

static void layout_release(layout *self) {
    binary_release(&self->file);
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)size, (void)path;
    for (int big = 0; big < 2; big++) {
        const uint64_t length = binary_integer(head, 4, big);
        if (length == HEADER_BYTES || (length == LABEL_BYTES && memcmp(head + 4, "HEAD", 4) == 0))
            return true;
    }
    return false;
}

static int64_t integer_at(const layout *self, int at) {
    return (int64_t)binary_integer(self->header + at, 4, self->file.big_endian);
}

static double real_at(const layout *self, int at) {
    return binary_real(self->header + at, 8, self->file.big_endian);
}

/* How many values of a block come before those of a type; with TYPES, how many it has. */
static int64_t values_before(const layout *self, int block, int type) {
    int64_t count = 0;
    for (int t = 0; t < type; t++)
        count += block == MASSES && self->mass[t] != 0 ? 0 : self->count[t];
    return block <= VELOCITIES ? 3 * count : count;
}

static ascf_status read_length(const layout *self, int64_t at, int64_t *length, ascf_error *error) {
    unsigned char bytes[4];
    TRY(binary_read(&self->file, at, bytes, sizeof bytes, error));
    *length = (int64_t)binary_integer(bytes, 4, self->file.big_endian);
    return ASCF_OK;
}

/* Checks the record at `*at` and moves past it. A length holds only the low 32 bits. */
static ascf_status take_record(layout *self, int64_t *at, int block, ascf_error *error) {
    int64_t length = 0, closing = 0;
    TRY(read_length(self, *at, &length, error));
    if (block < BLOCKS) {
        const int64_t values = values_before(self, block, TYPES);
        self->offset[block] = *at + 4;
        self->size[block] = (uint32_t)(4 * values) == length ? 4 : 8;
        if ((uint32_t)(self->size[block] * values) != length)
            return REFUSE("%s: the header's counts call for %" PRId64 " values in the %s record, "
                          "which has %" PRId64 " bytes",
                          self->file.path, values, labels[block], length);
        length = self->size[block] * values;
    }
    TRY(read_length(self, *at + 4 + length, &closing, error));
    if (closing != (uint32_t)length)
        return REFUSE("%s is damaged: the record at byte %" PRId64 " does not end as it starts",
                      self->file.path, *at);
    *at += length + 8;
    return ASCF_OK;
}

static ascf_status find_blocks(layout *self, int64_t at, ascf_error *error) {
    const int needed = values_before(self, MASSES, TYPES) > 0 ? BLOCKS : MASSES;
    for (int record = 0, found = 0; found < needed && record < MOST_RECORDS; record++) {
        int block = record;
        if (self->labelled) {
            char label[4];
            if (at + 16 > self->file.size)
                break;
            TRY(binary_read(&self->file, at + 4, label, sizeof label, error));
            at += LABEL_BYTES + 8;
            for (block = 0; block < BLOCKS && memcmp(label, labels[block], 4) != 0;)
                block++;
        }
        TRY(take_record(self, &at, block, error));
        found += block < needed;
    }
    if (!self->size[POSITIONS] || (needed == BLOCKS && !self->size[MASSES]))
        return REFUSE("%s has no %s record; is it truncated?", self->file.path,
                      labels[self->size[POSITIONS] ? MASSES : POSITIONS]);
    return ASCF_OK;
}

static ascf_status layout_open(layout *self, const char *path, ascf_error *error) {
    unsigned char first[4];
    TRY(binary_open(&self->file, path, error));
    TRY(binary_read(&self->file, 0, first, sizeof first, error));
    self->file.big_endian = first[0] == 0 && first[1] == 0;
    self->labelled = binary_integer(first, 4, self->file.big_endian) == LABEL_BYTES;
    int64_t at = self->labelled ? LABEL_BYTES + 8 : 0;
    TRY(binary_read(&self->file, at + 4, self->header, HEADER_BYTES, error));
    TRY(take_record(self, &at, BLOCKS, error));
    for (int t = 0; t < TYPES; t++) {
        self->count[t] = integer_at(self, 4 * t);
        self->mass[t] = real_at(self, 24 + 8 * t);
    }
    return values_before(self, IDS, TYPES) > 0 ? find_blocks(self, at, error) : ASCF_OK;
}

static ascf_status describe(const char *path, text_options *text, piece_header *header,
                            ascf_error *error) {
    (void)text;
    SCOPED(layout_release) layout self = {0};
    TRY(layout_open(&self, path, error));
    header->pieces = (int)clamp((double)(int32_t)integer_at(&self, 124), 1, 1e9);
    for (int t = 0; t < TYPES; t++) {
        header->count[t] = self.count[t];
        /* Old files have junk where the high words are, so only the low ones are compared. */
        header->total[t] = header->pieces > 1 ? integer_at(&self, 96 + 4 * t) : 0;
    }
    header->time = real_at(&self, 72);
    header->box[0] = header->box[1] = header->box[2] = real_at(&self, 128);
    header->lacks_velocities = self.size[POSITIONS] && !self.size[VELOCITIES];
    header->lacks_ids = self.size[POSITIONS] && !self.size[IDS];
    header_set_cosmology(header, NAN, real_at(&self, 80), real_at(&self, 136), real_at(&self, 144),
                         real_at(&self, 152));
    return ASCF_OK;
}

static void store_block(const layout *self, int block, const unsigned char *bytes,
                        const span *into) {
    const int size = self->size[block], width = block <= VELOCITIES ? 3 : 1;
    const bool big = self->file.big_endian;
    for (int64_t i = 0; i < into->count; i++)
        for (int k = 0; k < width; k++, bytes += size) {
            if (block == IDS)
                into->id[i] = binary_integer(bytes, size, big);
            else if (block == MASSES)
                into->points[i].mass = binary_real(bytes, size, big);
            else
                (block == POSITIONS ? into->points[i].position : into->velocity[i])[k] =
                    binary_real(bytes, size, big);
        }
}

static ascf_status read_particles(const char *path, text_options *text, const piece_header *header,
                                  int type, int64_t first, const span *into, ascf_error *error) {
    (void)text, (void)header;
    SCOPED(layout_release) layout self = {0};
    SCOPED_MEMORY unsigned char *bytes = NULL;
    TRY(layout_open(&self, path, error));
    ALLOCATE(bytes, into->count * (int64_t)sizeof(vector3));
    for (int64_t i = 0; i < into->count; i++)
        into->points[i].mass = self.mass[type];
    for (int block = 0; block < BLOCKS; block++) {
        const int64_t size = self.size[block], width = block <= VELOCITIES ? 3 : 1;
        if (size == 0 || (block == MASSES && self.mass[type] != 0))
            continue;
        const int64_t skipped = values_before(&self, block, type) + width * first;
        TRY(binary_read(&self.file, self.offset[block] + size * skipped, bytes,
                        (size_t)(size * width * into->count), error));
        store_block(&self, block, bytes, into);
    }
    return ASCF_OK;
}

const particle_format gadget_binary_format = {"Gadget binary", recognises, describe,
                                              read_particles};
