#include "files/disk.h"

#include <dirent.h>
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
        (void)close(*descriptor); /* Nothing was written through it. */
}

ascf_status disk_read_error(const char *path, int code, ascf_error *error) {
    const bool wrong_name = code == ENOENT || code == ENOTDIR || code == EISDIR || code == EACCES ||
                            code == ELOOP || code == ENAMETOOLONG;
    error_set(error, "cannot read %s: %s", path, strerror(code));
    return wrong_name ? ASCF_BAD_INPUT : ASCF_FAILED;
}

ascf_status disk_look_for(const char *path, bool *exists, ascf_error *error) {
    *exists = access(path, F_OK) == 0;
    if (*exists || errno == ENOENT || errno == ENOTDIR)
        return ASCF_OK;
    return FAIL("cannot look for %s: %s", path, strerror(errno));
}

bool disk_exists(const char *path) {
    return access(path, F_OK) == 0;
}

ascf_status disk_check_readable(const char *path, int64_t *size, ascf_error *error) {
    struct stat about;
    if (stat(path, &about) != 0 || access(path, R_OK) != 0)
        return disk_read_error(path, errno, error);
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

static void listing_release(DIR **listing) {
    if (*listing)
        (void)closedir(*listing); /* It was only read. */
}

ascf_status disk_visit_entries(const char *directory, entry_visitor *visit, void *context,
                               ascf_error *error) {
    SCOPED(listing_release) DIR *listing = opendir(directory);
    if (!listing)
        return errno == ENOENT
                   ? ASCF_OK
                   : FAIL("cannot read the directory %s: %s", directory, strerror(errno));
    for (;;) {
        errno = 0;
        const struct dirent *found = readdir(listing);
        if (!found)
            return errno ? FAIL("cannot read the directory %s: %s", directory, strerror(errno))
                         : ASCF_OK;
        TRY(visit(directory, found->d_name, context, error));
    }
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

int disk_write_at(int descriptor, const void *bytes, size_t count, int64_t offset) {
    for (size_t done = 0; done < count;) {
        const ssize_t written =
            pwrite(descriptor, (const char *)bytes + done, count - done, offset + (off_t)done);
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return written == 0 ? EIO : errno;
    }
    return 0;
}

int disk_read_at(int descriptor, void *bytes, size_t count, int64_t offset) {
    size_t done = 0;
    while (done < count) {
        const ssize_t found =
            pread(descriptor, (char *)bytes + done, count - done, offset + (off_t)done);
        if (found == 0)
            break;
        if (found > 0)
            done += (size_t)found;
        else if (errno != EINTR)
            return errno;
    }
    memset((char *)bytes + done, 0, count - done);
    return 0;
}

static ascf_status write_error(const disk_file *self, int code, ascf_error *error) {
    return FAIL("cannot write %s: %s", self->path.text, strerror(code));
}

ascf_status disk_file_open(disk_file *self, const char *path, disk_mode mode, ascf_error *error) {
    const int flags = O_RDWR | O_CLOEXEC | (mode == DISK_EMPTIED ? O_CREAT | O_TRUNC : 0);
    struct stat about;
    self->path = disk_path("%s", path);
    self->descriptor = open(path, flags, 0666);
    self->is_open = self->descriptor >= 0;
    if (!self->is_open || fstat(self->descriptor, &about) != 0)
        return write_error(self, errno, error);
    self->size = about.st_size;
    return ASCF_OK;
}

ascf_status disk_file_write(const disk_file *self, const void *bytes, size_t count, int64_t offset,
                            ascf_error *error) {
    const int code = disk_write_at(self->descriptor, bytes, count, offset);
    return code ? write_error(self, code, error) : ASCF_OK;
}

void disk_file_start_sync(const disk_file *self, size_t count, int64_t offset) {
#ifdef SYNC_FILE_RANGE_WRITE
    /* Only a hint. Any error in writing the bytes is still told by fsync. */
    (void)sync_file_range(self->descriptor, offset, (off_t)count, SYNC_FILE_RANGE_WRITE);
#else
    (void)self, (void)count, (void)offset;
#endif
}

ascf_status disk_file_finish(disk_file *self, ascf_error *error) {
    if (fsync(self->descriptor) != 0)
        return write_error(self, errno, error);
    self->is_open = false;
    return close(self->descriptor) != 0 ? write_error(self, errno, error) : ASCF_OK;
}

void disk_file_release(disk_file *self) {
    if (self->is_open)
        (void)close(self->descriptor); /* What was written to it is being given up. */
    self->is_open = false;
}

ascf_status disk_append(const char *path, const void *bytes, size_t count, ascf_error *error) {
    SCOPED(disk_file_release) disk_file file = {0};
    TRY(disk_file_open(&file, path, DISK_EXISTING, error));
    const ascf_status status = disk_file_write(&file, bytes, count, file.size, error);
    if (status == ASCF_OK)
        return disk_file_finish(&file, error);
    if (ftruncate(file.descriptor, file.size) != 0)
        APPEND(error->message, "; its last line may be incomplete");
    return status;
}

ascf_status disk_flush(const char *path, ascf_error *error) {
    SCOPED(disk_file_release) disk_file file = {0};
    TRY(disk_file_open(&file, path, DISK_EXISTING, error));
    if (ftruncate(file.descriptor, file.size) != 0)
        return write_error(&file, errno, error);
    return disk_file_finish(&file, error);
}

ascf_status disk_rename(const char *from, const char *to, ascf_error *error) {
    if (rename(from, to) != 0)
        return FAIL("cannot rename %s to %s: %s", from, to, strerror(errno));
    const char *slash = strrchr(to, '/');
    const path_name parent = slash ? disk_path("%.*s/", (int)(slash - to), to) : disk_path(".");
    SCOPED(descriptor_release) const int directory = open(parent.text, O_RDONLY | O_CLOEXEC);
    /* Not every directory may be read, and not every file system can flush one. */
    if ((directory < 0 || fsync(directory) != 0) && errno != EACCES && errno != EINVAL &&
        errno != ENOTSUP)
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

ascf_status disk_free_name(const char *stem, path_name *name, ascf_error *error) {
    *name = disk_path("%s", stem);
    for (int copy = 2;; copy++) {
        bool taken = false;
        TRY(disk_look_for(name->text, &taken, error));
        if (!taken)
            return ASCF_OK;
        *name = disk_path("%s-%d", stem, copy);
    }
}

ascf_status disk_set_aside(const char *path, const char *label, const logger *log,
                           ascf_error *error) {
    bool exists = false;
    path_name aside;
    TRY(disk_look_for(path, &exists, error));
    if (!exists)
        return ASCF_OK;
    TRY(disk_free_name(disk_path("%s.%s", path, label).text, &aside, error));
    TRY(disk_rename(path, aside.text, error));
    log_note(log, "kept the earlier %s as %s", path, aside.text);
    return ASCF_OK;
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
    if (fflush(self->stream) != 0 || fsync(fileno(self->stream)) != 0)
        return FAIL("cannot write %s: %s", self->path.text, strerror(errno));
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
