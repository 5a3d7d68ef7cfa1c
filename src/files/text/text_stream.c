#include "files/text/text_stream.h"

#include <errno.h>
#include <inttypes.h>

#include "files/disk.h"

enum { END_OF_TEXT = -1, LONGEST_CHARACTER = 4 };

/* Tops the buffer up, so that a whole character is in it unless the file ends first. */
static ascf_status refill(text_stream *self, ascf_error *error) {
    self->filled -= self->at;
    memmove(self->buffer, self->buffer + self->at, (size_t)self->filled);
    self->at = 0;
    const int count =
        gzread(self->file, self->buffer + self->filled, (unsigned)(TEXT_BUFFER - self->filled));
    int code = Z_OK;
    (void)gzerror(self->file, &code);
    if (code == Z_ERRNO)
        return disk_read_error(self->path, errno, error);
    if (count < 0 || code != Z_OK)
        return REFUSE("%s: the compressed data are %s", self->path,
                      code == Z_BUF_ERROR ? "truncated" : "damaged");
    self->filled += count;
    return ASCF_OK;
}

static void detect_encoding(text_stream *self) {
    static const struct {
        const char *mark;
        int length, unit;
        bool big_endian;
    } marks[] = {{"\xEF\xBB\xBF", 3, 1, false},
                 {"\xFF\xFE\0\0", 4, 4, false},
                 {"\0\0\xFE\xFF", 4, 4, true},
                 {"\xFF\xFE", 2, 2, false},
                 {"\xFE\xFF", 2, 2, true}};
    const unsigned char *b = self->buffer;
    self->unit = 1;
    for (int i = 0; i < COUNT_OF(marks); i++)
        if (self->filled >= marks[i].length &&
            memcmp(b, marks[i].mark, (size_t)marks[i].length) == 0) {
            self->unit = marks[i].unit;
            self->big_endian = marks[i].big_endian;
            return;
        }
    /* Without a mark, UTF-16 shows as a zero in every other byte. */
    if (self->filled >= 4 && !b[0] != !b[1] && !b[0] == !b[2] && !b[1] == !b[3]) {
        self->unit = 2;
        self->big_endian = !b[0];
    }
}

ascf_status text_stream_open(text_stream *self, const char *path, ascf_error *error) {
    *self = (text_stream){0};
    FORMAT(self->path, "%s", path);
    TRY(disk_check_readable(path, NULL, error));
    ALLOCATE(self->buffer, TEXT_BUFFER);
    ALLOCATE(self->line, LONGEST_LINE + LONGEST_CHARACTER + 1);
    self->file = gzopen(path, "rb");
    if (!self->file)
        return disk_read_error(path, errno, error);
    TRY(refill(self, error));
    detect_encoding(self);
    return ASCF_OK;
}

void text_stream_release(text_stream *self) {
    if (self->file)
        (void)gzclose(self->file); /* Reading has reported any damage already. */
    self->file = NULL;
    memory_release(&self->buffer);
    memory_release(&self->line);
}

static int32_t take_unit(text_stream *self) {
    if (self->filled - self->at < self->unit)
        return END_OF_TEXT;
    uint32_t value = 0;
    for (int i = 0; i < self->unit; i++)
        value |= (uint32_t)self->buffer[self->at++]
                 << 8 * (self->big_endian ? self->unit - 1 - i : i);
    return (int32_t)MIN(value, 0x10FFFF);
}

static int32_t take_character(text_stream *self) {
    const int32_t first = take_unit(self);
    if (self->unit == 2 && (first & 0xFC00) == 0xD800)
        return 0x10000 + ((first & 0x3FF) << 10) + (take_unit(self) & 0x3FF);
    if (self->unit > 1 || first < 0xC2 || first > 0xF4)
        return first;
    const int more = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
    int32_t code = first & (0x3F >> more);
    for (int i = 0; i < more; i++) {
        if (self->at + i >= self->filled || (self->buffer[self->at + i] & 0xC0) != 0x80)
            return first;
        code = code << 6 | (self->buffer[self->at + i] & 0x3F);
    }
    self->at += more;
    return code;
}

static int put_character(char *to, int32_t code) {
    if (code == 0xFEFF || code == 0x200B || code == 0x1A) /* Marks, and DOS's end of file. */
        return 0;
    if ((code >= 0x80 && code <= 0xA0) || code == 0x202F || code == '\f')
        code = code == 0xA0 || code == 0x202F || code == '\f' ? ' ' : '?';
    code = code == 0x2212 ? '-' : code;
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    to[0] = (char)(more ? (0xFF80 >> more & 0xFF) | code >> 6 * more : code);
    for (int i = 1; i <= more; i++)
        to[i] = (char)(0x80 | (code >> 6 * (more - i) & 0x3F));
    return more + 1;
}

ascf_status text_stream_next(text_stream *self, bool *found, ascf_error *error) {
    int length = 0;
    self->number++;
    for (;;) {
        if (self->filled - self->at < LONGEST_CHARACTER)
            TRY(refill(self, error));
        if (length >= LONGEST_LINE)
            return REFUSE("%s:%" PRId64 ": the line is longer than %d bytes", self->path,
                          self->number, LONGEST_LINE);
        const unsigned char byte = self->buffer[self->at];
        if (self->unit == 1 && self->at < self->filled && byte >= ' ' && byte < 0x80) {
            self->line[length++] = (char)self->buffer[self->at++];
            continue;
        }
        const int32_t code = take_character(self);
        if (code == 0)
            return REFUSE("%s:%" PRId64 ": %s", self->path, self->number,
                          gzdirect(self->file)
                              ? "the file is not text, nor in a known binary format"
                              : "the file is gzipped, and is not text; unpack it with gunzip");
        if (code == '\n' && self->after_return && length == 0) {
            self->after_return = false;
        } else if (code == END_OF_TEXT || code == '\n' || code == '\r') {
            self->after_return = code == '\r';
            self->line[length] = '\0';
            *found = code != END_OF_TEXT || length > 0;
            return ASCF_OK;
        } else {
            length += put_character(self->line + length, code);
        }
    }
}
