/* Reading numbers of either byte order from a binary file. */
#ifndef ASCF_FILES_PARTICLES_BINARY_H
#define ASCF_FILES_PARTICLES_BINARY_H

#include "files/disk.h"
#include "files/particles/format.h"

typedef struct {
    const char *path;
    FILE *stream;
    int64_t size;
    bool big_endian;
} binary_file;

ascf_status binary_open(binary_file *file, const char *path, ascf_error *error);
void binary_release(binary_file *file);
ascf_status binary_read(const binary_file *file, int64_t offset, void *bytes, size_t count,
                        ascf_error *error);

/* An unsigned integer or a floating number of 4 or 8 bytes. */
uint64_t binary_integer(const unsigned char *bytes, int size, bool big_endian);
double binary_real(const unsigned char *bytes, int size, bool big_endian);

/* Fills one field of all the particles from numbers of `size` bytes. Those of one particle start
 * `stride` bytes after those of the last. */
void binary_store(const binary_file *file, const unsigned char *bytes, int size, int64_t stride,
                  int field, const span *into);

#endif
