#include "files/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

path_name disk_path(const char *format, ...) {
    path_name path;
    va_list values;
    va_start(values, format);
    if (vsnprintf(path.text, sizeof path.text, format, values) >= (int)sizeof path.text)
        path.text[0] = '\0'; /* No file has this name, whereas one might have the cut one. */
    va_end(values);
    return path;
}

static void descriptor_release(const int *descriptor) {
    if (*descriptor >= 0)
        (void)close(*descriptor); /* Whatever was written has been through fsync. */
}

bool disk_exists(const char *path) {
    return access(path, F_OK) == 0;
}

ascf_status disk_check_readable(const char *path, int64_t *size, ascf_error *error) {
    struct stat about;
    if (stat(path, &about) != 0 || access(path, R_OK) != 0)
        return REFUSE("cannot read %s: %s", path, strerror(errno));
    if (!S_ISREG(about.st_mode))
        return REFUSE("cannot read %s: it is %s", path,
                      S_ISDIR(about.st_mode) ? "a directory" : "not a regular file");
    if (size)
        *size = about.st_size;
    return ASCF_OK;
}

ascf_status disk_make_directory(const char *path, ascf_error *error) {
    for (size_t end = 1; end <= strlen(path); end++) {
        if (path[end] != '/' && path[end] != '\0')
            continue;
        const path_name part = disk_path("%.*s", (int)end, path);
        struct stat about;
        if (stat(part.text, &about) == 0 && !S_ISDIR(about.st_mode))
            return REFUSE("cannot make the directory %s: %s is a file", path, part.text);
        if (!disk_exists(part.text) && mkdir(part.text, 0777) != 0 && errno != EEXIST)
            return FAIL("cannot make the directory %s: %s", part.text, strerror(errno));
    }
    return ASCF_OK;
}

/* Why there is no room, as an errno, or 0. */
static int claim(int file, off_t size, off_t bytes) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)(size + bytes) > limit.rlim_cur)
        return EFBIG;
#ifdef FALLOC_FL_KEEP_SIZE
    if (fallocate(file, FALLOC_FL_KEEP_SIZE, size, bytes) == 0)
        return 0;
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return errno;
#endif
    struct statvfs disk; /* Some file systems cannot reserve. Looking is the next best thing. */
    const bool known = fstatvfs(file, &disk) == 0 && disk.f_blocks > 0;
    return known && (double)disk.f_bavail * (double)disk.f_frsize < (double)bytes ? ENOSPC : 0;
}

ascf_status disk_reserve(const char *path, double bytes, ascf_error *error) {
    SCOPED(descriptor_release) const int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    struct stat about;
    if (file < 0 || fstat(file, &about) != 0)
        return FAIL("cannot write %s: %s", path, strerror(errno));
    const int reason = claim(file, about.st_size, (off_t)bytes);
    if (reason == 0)
        return ASCF_OK;
    const bool returned = ftruncate(file, about.st_size) == 0;
    return FAIL("cannot write %.3g MB to %s: %s%s", 1e-6 * bytes, path, strerror(reason),
                returned ? "" : "; some of that room is still reserved");
}

ascf_status disk_flush(const char *path, ascf_error *error) {
    SCOPED(descriptor_release) const int file = open(path, O_WRONLY | O_CLOEXEC);
    struct stat about;
    if (file < 0 || fstat(file, &about) != 0 || ftruncate(file, about.st_size) != 0 ||
        fsync(file) != 0)
        return FAIL("cannot write %s: %s", path, strerror(errno));
    return ASCF_OK;
}

ascf_status disk_rename(const char *from, const char *to, ascf_error *error) {
    if (rename(from, to) != 0)
        return FAIL("cannot rename %s to %s: %s", from, to, strerror(errno));
    const char *slash = strrchr(to, '/');
    const path_name parent = slash ? disk_path("%.*s/", (int)(slash - to), to) : disk_path(".");
    SCOPED(descriptor_release) const int directory = open(parent.text, O_RDONLY | O_CLOEXEC);
    /* Not every file system can flush a directory. */
    if (directory >= 0 && fsync(directory) != 0 && errno != EINVAL && errno != ENOTSUP)
        return FAIL("cannot flush %s: %s", parent.text, strerror(errno));
    return ASCF_OK;
}

ascf_status disk_remove(const char *path, ascf_error *error) {
    if (unlink(path) != 0 && errno != ENOENT)
        return FAIL("cannot remove %s: %s", path, strerror(errno));
    return ASCF_OK;
}

ascf_status disk_publish(const char *path, ascf_error *error) {
    TRY(disk_flush(disk_partial(path).text, error));
    return disk_rename(disk_partial(path).text, path, error);
}

ascf_status disk_set_aside(const char *path, const char *label, const logbook *log,
                           ascf_error *error) {
    if (!disk_exists(path))
        return ASCF_OK;
    path_name aside = disk_path("%s.%s", path, label);
    for (int copy = 2; disk_exists(aside.text); copy++)
        aside = disk_path("%s.%s-%d", path, label, copy);
    logbook_note(log, "kept the earlier %s as %s", path, aside.text);
    return disk_rename(path, aside.text, error);
}

bool disk_same_contents(const char *one, const char *other) {
    SCOPED(stream_release) FILE *a = fopen(one, "rb");
    SCOPED(stream_release) FILE *b = fopen(other, "rb");
    for (int byte = 0; a && b && byte != EOF;) {
        byte = getc(a);
        if (byte != getc(b))
            return false;
    }
    return a && b && !ferror(a) && !ferror(b);
}

ascf_status disk_close(FILE **stream, const char *path, ascf_error *error) {
    const bool failed = ferror(*stream) != 0;
    const bool closed = fclose(*stream) == 0;
    *stream = NULL;
    return closed && !failed ? ASCF_OK : FAIL("cannot write %s: %s", path, strerror(errno));
}

ascf_status text_output_open(text_output *self, const char *path, ascf_error *error) {
    *self =
        (text_output){disk_path("%s", path), *path ? fopen(disk_partial(path).text, "we") : stdout};
    return self->stream ? ASCF_OK : FAIL("cannot write %s: %s", path, strerror(errno));
}

ascf_status text_output_commit(text_output *self, ascf_error *error) {
    if (self->stream == stdout)
        return ASCF_OK; /* The program flushes it and checks. */
    TRY(disk_close(&self->stream, self->path.text, error));
    return disk_publish(self->path.text, error);
}

void text_output_release(text_output *self) {
    if (!*self->path.text)
        return;
    stream_release(&self->stream);
    (void)unlink(disk_partial(self->path.text).text); /* It is gone already if all went well. */
}

void stream_release(FILE **stream) {
    if (*stream)
        (void)fclose(*stream); /* It was only read, or writing it has failed already. */
    *stream = NULL;
}
