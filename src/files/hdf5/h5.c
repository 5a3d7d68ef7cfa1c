#include "files/hdf5/h5.h"

#include <errno.h>

#include "base/checksum.h"
#include "base/turn.h"
#include "files/hdf5/h5_driver.h"

#define H5_HANDLE SCOPED(handle_release) const hid_t
enum { LONGEST_TEXT = 1 << 24 };

/* Closing a dataset can write. A failure there shows again when the file is closed. */
static void handle_release(const hid_t *id) {
    if (*id > 0)
        (void)H5Idec_ref(*id);
}

static herr_t keep_deepest(unsigned depth, const H5E_error2_t *entry, void *reason) {
    if (depth == 0 && entry->desc)
        text_format(reason, 256, "%s", entry->desc);
    return 0;
}

void h5_reject(h5_file *file, const char *what, const char *name) {
    if (file->status != ASCF_OK)
        return;
    if (file->system_error) {
        what = strerror(file->system_error);
        name = "";
    }
    file->is_damaged = !file->writing && !file->system_error;
    file->status = file->is_damaged ? ASCF_BAD_INPUT : ASCF_FAILED;
    error_set(&file->error, "cannot %s %s: %s%s%s", file->writing ? "write" : "read",
              file->path.text, name, *name ? ": " : "", what);
}

void h5_require_finite(h5_file *file, const char *name, const double *values, size_t count) {
    if (file->status == ASCF_OK && !file->writing && !all_finite(values, count))
        h5_reject(file, "it is damaged: a value is not finite", name);
}

void h5_out_of_memory(h5_file *file) {
    file->system_error = ENOMEM;
    h5_reject(file, "", "");
}

void h5_forgive_damage(h5_file *file) {
    if (file->is_damaged)
        file->status = ASCF_OK;
    file->is_damaged = false;
}

/* Passes on the result of an HDF5 call, and records the reason if it or the system failed. */
static hid_t check(h5_file *file, hid_t result, const char *name) {
    char reason[256] = "HDF5 gave no reason";
    if ((result < 0 || file->system_error) && file->status == ASCF_OK) {
        (void)H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, reason);
        h5_reject(file, reason, name);
    }
    return result;
}

/* Makes the call unless something has failed already. */
#define CALL(call) (file->status == ASCF_OK ? check(file, (call), name) : -1)

static hid_t native(h5_type type) {
    const hid_t types[] = {H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT32,
                           H5T_NATIVE_UINT32, H5T_NATIVE_INT64, H5T_NATIVE_UINT64};
    return types[type];
}

static size_t size_of(h5_type type) {
    return type == H5_DOUBLE || type >= H5_INT64 ? 8 : 4;
}

bool h5_is_parallel(void) {
#ifdef H5_HAVE_PARALLEL
    return true;
#else
    return false;
#endif
}

static hid_t untimed(h5_file *file, hid_t class) {
    const char *name = "";
    const hid_t list = CALL(H5Pcreate(class));
    CALL(H5Pset_obj_track_times(list, false));
    return list;
}

