#include "files/hdf5/h5_driver.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

#include "files/disk.h"

typedef struct {
    int *system_error;
} driver_settings;

/* A change to bytes that the file already had. */
typedef struct overwrite {
    struct overwrite *next;
    haddr_t address;
    size_t size;
    unsigned char bytes[];
} overwrite;

typedef struct {
    H5FD_t base; /* HDF5's own part, which comes first. */
    driver_settings settings;
    int descriptor;
    bool writing;
    haddr_t old_size, size, allocated;
    overwrite *first, *last; /* Those that wait for the file to be closed. */
} open_file;

static bool has_failed(const open_file *file) {
    return *file->settings.system_error != 0;
}

static void keep_error(const driver_settings *settings, int code) {
    if (*settings->system_error == 0)
        *settings->system_error = code;
}

/* A missing file is no error of the system: HDF5 looks for a file before it creates it, and tries
 * several places for one that another refers to. */
static H5FD_t *open_named(const char *name, unsigned flags, hid_t access_list, haddr_t most) {
    (void)most;
    const driver_settings *settings = H5Pget_driver_info(access_list);
    if (!settings)
        return NULL;
    const int mode = (flags & H5F_ACC_RDWR ? O_RDWR : O_RDONLY) |
                     (flags & H5F_ACC_CREAT ? O_CREAT : 0) | (flags & H5F_ACC_TRUNC ? O_TRUNC : 0);
    const int descriptor = open(name, mode | O_CLOEXEC, 0666);
    struct stat about;
    open_file *file = NULL;
    if (descriptor >= 0 && fstat(descriptor, &about) == 0)
        file = calloc(1, sizeof *file);
    if (!file) {
        keep_error(settings, errno == ENOENT ? 0 : errno);
        if (descriptor >= 0)
            (void)close(descriptor); /* Nothing was written. */
        return NULL;
    }
    file->settings = *settings;
    file->descriptor = descriptor;
    file->old_size = file->size = (haddr_t)about.st_size;
    return &file->base;
}

static void write_now(open_file *file, haddr_t address, size_t size, const void *bytes) {
    if (!has_failed(file))
        keep_error(&file->settings, disk_write_at(file->descriptor, bytes, size, (int64_t)address));
}

static void sync_now(open_file *file) {
    if (!has_failed(file) && fsync(file->descriptor) != 0)
        keep_error(&file->settings, errno);
}

static void write_later(open_file *file, haddr_t address, size_t size, const void *bytes) {
    overwrite *change = malloc(sizeof *change + size);
    if (!change) {
        keep_error(&file->settings, ENOMEM);
        return;
    }
    *change = (overwrite){NULL, address, size};
    memcpy(change->bytes, bytes, size);
    if (file->last)
        file->last->next = change;
    else
        file->first = change;
    file->last = change;
}

static herr_t write_bytes(H5FD_t *base, H5FD_mem_t type, hid_t list, haddr_t address, size_t size,
                          const void *bytes) {
    (void)type, (void)list;
    open_file *file = (open_file *)base;
    const size_t old = address < file->old_size ? MIN(size, file->old_size - address) : 0;
    if (old > 0)
        write_later(file, address, old, bytes);
    write_now(file, address + old, size - old, (const char *)bytes + old);
    file->size = MAX(file->size, address + size);
    file->writing = true;
    return 0;
}

static herr_t read_bytes(H5FD_t *base, H5FD_mem_t type, hid_t list, haddr_t address, size_t size,
                         void *bytes) {
    (void)type, (void)list;
    const open_file *file = (const open_file *)base;
    if (address > INT64_MAX - size)
        return -1;
    const int code = disk_read_at(file->descriptor, bytes, size, (int64_t)address);
    keep_error(&file->settings, code);
    for (const overwrite *change = file->first; change; change = change->next) {
        const haddr_t from = MAX(address, change->address);
        const haddr_t to = MIN(address + size, change->address + change->size);
        if (from < to)
            memcpy((char *)bytes + (from - address), change->bytes + (from - change->address),
                   to - from);
    }
    return code ? -1 : 0;
}

/* HDF5 wants the file to be as long as what it has allocated. Old bytes are never cut off. */
static herr_t set_length(H5FD_t *base, hid_t list, hbool_t closing) {
    (void)list, (void)closing;
    open_file *file = (open_file *)base;
    const haddr_t length = MAX(file->allocated, file->old_size);
    if (length != file->size && !has_failed(file) &&
        ftruncate(file->descriptor, (off_t)length) != 0)
        keep_error(&file->settings, errno);
    file->size = length;
    return 0;
}

static herr_t close_file(H5FD_t *base) {
    open_file *file = (open_file *)base;
    if (file->first)
        sync_now(file);
    while (file->first) {
        overwrite *change = file->first;
        write_now(file, change->address, change->size, change->bytes);
        file->first = change->next;
        free(change);
    }
    if (file->writing)
        sync_now(file);
    if (close(file->descriptor) != 0 && file->writing)
        keep_error(&file->settings, errno);
    free(file);
    return 0;
}

static haddr_t get_allocated(const H5FD_t *base, H5FD_mem_t type) {
    (void)type;
    return ((const open_file *)base)->allocated;
}

static herr_t set_allocated(H5FD_t *base, H5FD_mem_t type, haddr_t address) {
    (void)type;
    ((open_file *)base)->allocated = address;
    return 0;
}

static haddr_t get_size(const H5FD_t *base, H5FD_mem_t type) {
    (void)type;
    return ((const open_file *)base)->size;
}

/* As HDF5's default driver has them, so that small transfers are gathered into large ones. */
static herr_t get_features(const H5FD_t *base, unsigned long *flags) {
    (void)base;
    *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_DATA_SIEVE |
             H5FD_FEAT_AGGREGATE_SMALLDATA | H5FD_FEAT_DEFAULT_VFD_COMPATIBLE;
    return 0;
}

/* A file that this one refers to is opened with the same settings. */
static void *copy_settings(const void *settings) {
    driver_settings *copy = malloc(sizeof *copy);
    if (copy)
        *copy = *(const driver_settings *)settings;
    return copy;
}

static void *get_settings(H5FD_t *base) {
    return copy_settings(&((open_file *)base)->settings);
}

static herr_t free_settings(void *settings) {
    free(settings);
    return 0;
}

hid_t h5_driver_register(void) {
    static const H5FD_class_t driver = {
#ifdef H5FD_CLASS_VERSION
        .version = H5FD_CLASS_VERSION,
#endif
#if H5_VERSION_GE(1, 13, 0)
        .value = 511, /* HDF5 leaves the numbers from 256 to 511 unassigned. */
#endif
        .name = "ascf",
        .maxaddr = INT64_MAX,
        .fc_degree = H5F_CLOSE_WEAK,
        .fapl_size = sizeof(driver_settings),
        .fapl_get = get_settings,
        .fapl_copy = copy_settings,
        .fapl_free = free_settings,
        .open = open_named,
        .close = close_file,
        .query = get_features,
        .get_eoa = get_allocated,
        .set_eoa = set_allocated,
        .get_eof = get_size,
        .read = read_bytes,
        .write = write_bytes,
        .truncate = set_length,
        .fl_map = H5FD_FLMAP_DICHOTOMY
    };
    return H5FDregister(&driver);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the driver writes through the copy. */
herr_t h5_driver_choose(hid_t access_list, hid_t driver, int *system_error) {
    return H5Pset_driver(access_list, driver, &(driver_settings){system_error});
}
