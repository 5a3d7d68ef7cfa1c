/* Files that appear whole or not at all, and other dealings with the file system.
 *
 * A file is written under its partial name, flushed to disk and then renamed, so that a kill at
 * any moment leaves either the old file or the new one.
 */
#ifndef ASCF_FILES_DISK_H
#define ASCF_FILES_DISK_H

#include "numerics/base.h"

#define PARTIAL_SUFFIX ".partial"

typedef struct {
    char text[PATH_SIZE + 64];
} path_name;

path_name disk_path(const char *format, ...) PRINTF_LIKE(1, 2);

static inline path_name disk_partial(const char *path) {
    return disk_path("%s" PARTIAL_SUFFIX, path);
}

bool disk_exists(const char *path);

/* Refuses anything but a regular file that can be read. `size` may be NULL. */
ascf_status disk_check_readable(const char *path, int64_t *size, ascf_error *error);

/* Makes the directory and its parents. */
ascf_status disk_make_directory(const char *path, ascf_error *error);

/* Claims room for a file to grow to `bytes` more, without changing what it holds. HDF5 and MPI-IO
 * do not recover well from a full disk, so it is better met here. */
ascf_status disk_reserve(const char *path, double bytes, ascf_error *error);

/* Flushes a file to disk, and gives back room that was reserved and not used. */
ascf_status disk_flush(const char *path, ascf_error *error);
ascf_status disk_rename(const char *from, const char *to, ascf_error *error);
ascf_status disk_remove(const char *path, ascf_error *error);

/* Flushes the partial file and gives it its name. */
ascf_status disk_publish(const char *path, ascf_error *error);

/* Moves a file, if there is one, to a free name that ends in the label. */
ascf_status disk_set_aside(const char *path, const char *label, const logbook *log,
                           ascf_error *error);

bool disk_same_contents(const char *one, const char *other);

/* A text file that appears when it is committed, or standard output if its path is empty. */
typedef struct {
    path_name path;
    FILE *stream;
} text_output;

ascf_status text_output_open(text_output *self, const char *path, ascf_error *error);
ascf_status text_output_commit(text_output *self, ascf_error *error);
void text_output_release(text_output *self);

/* Closes a stream that was written, and reports any error in writing it. */
ascf_status disk_close(FILE **stream, const char *path, ascf_error *error);
void stream_release(FILE **stream);

#endif
