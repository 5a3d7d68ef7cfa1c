/* Gadget's binary formats: records between 4-byte lengths, in either byte order.
 *
 * After the header come positions, velocities, IDs, and the masses of the types whose header mass
 * is zero. Format 2 puts a short record with a label before each, and may leave some out. A
 * record's length tells float from double.
 *
 * Gadget-2's header has 256 bytes. Gadget-4 can write that too, and then adds `Hubble`. Its own has
 * 24 bytes for each of its types, with 64-bit counts, then 48 more, and no cosmology but the
 * redshift.
 */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/gadget_header.h"

enum { OLD_TYPES = 6, OLD_HEADER_BYTES = 256, LABEL_BYTES = 8, MOST_RECORDS = 1000 };
enum { MOST_TYPES = 16, BYTES_PER_TYPE = 24, TAIL_BYTES = 48 };
static const char *const labels[FIELDS] = {"POS ", "VEL ", "MASS", "ID  "};
static const int record_order[FIELDS] = {POSITIONS, VELOCITIES, IDS, MASSES};

typedef struct {
    binary_file file;
    bool labelled, is_old;
    unsigned char header[MOST_TYPES * BYTES_PER_TYPE + TAIL_BYTES];
    int types;
    int64_t count[MOST_TYPES];
    double mass[MOST_TYPES];
    int64_t offset[FIELDS];
    int size[FIELDS]; /* Of one value, or 0 if the block is absent. */
} layout;

static void layout_release(layout *self) {
    binary_release(&self->file);
}

/* How many types a header of this length has, or 0 if it is no header. Early versions of Gadget-4
 * lack the last 16 bytes. */
static int types_of(uint64_t length) {
    if (length == OLD_HEADER_BYTES)
        return OLD_TYPES;
    for (int types = 1; types <= MOST_TYPES; types++) {
        const uint64_t whole = (uint64_t)types * BYTES_PER_TYPE + TAIL_BYTES;
        if (length == whole || length == whole - 16)
            return types;
    }
    return 0;
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)size, (void)path;
    /* Text in UTF-32 starts with a small number too, and goes on with more characters. */
    bool is_text = true;
    for (int at = 4; at < HEAD_SIZE; at += 4)
        is_text &= (head[at] || head[at + 3]) && !head[at + 1] && !head[at + 2];
    for (int big = 0; big < 2; big++) {
        const uint64_t length = binary_integer(head, 4, big);
        if (length == OLD_HEADER_BYTES || (types_of(length) > 0 && !is_text) ||
            (length == LABEL_BYTES && memcmp(head + 4, "HEAD", 4) == 0))
            return true;
    }
    return false;
}

static int64_t integer_at(const layout *self, int at, int size) {
    return (int64_t)MIN(binary_integer(self->header + at, size, self->file.big_endian), INT64_MAX);
}

static double real_at(const layout *self, int at) {
    return binary_real(self->header + at, 8, self->file.big_endian);
}

