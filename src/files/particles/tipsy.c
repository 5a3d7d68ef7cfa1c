/* Tipsy: a time, five counts and usually four bytes of padding, then records for gas, dark and star
 * particles, each starting with mass, position and velocity. They are given Gadget's type numbers
 * 0, 1 and 4. Only the file's size tells which numbers are in double precision.
 *
 * In a cosmological file the time is a, the velocity is dx/dt, and the units have no factor of h.
 */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/tipsy_param.h"

enum { HEADER_BYTES = 28, PADDING = 4 };

/* A record has this many other numbers beside its position and velocity. */
static const struct { int type, others; } kinds[3] = {{0, 6}, {1, 3}, {4, 5}};

/* The bytes of one number. ChaNGa can write the positions, or the velocities too, as doubles. */
typedef struct {
    int position, velocity, other;
} precision_set;

static const precision_set precisions[] = {{4, 4, 4}, {8, 4, 4}, {8, 8, 4}, {8, 8, 8}};

typedef struct {
    binary_file file;
    precision_set size;
    int64_t start, count[3];
    double time;
} layout;

static void layout_release(layout *self) {
    binary_release(&self->file);
}

static int64_t count_at(const unsigned char *head, ptrdiff_t index, bool big_endian) {
    return (int64_t)binary_integer(head + 8 + 4 * index, 4, big_endian);
}

static bool counts_agree(const unsigned char *head, bool big) {
    return count_at(head, 1, big) == 3 && count_at(head, 0, big) == count_at(head, 2, big) +
                                                                        count_at(head, 3, big) +
                                                                        count_at(head, 4, big);
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)size, (void)path;
    /* Gadget's counts follow the length of its header, and may agree by chance. */
    const bool is_gadget =
        binary_integer(head, 4, true) == 256 || binary_integer(head, 4, false) == 256;
    return !is_gadget && (counts_agree(head, true) || counts_agree(head, false));
}

static int64_t record_bytes(precision_set size, int kind) {
    return 3 * (size.position + size.velocity) + kinds[kind].others * size.other;
}

static int64_t bytes_before(const layout *self, precision_set size, int kind) {
    int64_t bytes = 0;
    for (int k = 0; k < kind; k++)
        bytes += self->count[k] * record_bytes(size, k);
    return bytes;
}

static ascf_status layout_open(layout *self, const char *path, ascf_error *error) {
    unsigned char head[HEADER_BYTES];
    binary_file *file = &self->file;
    TRY(binary_open(file, path, error));
    TRY(binary_read(file, 0, head, sizeof head, error));
    file->big_endian = counts_agree(head, true);
    self->time = binary_real(head, 8, file->big_endian);
    for (int k = 0; k < 3; k++)
        self->count[k] = count_at(head, 2 + k, file->big_endian);
    for (int i = 0; i < COUNT_OF(precisions); i++) {
        self->size = precisions[i];
        self->start = file->size - bytes_before(self, self->size, 3);
        if (self->start == HEADER_BYTES || self->start == HEADER_BYTES + PADDING)
            return ASCF_OK;
    }
    const int64_t needed = bytes_before(self, precisions[0], 3) + HEADER_BYTES + PADDING;
    return REFUSE("%s has %" PRId64 " bytes, but its Tipsy header calls for %" PRId64
                  " in single precision%s",
                  path, file->size, needed,
                  file->size < needed ? ": it is truncated"
                                      : ", and double precision does not fit either: it is "
                                        "truncated, or holds more than one snapshot");
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    SCOPED(layout_release) layout self = {0};
    TRY(layout_open(&self, path, error));
    for (int k = 0; k < 3; k++)
        header->count[kinds[k].type] = self.count[k];
    header->pieces = 1;
    header->has_time = header->lacks_ids = header->has_no_usual_units = true;
    header->time = header->scale_factor = self.time;
    header->unit[POSITIONS].a_power = header->unit[VELOCITIES].a_power = 1;
    tipsy_param_read(path, options->log, header);
    return ASCF_OK;
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    (void)options, (void)header;
    SCOPED(layout_release) layout self = {0};
    SCOPED_MEMORY unsigned char *records = NULL;
    TRY(layout_open(&self, path, error));
    int kind = 0;
    while (kind < 2 && kinds[kind].type != type)
        kind++;
    const precision_set size = self.size;
    const int64_t bytes = record_bytes(size, kind);
    ALLOCATE(records, into->count * bytes);
    TRY(binary_read(&self.file, self.start + bytes_before(&self, size, kind) + first * bytes,
                    records, (size_t)(into->count * bytes), error));
    const int velocity_at = size.other + 3 * size.position;
    binary_store(&self.file, records, size.other, bytes, MASSES, into);
    binary_store(&self.file, records + size.other, size.position, bytes, POSITIONS, into);
    binary_store(&self.file, records + velocity_at, size.velocity, bytes, VELOCITIES, into);
    return ASCF_OK;
}

const particle_format tipsy_format = {"Tipsy", recognises, describe, read_particles};
