/* A thin layer over HDF5 that checks every call.
 *
 * An h5_file remembers its first failure and ignores all later calls, so a format can be written
 * down as a plain list and checked once, with h5_status. Calls that transfer values read or write
 * them as the file was opened, so one list serves both ways.
 *
 * Files are written in the 1.8 format, whose metadata have checksums, and without time stamps. An
 * error of the system is always ASCF_FAILED, and never taken for damage; see h5_driver.h.
 */
#ifndef ASCF_FILES_HDF5_H5_H
#define ASCF_FILES_HDF5_H5_H

#include <hdf5.h>

#include "files/disk.h"

/* The version of both of ascf's own formats; see docs/files.md. */
enum { FORMAT_VERSION = 7 };

typedef enum { H5_READ, H5_CREATE, H5_UPDATE } h5_mode;
typedef enum { H5_DOUBLE, H5_FLOAT, H5_INT32, H5_UINT32, H5_INT64, H5_UINT64 } h5_type;

/* It must not be moved while it is open. */
typedef struct {
    path_name path;
    bool is_open, writing;
    bool is_damaged;  /* Its bytes were read, and are not what they should be. */
    bool too_new;     /* It was refused for its format version, so it is not damaged. */
    int system_error; /* The first errno. */
    hid_t id, driver;
    uint64_t checksum; /* Of every value that h5_attribute, h5_array and h5_text transferred. */
    ascf_status status;
    ascf_error error;
} h5_file;

/* A file that is to be written first claims `bytes` of disk. Closing it syncs it. */
ascf_status h5_open(h5_file *file, const char *path, h5_mode mode, double bytes, ascf_error *error);
ascf_status h5_close(h5_file *file, ascf_error *error);
void h5_release(h5_file *file);
ascf_status h5_status(const h5_file *file, ascf_error *error);
bool h5_is_parallel(void);

/* Records a failure that the caller has found. */
void h5_reject(h5_file *file, const char *what, const char *name);
void h5_out_of_memory(h5_file *file);

/* Rejects values that were read from `name`, unless all are finite. */
void h5_require_finite(h5_file *file, const char *name, const double *values, size_t count);

/* Lets reading go on after one damaged part. Any other failure stays. */
void h5_forgive_damage(h5_file *file);

bool h5_has(h5_file *file, const char *object);
void h5_group(h5_file *file, const char *name); /* Makes it, when writing. */

/* The name of the root's member number `index`, or false after the last. */
bool h5_member(h5_file *file, int index, char name[NAME_SIZE]);

/* How many values an attribute has; 0 if it is missing. */
int h5_attribute_count(h5_file *file, const char *object, const char *name);

/* A count of 0 is a scalar. */
void h5_attribute(h5_file *file, const char *object, const char *name, h5_type type, void *values,
                  int count);
void h5_label(h5_file *file, const char *object, const char *name, char *text, size_t size);

/* An optional attribute's first value. */
double h5_number_or(h5_file *file, const char *object, const char *name, double otherwise);

/* Whole datasets. Text that is read is allocated, and the caller frees it. */
void h5_array(h5_file *file, const char *name, h5_type type, void *values, size_t count);
void h5_text(h5_file *file, const char *name, char **text);

size_t h5_text_length(h5_file *file, const char *name);

/* Writes the kind and the format version, or checks them. Gives the version. */
int h5_identify(h5_file *file, const char *object, const char *kind);

/* Datasets that are transferred in runs of rows. */
typedef struct {
    int rank;
    hsize_t size[3];
} h5_shape;

typedef struct {
    hsize_t chunk_rows; /* 0 for contiguous. A chunked dataset can grow, and has checksums. */
    int compression;
} h5_storage;

void h5_dataset(h5_file *file, const char *name, h5_type type, h5_shape shape, h5_storage storage);
h5_shape h5_shape_of(h5_file *file, const char *name);

/* HDF5 gives zeros for values that it cannot find. This rejects a dataset of which only some chunks
 * were written, or a virtual one that lacks a source. */
void h5_require_complete(h5_file *file, const char *name);

/* Whether any of a dataset's values were ever written. */
bool h5_is_written(h5_file *file, const char *name);

/* Where in the file a contiguous dataset's values start, in this machine's byte order. */
int64_t h5_offset_of(h5_file *file, const char *name);

/* Rows `first` to `first + count`, with `width` values each. Writing past the end extends it. */
void h5_rows(h5_file *file, const char *name, h5_type type, int64_t first, int64_t count,
             size_t width, void *values);

#endif
