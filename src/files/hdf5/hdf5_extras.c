#include "files/hdf5/hdf5_extras.h"

#include "base/words.h"

#include "base/turn.h"

#define HANDLE SCOPED(release_handle) const hid_t

/* Nothing is written here, so closing cannot lose anything. */
static void release_handle(const hid_t *id) {
    if (*id > 0)
        (void)H5Idec_ref(*id);
}

static hid_t checked(h5_file *file, hid_t result, const char *name) {
    if (result < 0 || file->system_error)
        h5_reject(file, "it is damaged, or of a type that cannot be converted", name);
    return result;
}

#define CALL(call) (file->status == ASCF_OK ? checked(file, (call), name) : -1)

bool hdf5_text_attribute(h5_file *file, const char *object, const char *name, char *text,
                         size_t size) {
    TAKE_TURN;
    if (h5_attribute_count(file, object, name) != 1)
        return false;
    HANDLE owner = CALL(H5Oopen(file->id, object, H5P_DEFAULT));
    HANDLE attribute = CALL(H5Aopen(owner, name, H5P_DEFAULT));
    HANDLE type = CALL(H5Aget_type(attribute));
    if (CALL(H5Tget_class(type)) != H5T_STRING)
        return false;
    HANDLE memory = CALL(H5Tcopy(type));
    if (CALL(H5Tis_variable_str(type)) > 0) {
        char *stored = NULL;
        CALL(H5Aread(attribute, memory, (void *)&stored));
        text_format(text, size, "%s", stored ? stored : "");
        (void)H5free_memory(stored);
    } else {
        CALL(H5Tset_size(memory, size));
        CALL(H5Tset_strpad(memory, H5T_STR_NULLTERM));
        CALL(H5Aread(attribute, memory, text));
    }
    return file->status == ASCF_OK;
}

bool hdf5_holds_coefficients(h5_file *file) {
    TAKE_TURN;
    char kind[NAME_SIZE];
    return h5_attribute_count(file, "/", "format_version") > 0 &&
           hdf5_text_attribute(file, "/", "kind", kind, sizeof kind) &&
           strcmp(kind, "coefficients") == 0;
}

double hdf5_number(h5_file *file, const char *object, const char *name, double otherwise) {
    TAKE_TURN;
    char text[NAME_SIZE];
    double value = 0;
    if (!hdf5_text_attribute(file, object, name, text, sizeof text))
        return h5_number_or(file, object, name, otherwise);
    return number_parse(text, &value) ? value : otherwise;
}

int hdf5_member_width(h5_file *file, const char *dataset, const char *member) {
    TAKE_TURN;
    const char *name = dataset;
    if (!h5_has(file, dataset))
        return 0;
    HANDLE set = CALL(H5Dopen2(file->id, dataset, H5P_DEFAULT));
    HANDLE record = CALL(H5Dget_type(set));
    const bool is_record = CALL(H5Tget_class(record)) == H5T_COMPOUND;
    const int index = is_record ? H5Tget_member_index(record, member) : -1;
    if (index < 0)
        return 0;
    HANDLE type = CALL(H5Tget_member_type(record, (unsigned)index));
    if (CALL(H5Tget_class(type)) != H5T_ARRAY)
        return 1;
    hsize_t size[H5S_MAX_RANK] = {0};
    return CALL(H5Tget_array_dims2(type, size)) == 1 ? (int)MIN(size[0], INT32_MAX) : INT32_MAX;
}

static void read_member(h5_file *file, const char *dataset, const char *member, hid_t inner,
                        size_t size, int64_t first, int64_t count, void *values) {
    const char *name = dataset;
    const hsize_t start = (hsize_t)first, rows = (hsize_t)count;
    HANDLE record = CALL(H5Tcreate(H5T_COMPOUND, size));
    CALL(H5Tinsert(record, member, 0, inner));
    HANDLE set = CALL(H5Dopen2(file->id, dataset, H5P_DEFAULT));
    HANDLE space = CALL(H5Dget_space(set));
    HANDLE memory = CALL(H5Screate_simple(1, &rows, NULL));
    if (CALL(H5Sget_simple_extent_ndims(space)) != 1)
        h5_reject(file, "the dataset has the wrong shape", name);
    CALL(H5Sselect_hyperslab(space, H5S_SELECT_SET, &start, NULL, &rows, NULL));
    CALL(H5Dread(set, record, memory, space, H5P_DEFAULT, values));
}

void hdf5_member_rows(h5_file *file, const char *dataset, const char *member, h5_type type,
                      int64_t first, int64_t count, int width, void *values) {
    TAKE_TURN;
    const char *name = dataset;
    const hid_t number = type == H5_UINT64 ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE;
    const hsize_t length = (hsize_t)width;
    HANDLE inner = CALL(width > 1 ? H5Tarray_create2(number, 1, &length) : H5Tcopy(number));
    read_member(file, dataset, member, inner, (size_t)width * sizeof(double), first, count, values);
}

/* HDF5 converts no text to another character set, so the stored type is taken over. */
void hdf5_member_text(h5_file *file, const char *dataset, const char *member, int64_t record,
                      char text[NAME_SIZE]) {
    TAKE_TURN;
    const char *name = dataset;
    HANDLE set = CALL(H5Dopen2(file->id, dataset, H5P_DEFAULT));
    HANDLE stored = CALL(H5Dget_type(set));
    const hid_t index = CALL(H5Tget_member_index(stored, member));
    HANDLE inner = CALL(H5Tget_member_type(stored, (unsigned)index));
    if (CALL(H5Tget_class(inner)) != H5T_STRING || CALL(H5Tis_variable_str(inner)) != 0)
        h5_reject(file, "a member is not a text of fixed length", name);
    CALL(H5Tset_size(inner, NAME_SIZE));
    CALL(H5Tset_strpad(inner, H5T_STR_NULLTERM));
    read_member(file, dataset, member, inner, NAME_SIZE, record, 1, text);
}

double hdf5_scalar(h5_file *file, const char *dataset) {
    TAKE_TURN;
    const char *name = dataset;
    double value = 0;
    HANDLE set = CALL(H5Dopen2(file->id, dataset, H5P_DEFAULT));
    HANDLE space = CALL(H5Dget_space(set));
    if (CALL(H5Sget_simple_extent_npoints(space)) != 1)
        h5_reject(file, "the dataset is not one number", name);
    CALL(H5Dread(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &value));
    return value;
}

void hdf5_complex_matrix(h5_file *file, const char *dataset, int64_t rows, int64_t columns,
                         double *values) {
    TAKE_TURN;
    const char *name = dataset;
    const h5_shape shape = h5_shape_of(file, dataset);
    if (shape.rank != 2 || shape.size[0] != (hsize_t)rows || shape.size[1] != (hsize_t)columns ||
        hdf5_member_width(file, dataset, "r") != 1 || hdf5_member_width(file, dataset, "i") != 1)
        h5_reject(file, "the dataset has the wrong shape, or is not complex", name);
    HANDLE pair = CALL(H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)));
    CALL(H5Tinsert(pair, "r", 0, H5T_NATIVE_DOUBLE));
    CALL(H5Tinsert(pair, "i", sizeof(double), H5T_NATIVE_DOUBLE));
    HANDLE set = CALL(H5Dopen2(file->id, dataset, H5P_DEFAULT));
    CALL(H5Dread(set, pair, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}
