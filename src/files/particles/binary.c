#include "files/particles/binary.h"

#include <errno.h>
#include <inttypes.h>

ascf_status binary_open(binary_file *file, const char *path, ascf_error *error) {
    *file = (binary_file){.path = path};
    TRY(disk_check_readable(path, &file->size, error));
    file->stream = fopen(path, "rb");
    return file->stream ? ASCF_OK : disk_read_error(path, errno, error);
}

void binary_release(binary_file *file) {
    stream_release(&file->stream);
}

ascf_status binary_read(const binary_file *file, int64_t offset, void *bytes, size_t count,
                        ascf_error *error) {
    if (offset + (int64_t)count > file->size)
        return REFUSE("%s is truncated: it has %" PRId64 " bytes, and needs at least %" PRId64,
                      file->path, file->size, offset + (int64_t)count);
    if (fseeko(file->stream, offset, SEEK_SET) != 0 ||
        fread(bytes, 1, count, file->stream) != count)
        return disk_read_error(file->path, feof(file->stream) ? ENODATA : errno, error);
    return ASCF_OK;
}

uint64_t binary_integer(const unsigned char *bytes, int size, bool big_endian) {
    uint64_t value = 0;
    for (int i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

double binary_real(const unsigned char *bytes, int size, bool big_endian) {
    const uint64_t bits = binary_integer(bytes, size, big_endian);
    const uint32_t short_bits = (uint32_t)bits;
    double value = 0;
    float short_value = 0;
    memcpy(&value, &bits, sizeof value);
    memcpy(&short_value, &short_bits, sizeof short_value);
    return size == 8 ? value : short_value;
}

void binary_store(const binary_file *file, const unsigned char *bytes, int size, int64_t stride,
                  int field, const span *into) {
    const bool big = file->big_endian;
    for (int64_t i = 0; i < into->count; i++, bytes += stride) {
        double *vector = field == POSITIONS ? into->points[i].position : into->velocity[i];
        if (field == IDS)
            into->id[i] = binary_integer(bytes, size, big);
        else if (field == MASSES)
            into->points[i].mass = binary_real(bytes, size, big);
        else
            for (ptrdiff_t k = 0; k < 3; k++)
                vector[k] = binary_real(bytes + k * size, size, big);
    }
}