/* How many values of a block come before those of a type; with `types`, how many it has. */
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
    if (block < FIELDS) {
        const int64_t values = values_before(self, block, self->types);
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

/* The masses' record is not looked for unless a wanted type has its masses there. */
static ascf_status find_blocks(layout *self, const bool *wanted, int64_t at, ascf_error *error) {
    bool needs_masses = false;
    for (int t = 0; t < self->types; t++)
        needs_masses |= wanted[t] && self->count[t] > 0 && self->mass[t] == 0;
    const int needed = needs_masses ? FIELDS : FIELDS - 1;
    for (int record = 0, found = 0; found < needed && record < MOST_RECORDS; record++) {
        int block = record < FIELDS ? record_order[record] : FIELDS;
        if (self->labelled) {
            char label[4];
            if (at + 16 > self->file.size)
                break;
            TRY(binary_read(&self->file, at + 4, label, sizeof label, error));
            at += LABEL_BYTES + 8;
            for (block = 0; block < FIELDS && memcmp(label, labels[block], 4) != 0;)
                block++;
        }
        block = block == MASSES && !needs_masses ? FIELDS : block;
        TRY(take_record(self, &at, block, error));
        found += block < FIELDS;
    }
    if (!self->size[POSITIONS] || (needs_masses && !self->size[MASSES]))
        return REFUSE("%s has no %s record; is it truncated?", self->file.path,
                      labels[self->size[POSITIONS] ? MASSES : POSITIONS]);
    return ASCF_OK;
}

static ascf_status layout_open(layout *self, const char *path, const bool *wanted,
                               ascf_error *error) {
    unsigned char first[4];
    TRY(binary_open(&self->file, path, error));
    TRY(binary_read(&self->file, 0, first, sizeof first, error));
    self->file.big_endian = first[0] == 0 && first[1] == 0;
    self->labelled = binary_integer(first, 4, self->file.big_endian) == LABEL_BYTES;
    int64_t at = self->labelled ? LABEL_BYTES + 8 : 0, length = 0;
    TRY(read_length(self, at, &length, error));
    self->types = types_of((uint64_t)length);
    self->is_old = length == OLD_HEADER_BYTES;
    if (self->types == 0)
        return REFUSE("%s: a header of %" PRId64 " bytes is neither Gadget-2's nor Gadget-4's",
                      path, length);
    TRY(binary_read(&self->file, at + 4, self->header, (size_t)length, error));
    TRY(take_record(self, &at, FIELDS, error));
    for (int t = 0; t < self->types; t++) {
        self->count[t] = self->is_old ? integer_at(self, 4 * t, 4) : integer_at(self, 8 * t, 8);
        self->mass[t] = real_at(self, (self->is_old ? 4 : 16) * self->types + 8 * t);
        if (self->count[t] > INT64_C(1) << 48)
            return REFUSE("%s starts as a Gadget-4 file does, but counts %" PRId64 " particles of "
                          "type %d",
                          path, self->count[t], t);
    }
    return values_before(self, IDS, self->types) > 0 ? find_blocks(self, wanted, at, error)
                                                     : ASCF_OK;
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    SCOPED(layout_release) layout self = {0};
    TRY(layout_open(&self, path, options->wanted, error));
    const int time_at = self.is_old ? 72 : BYTES_PER_TYPE * self.types;
    const int64_t pieces = integer_at(&self, self.is_old ? 124 : time_at + 24, 4);
    header->pieces = (int)clamp((double)(int32_t)pieces, 1, 1e9);
    for (int t = 0; t < self.types; t++) {
        header->count[t] = self.count[t];
        /* Old files have junk where the high words are, so only the low ones are compared. */
        if (header->pieces > 1)
            header->total[t] = self.is_old ? integer_at(&self, 96 + 4 * t, 4)
                                           : integer_at(&self, 8 * (self.types + t), 8);
    }
    header->has_time = true;
    header->time = real_at(&self, time_at);
    FOR_AXES (k)
        header->box[k] = real_at(&self, self.is_old ? 128 : time_at + 16);
    header->lacks_velocities = self.size[POSITIONS] && !self.size[VELOCITIES];
    header->lacks_ids = self.size[POSITIONS] && !self.size[IDS];
    if (self.is_old) {
        header->omega_matter = real_at(&self, 136);
        header->omega_lambda = real_at(&self, 144);
        header->h = real_at(&self, 152);
        /* Gadget-2 has two flags here, which make a tiny number, and other writers leave junk. */
        const double hubble = real_at(&self, 160);
        header->own_hubble = hubble > 1e-20 && hubble < 1e10 ? hubble : 0;
    }
    gadget_header_infer(header, NAN, real_at(&self, time_at + 8));
    if (!self.is_old && header->comoving == HEADER_SILENT && fabs(header->time - 1) < 1e-6 &&
        header->box[0] > 0)
        header->comoving = HEADER_FITS_BOTH;
    return ASCF_OK;
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    (void)header;
    SCOPED(layout_release) layout self = {0};
    SCOPED_MEMORY unsigned char *bytes = NULL;
    TRY(layout_open(&self, path, options->wanted, error));
    ALLOCATE(bytes, into->count * (int64_t)sizeof(vector3));
    for (int64_t i = 0; i < into->count; i++)
        into->points[i].mass = self.mass[type];
    for (int block = 0; block < FIELDS; block++) {
        const int64_t size = self.size[block], width = block <= VELOCITIES ? 3 : 1;
        if (size == 0 || (block == MASSES && self.mass[type] != 0))
            continue;
        const int64_t skipped = values_before(&self, block, type) + width * first;
        TRY(binary_read(&self.file, self.offset[block] + size * skipped, bytes,
                        (size_t)(size * width * into->count), error));
        binary_store(&self.file, bytes, (int)size, size * width, block, into);
    }
    return ASCF_OK;
}

const particle_format gadget_binary_format = {"Gadget binary", recognises, describe,
                                              read_particles};
