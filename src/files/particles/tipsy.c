/* Tipsy: a time, five counts and usually four bytes of padding, then records of floats for gas,
 * dark and star particles, each starting with mass, position and velocity. They are given Gadget's
 * type numbers 0, 1 and 4. */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/format.h"

enum { HEADER_BYTES = 28, PADDING = 4 };

static const struct {
    int type;
    int64_t bytes;
} kinds[3] = {{0, 48}, {1, 36}, {4, 44}};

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
    return counts_agree(head, true) || counts_agree(head, false);
}

/* Gives the byte at which the records start. */
static ascf_status read_header(binary_file *file, const char *path, piece_header *header,
                               int64_t *start, ascf_error *error) {
    unsigned char head[HEADER_BYTES];
    TRY(binary_open(file, path, error));
    TRY(binary_read(file, 0, head, sizeof head, error));
    file->big_endian = counts_agree(head, true);
    header->time = binary_real(head, 8, file->big_endian);
    *start = file->size;
    for (int k = 0; k < 3; k++) {
        header->count[kinds[k].type] = count_at(head, 2 + k, file->big_endian);
        *start -= header->count[kinds[k].type] * kinds[k].bytes;
    }
    if (*start != HEADER_BYTES && *start != HEADER_BYTES + PADDING)
        return REFUSE("%s has %" PRId64 " bytes, but its Tipsy header calls for %" PRId64
                      ": it is %s",
                      path, file->size, file->size - *start + HEADER_BYTES + PADDING,
                      *start < HEADER_BYTES ? "truncated" : "not in single precision");
    return ASCF_OK;
}

static ascf_status describe(const char *path, text_options *text, piece_header *header,
                            ascf_error *error) {
    (void)text;
    SCOPED(binary_release) binary_file file = {0};
    int64_t start = 0;
    header->lacks_ids = true;
    return read_header(&file, path, header, &start, error);
}

static ascf_status read_particles(const char *path, text_options *text, const piece_header *header,
                                  int type, int64_t first, const span *into, ascf_error *error) {
    (void)text;
    SCOPED(binary_release) binary_file file = {0};
    SCOPED_MEMORY unsigned char *records = NULL;
    piece_header own = *header;
    int64_t start = 0;
    TRY(read_header(&file, path, &own, &start, error));
    int kind = 0;
    for (; kind < 2 && kinds[kind].type != type; kind++)
        start += own.count[kinds[kind].type] * kinds[kind].bytes;
    const int64_t bytes = kinds[kind].bytes;
    ALLOCATE(records, into->count * bytes);
    TRY(binary_read(&file, start + first * bytes, records, (size_t)(into->count * bytes), error));
    for (int64_t i = 0; i < into->count; i++) {
        const unsigned char *record = records + i * bytes;
        into->points[i].mass = binary_real(record, 4, file.big_endian);
        for (ptrdiff_t k = 0; k < 3; k++) {
            into->points[i].position[k] = binary_real(record + 4 + 4 * k, 4, file.big_endian);
            into->velocity[i][k] = binary_real(record + 16 + 4 * k, 4, file.big_endian);
        }
    }
    return ASCF_OK;
}

const particle_format tipsy_format = {"Tipsy", recognises, describe, read_particles};