ascf_status h5_open(h5_file *file, const char *path, h5_mode mode, double bytes,
                    ascf_error *error) {
    TAKE_TURN;
    const char *name = "";
    *file = (h5_file){.path = disk_path("%s", path), .writing = mode != H5_READ};
    if (mode != H5_CREATE)
        TRY(disk_check_readable(path, NULL, error));
    if (mode == H5_UPDATE)
        TRY(disk_reserve(path, bytes, error));
    CALL(H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
    H5_HANDLE access = CALL(H5Pcreate(H5P_FILE_ACCESS));
    H5_HANDLE creation = untimed(file, H5P_FILE_CREATE);
    file->driver = CALL(h5_driver_register());
    CALL(h5_driver_choose(access, file->driver, &file->system_error));
    if (mode == H5_CREATE)
        CALL(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    file->id = CALL(mode == H5_CREATE
                        ? H5Fcreate(path, H5F_ACC_TRUNC, creation, access)
                        : H5Fopen(path, mode == H5_READ ? H5F_ACC_RDONLY : H5F_ACC_RDWR, access));
    file->is_open = file->id > 0;
    TRY(h5_status(file, error));
    return mode == H5_CREATE ? disk_reserve(path, bytes, error) : ASCF_OK;
}

void h5_release(h5_file *file) {
    TAKE_TURN;
    if (file->is_open)
        check(file, H5Fclose(file->id), "");
    if (file->driver > 0)
        check(file, H5FDunregister(file->driver), "");
    file->is_open = false;
    file->driver = 0;
}

ascf_status h5_close(h5_file *file, ascf_error *error) {
    h5_release(file);
    return h5_status(file, error);
}

ascf_status h5_status(const h5_file *file, ascf_error *error) {
    if (file->status != ASCF_OK)
        *error = file->error;
    return file->status;
}

/* HDF5 wants each step of a path to exist before it is asked about the next. */
bool h5_has(h5_file *file, const char *name) {
    TAKE_TURN;
    for (size_t end = 1; end <= strlen(name); end++)
        if ((name[end] == '/' || name[end] == '\0') && strcmp(name, "/") != 0 &&
            CALL(H5Lexists(file->id, disk_path("%.*s", (int)end, name).text, H5P_DEFAULT)) <= 0)
            return false;
    return true;
}

void h5_group(h5_file *file, const char *name) {
    TAKE_TURN;
    if (!file->writing)
        return;
    H5_HANDLE creation = untimed(file, H5P_GROUP_CREATE);
    H5_HANDLE group = CALL(H5Gcreate2(file->id, name, H5P_DEFAULT, creation, H5P_DEFAULT));
    (void)group;
}

bool h5_member(h5_file *file, int index, char member[NAME_SIZE]) {
    TAKE_TURN;
    const char *name = "/";
    H5G_info_t root = {0};
    return CALL(H5Gget_info(file->id, &root)) >= 0 && (hsize_t)index < root.nlinks &&
           CALL(H5Lget_name_by_idx(file->id, "/", H5_INDEX_NAME, H5_ITER_INC, (hsize_t)index,
                                   member, NAME_SIZE, H5P_DEFAULT)) >= 0;
}

int h5_attribute_count(h5_file *file, const char *object, const char *name) {
    TAKE_TURN;
    if (!h5_has(file, object) || CALL(H5Aexists_by_name(file->id, object, name, H5P_DEFAULT)) <= 0)
        return 0;
    H5_HANDLE attribute = CALL(H5Aopen_by_name(file->id, object, name, H5P_DEFAULT, H5P_DEFAULT));
    H5_HANDLE space = CALL(H5Aget_space(attribute));
    const int64_t count = CALL(H5Sget_simple_extent_npoints(space));
    return (int)MIN(MAX(count, 0), INT32_MAX);
}

/* By value and not by bytes, so that it is the same on a machine of either byte order. */
static void add_to_checksum(h5_file *file, const void *values, size_t size, size_t count) {
    for (size_t i = 0; i < count && file->status == ASCF_OK; i++) {
        const uint64_t value = size == 8   ? checksum_words((const char *)values + 8 * i, 1, 0)
                               : size == 4 ? ((const uint32_t *)values)[i]
                                           : ((const unsigned char *)values)[i];
        file->checksum = checksum_mix(file->checksum + value + 1);
    }
}

static void transfer_attribute(h5_file *file, const char *object, const char *name, hid_t type,
                               void *values, int count) {
    const hsize_t length = (hsize_t)count;
    if (file->writing) {
        H5_HANDLE space = CALL(count ? H5Screate_simple(1, &length, NULL) : H5Screate(H5S_SCALAR));
        H5_HANDLE attribute = CALL(H5Acreate_by_name(file->id, object, name, type, space,
                                                     H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
        CALL(H5Awrite(attribute, type, values));
        return;
    }
    const int found = h5_attribute_count(file, object, name);
    if (found != MAX(count, 1))
        h5_reject(file, found ? "the attribute has the wrong length" : "the attribute is missing",
                  name);
    /* HDF5 1.10 cannot read an attribute whose object has been closed. */
    H5_HANDLE owner = CALL(H5Oopen(file->id, object, H5P_DEFAULT));
    H5_HANDLE attribute = CALL(H5Aopen(owner, name, H5P_DEFAULT));
    CALL(H5Aread(attribute, type, values));
}

void h5_attribute(h5_file *file, const char *object, const char *name, h5_type type, void *values,
                  int count) {
    TAKE_TURN;
    transfer_attribute(file, object, name, native(type), values, count);
    add_to_checksum(file, values, size_of(type), (size_t)MAX(count, 1));
}

/* Strings have a fixed length: yt cannot read others, and HDF5 keeps no checksum of them. */
static hid_t string_type(h5_file *file, size_t size, const char *name) {
    const hid_t type = CALL(H5Tcopy(H5T_C_S1));
    CALL(H5Tset_size(type, size));
    return type;
}

void h5_label(h5_file *file, const char *object, const char *name, char *text, size_t size) {
    TAKE_TURN;
    H5_HANDLE type = string_type(file, file->writing ? strlen(text) + 1 : size, name);
    transfer_attribute(file, object, name, type, text, 0);
}

double h5_number_or(h5_file *file, const char *object, const char *name, double otherwise) {
    TAKE_TURN;
    double values[8] = {otherwise};
    const int count = h5_attribute_count(file, object, name);
    if (count > 0 && count <= COUNT_OF(values))
        transfer_attribute(file, object, name, H5T_NATIVE_DOUBLE, values, count);
    return values[0];
}

void h5_array(h5_file *file, const char *name, h5_type type, void *values, size_t count) {
    TAKE_TURN;
    if (file->writing)
        h5_dataset(file, name, type, (h5_shape){1, {count}}, (h5_storage){0});
    else if (h5_shape_of(file, name).size[0] != count)
        h5_reject(file, "the dataset has the wrong length", name);
    h5_rows(file, name, type, 0, (int64_t)count, 1, values);
    add_to_checksum(file, values, size_of(type), count);
}

static void write_text(h5_file *file, const char *name, const char *text) {
    if (h5_has(file, name))
        CALL(H5Ldelete(file->id, name, H5P_DEFAULT));
    H5_HANDLE type = string_type(file, strlen(text) + 1, name);
    H5_HANDLE space = CALL(H5Screate(H5S_SCALAR));
    H5_HANDLE creation = untimed(file, H5P_DATASET_CREATE);
    H5_HANDLE set =
        CALL(H5Dcreate2(file->id, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    CALL(H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text));
}

size_t h5_text_length(h5_file *file, const char *name) {
    TAKE_TURN;
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    const size_t bytes = file->status == ASCF_OK ? H5Dget_storage_size(set) : 0;
    return bytes > 0 ? bytes - 1 : 0;
}

static void read_text(h5_file *file, const char *name, char **text) {
    if (h5_shape_of(file, name).rank != 0)
        h5_reject(file, "the dataset is not one string", name);
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    const size_t size = h5_text_length(file, name) + 2;
    free(*text);
    *text = memory_allocate(MIN(size, LONGEST_TEXT), 1, &(ascf_error){""});
    if (!*text)
        h5_out_of_memory(file);
    if (size > LONGEST_TEXT)
        h5_reject(file, "the text is too long", name);
    H5_HANDLE type = string_type(file, size, name);
    CALL(H5Dread(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, *text));
}

/* HDF5 keeps no checksum of a text, so it has its own. Before format 7 it may have none. */
static void transfer_text_checksum(h5_file *file, const char *name, const char *text) {
    const uint64_t found = checksum_text(text, 0);
    uint64_t stored = found;
    if (file->writing || h5_attribute_count(file, name, "checksum") > 0)
        transfer_attribute(file, name, "checksum", H5T_NATIVE_UINT64, &stored, 0);
    if (stored != found)
        h5_reject(file, "the checksum does not match", name);
}

void h5_text(h5_file *file, const char *name, char **text) {
    TAKE_TURN;
    if (file->writing)
        write_text(file, name, *text);
    else
        read_text(file, name, text);
    if (!*text)
        return;
    transfer_text_checksum(file, name, *text);
    add_to_checksum(file, *text, 1, strlen(*text));
}

int h5_identify(h5_file *file, const char *object, const char *kind) {
    TAKE_TURN;
    char found[NAME_SIZE] = "", reason[160];
    int32_t version = FORMAT_VERSION;
    FORMAT(reason, "it is not an ascf %s file", kind);
    if (file->writing)
        FORMAT(found, "%s", kind);
    else if (h5_attribute_count(file, object, "format_version") != 1)
        h5_reject(file, reason, "");
    h5_attribute(file, object, "format_version", H5_INT32, &version, 0);
    if (version < 1)
        h5_reject(file, reason, "");
    if (version > FORMAT_VERSION) {
        FORMAT(reason, "it has format version %d, and this ascf reads up to %d; use a newer ascf",
               version, FORMAT_VERSION);
        h5_reject(file, reason, "");
        file->too_new = true;
        file->is_damaged = false;
    }
    h5_label(file, object, "kind", found, sizeof found);
    if (strcmp(found, kind) != 0)
        h5_reject(file, reason, "");
    return version;
}

void h5_dataset(h5_file *file, const char *name, h5_type type, h5_shape shape, h5_storage storage) {
    TAKE_TURN;
    hsize_t most[3], chunk[3];
    memcpy(most, shape.size, sizeof most);
    memcpy(chunk, shape.size, sizeof chunk);
    H5_HANDLE creation = untimed(file, H5P_DATASET_CREATE);
    if (storage.chunk_rows > 0) {
        most[0] = H5S_UNLIMITED;
        chunk[0] = storage.chunk_rows;
        CALL(H5Pset_chunk(creation, shape.rank, chunk));
        if (storage.compression > 0) {
            CALL(H5Pset_shuffle(creation));
            CALL(H5Pset_deflate(creation, (unsigned)storage.compression));
        }
        CALL(H5Pset_fletcher32(creation));
    } else { /* Placed at once, so that ranks can later write to it without changing metadata. */
        CALL(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
        CALL(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
    }
    H5_HANDLE space = CALL(H5Screate_simple(shape.rank, shape.size, most));
    H5_HANDLE set =
        CALL(H5Dcreate2(file->id, name, native(type), space, H5P_DEFAULT, creation, H5P_DEFAULT));
    (void)set;
}

static h5_shape shape_of_space(h5_file *file, hid_t space, const char *name) {
    h5_shape shape = {(int)CALL(H5Sget_simple_extent_ndims(space)), {0}};
    if (shape.rank > 3)
        h5_reject(file, "the dataset has too many dimensions", name);
    CALL(H5Sget_simple_extent_dims(space, shape.size, NULL));
    return file->status == ASCF_OK ? shape : (h5_shape){0};
}

h5_shape h5_shape_of(h5_file *file, const char *name) {
    TAKE_TURN;
    if (!h5_has(file, name))
        h5_reject(file, "the dataset is missing", name);
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    H5_HANDLE space = CALL(H5Dget_space(set));
    return shape_of_space(file, space, name);
}

static void require_complete(h5_file *file, const char *name, int depth);

/* HDF5 looks for a source beside the file, and then in the working directory. */
static void require_source(h5_file *file, const char *name, hid_t creation, size_t index,
                           int depth) {
    path_name stored = {""}, dataset = {""};
    CALL(H5Pget_virtual_filename(creation, index, stored.text, sizeof stored.text - 1));
    CALL(H5Pget_virtual_dsetname(creation, index, dataset.text, sizeof dataset.text - 1));
    const char *path = file->path.text, *slash = strrchr(path, '/');
    const char *last = *stored.text == '/' ? strrchr(stored.text, '/') + 1 : stored.text;
    const path_name beside = disk_path("%.*s%s", slash ? (int)(slash + 1 - path) : 0, path, last);
    if (strcmp(stored.text, ".") != 0)
        path = disk_exists(beside.text) ? beside.text : stored.text;
    SCOPED(h5_release) h5_file source = {0};
    ascf_error reason;
    if (h5_open(&source, path, H5_READ, 0, &reason) == ASCF_OK) {
        require_complete(&source, dataset.text, depth + 1);
        if (h5_status(&source, &reason) == ASCF_OK)
            return;
    }
    error_prefix(&reason, "it is virtual, and one of its sources is not there whole");
    h5_reject(file, reason.message, name);
}

static void require_sources(h5_file *file, const char *name, hid_t creation, hid_t space,
                            int depth) {
    enum { DEEPEST = 8 }; /* Only a dataset that is its own source goes further. */
    size_t sources = 0;
    hssize_t mapped = 0;
    CALL(H5Pget_virtual_count(creation, &sources));
    for (size_t i = 0; i < sources && depth < DEEPEST && file->status == ASCF_OK; i++) {
        require_source(file, name, creation, i, depth);
        H5_HANDLE part = CALL(H5Pget_virtual_vspace(creation, i));
        mapped += CALL(H5Sget_select_npoints(part));
    }
    if (mapped < CALL(H5Sget_simple_extent_npoints(space)))
        h5_reject(file, "it is virtual, and some of it has no source", name);
}

static void require_chunks(h5_file *file, const char *name, hid_t set, hid_t creation,
                           hid_t space) {
#if H5_VERSION_GE(1, 10, 5)
    const h5_shape shape = shape_of_space(file, space, name);
    hsize_t chunk[3] = {1, 1, 1}, needed = 1, stored = 0;
    CALL(H5Pget_chunk(creation, 3, chunk));
    for (int k = 0; k < MIN(shape.rank, 3); k++)
        needed *= (shape.size[k] + chunk[k] - 1) / chunk[k];
    CALL(H5Dget_num_chunks(set, space, &stored));
    if (stored > 0 && stored < needed)
        h5_reject(file, "some of its chunks were never written", name);
#else
    (void)file, (void)name, (void)set, (void)creation, (void)space;
#endif
}

static void require_complete(h5_file *file, const char *name, int depth) {
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    H5_HANDLE creation = CALL(H5Dget_create_plist(set));
    H5_HANDLE space = CALL(H5Dget_space(set));
    const hid_t layout = CALL(H5Pget_layout(creation));
    if (layout == H5D_VIRTUAL)
        require_sources(file, name, creation, space, depth);
    else if (layout == H5D_CHUNKED)
        require_chunks(file, name, set, creation, space);
}

void h5_require_complete(h5_file *file, const char *name) {
    TAKE_TURN;
    require_complete(file, name, 0);
}

bool h5_is_written(h5_file *file, const char *name) {
    TAKE_TURN;
    H5D_space_status_t status = H5D_SPACE_STATUS_ALLOCATED;
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    CALL(H5Dget_space_status(set, &status));
    return status != H5D_SPACE_STATUS_NOT_ALLOCATED;
}

int64_t h5_offset_of(h5_file *file, const char *name) {
    TAKE_TURN;
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    const haddr_t offset = file->status == ASCF_OK ? H5Dget_offset(set) : HADDR_UNDEF;
    return check(file, offset == HADDR_UNDEF ? -1 : (int64_t)offset, name);
}

void h5_rows(h5_file *file, const char *name, h5_type type, int64_t first, int64_t count,
             size_t width, void *values) {
    TAKE_TURN;
    if (count == 0)
        return;
    H5_HANDLE set = CALL(H5Dopen2(file->id, name, H5P_DEFAULT));
    H5_HANDLE before = CALL(H5Dget_space(set));
    h5_shape shape = shape_of_space(file, before, name);
    const hsize_t end = (hsize_t)first + (hsize_t)count;
    const bool too_short = end > shape.size[0];
    if (shape.rank == 0 || (too_short && !file->writing) ||
        (shape.rank > 1 ? shape.size[1] : 1) * (shape.rank > 2 ? shape.size[2] : 1) != width)
        h5_reject(file, "the dataset has the wrong shape", name);
    shape.size[0] = end;
    if (too_short)
        CALL(H5Dset_extent(set, shape.size));
    shape.size[0] = (hsize_t)count;
    const hsize_t start[3] = {(hsize_t)first};
    H5_HANDLE space = CALL(H5Dget_space(set));
    H5_HANDLE memory = CALL(H5Screate_simple(shape.rank, shape.size, NULL));
    CALL(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, shape.size, NULL));
    CALL(file->writing ? H5Dwrite(set, native(type), memory, space, H5P_DEFAULT, values)
                       : H5Dread(set, native(type), memory, space, H5P_DEFAULT, values));
}
