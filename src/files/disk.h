/* Files that appear whole or not at all, and other dealings with the file system.
 *
 * A file is written under its partial name, flushed to disk and then renamed, so that a kill at
 * any moment leaves either the old file or the new one.
 */
#ifndef ASCF_FILES_DISK_H
#define ASCF_FILES_DISK_H

#include "base/base.h"

#define PARTIAL_SUFFIX ".partial"

typedef struct {
    char text[PATH_SIZE + 64];
} path_name;

path_name disk_path(const char *format, ...) PRINTF_LIKE(1, 2);

static inline path_name disk_partial(const char *path) {
    return disk_path("%s" PARTIAL_SUFFIX, path);
}

/* Sets the message for a failed read. A wrong name is bad input, and all else is a failure. */
ascf_status disk_read_error(const char *path, int code, ascf_error *error);

/* Whether anything has this name. An error of the system is not taken for a no. */
ascf_status disk_look_for(const char *path, bool *exists, ascf_error *error);

/* The same, where a wrong no can do no harm. */
bool disk_exists(const char *path);

/* Refuses anything but a regular file that can be read. `size` may be NULL. */
ascf_status disk_check_readable(const char *path, int64_t *size, ascf_error *error);

/* Makes the directory and its parents. */
ascf_status disk_make_directory(const char *path, ascf_error *error);

typedef ascf_status entry_visitor(const char *directory, const char *name, void *context,
                                  ascf_error *error);
/* Visits every name in a directory, until one fails. A directory that is not there has none. */
ascf_status disk_visit_entries(const char *directory, entry_visitor *visit, void *context,
                               ascf_error *error);

/* Claims room for a file to grow to `bytes` more, without changing what it holds. So a full disk is
 * met before anything is written, where the file system can reserve. */
ascf_status disk_reserve(const char *path, double bytes, ascf_error *error);

/* Flushes a file to disk, and gives back room that was reserved and not used. */
ascf_status disk_flush(const char *path, ascf_error *error);
ascf_status disk_rename(const char *from, const char *to, ascf_error *error);
ascf_status disk_remove(const char *path, ascf_error *error);

/* Flushes the partial file and gives it its name. */
ascf_status disk_publish(const char *path, ascf_error *error);

/* The first of STEM, STEM-2, STEM-3 and so on that names nothing. */
ascf_status disk_free_name(const char *stem, path_name *name, ascf_error *error);

/* Moves a file, if there is one, to a free name that ends in the label. */
ascf_status disk_set_aside(const char *path, const char *label, const logger *log,
                           ascf_error *error);

/* False also if either file cannot be read. */
bool disk_same_contents(const char *one, const char *other);

/* These go on until all of the bytes are done, and give 0 or an errno. What lies past the end of
 * the file reads as zeros. */
int disk_write_at(int descriptor, const void *bytes, size_t count, int64_t offset);
int disk_read_at(int descriptor, void *bytes, size_t count, int64_t offset);

/* A file that is open for writing. */
typedef struct {
    path_name path;
    bool is_open;
    int descriptor;
    int64_t size; /* When it was opened. */
} disk_file;

typedef enum { DISK_EXISTING, DISK_EMPTIED } disk_mode;

ascf_status disk_file_open(disk_file *self, const char *path, disk_mode mode, ascf_error *error);
ascf_status disk_file_write(const disk_file *self, const void *bytes, size_t count, int64_t offset,
                            ascf_error *error);
/* Lets the disk start on bytes that were just written, so that there is less to wait for later. */
void disk_file_start_sync(const disk_file *self, size_t count, int64_t offset);
/* Syncs and closes it. Only after this is a write known to have reached the disk. */
ascf_status disk_file_finish(disk_file *self, ascf_error *error);
void disk_file_release(disk_file *self);

/* Adds to the end of a file, and syncs it. After a failure the file is cut back to what it was. */
ascf_status disk_append(const char *path, const void *bytes, size_t count, ascf_error *error);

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
