/* Lines of a text file, however it was saved. Every reader of text goes through here.
 *
 * It undoes gzip, byte-order marks, UTF-16 and UTF-32, and takes LF, CRLF or CR as a line's end.
 * Lines come out as UTF-8, with no-break spaces as spaces and the minus sign as a hyphen. A byte
 * that is not UTF-8 is taken as Latin-1.
 */
#ifndef ASCF_FILES_TEXT_TEXT_STREAM_H
#define ASCF_FILES_TEXT_TEXT_STREAM_H

#include <zlib.h>

#include "base/base.h"

enum { LONGEST_LINE = 1 << 16, TEXT_BUFFER = 1 << 16 };

typedef struct {
    char path[PATH_SIZE];
    gzFile file;
    int unit; /* Bytes in a code unit. */
    bool big_endian, after_return;
    unsigned char *buffer;
    int at, filled;
    char *line; /* The present line, without its end. */
    int64_t number;
} text_stream;

ascf_status text_stream_open(text_stream *self, const char *path, ascf_error *error);
void text_stream_release(text_stream *self);

/* Reads the next line. `found` is false at the end of the file. */
ascf_status text_stream_next(text_stream *self, bool *found, ascf_error *error);

#endif
