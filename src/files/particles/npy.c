/* NumPy's .npy: a Python dictionary with the type, order and shape of an array, and then its
 * values.
 *
 * A plain array has a row for each particle, and its columns are found as in a text table. A
 * structured array names its fields, and a field of three values counts as three columns.
 */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/other_tables.h"
#include "files/particles/types.h"

enum { LONGEST_HEADER = 1 << 16, SURVEY_ROWS = 1 << 12 };

/* Where a column's values are: the first one's byte, and the bytes from each to the next. */
typedef struct {
    char kind; /* f, i or u for the numbers that are read. */
    int size;
    bool big_endian;
    int64_t offset, stride;
} npy_column;

typedef struct {
    binary_file file;
    char *text;
    int64_t rows;
    int columns;
    bool transposed;
    npy_column column[TABLE_MAX_COLUMNS];
    char names[HEADING_LENGTH]; /* Of a structured array's columns, with commas between. */
} array;

static void array_release(array *self) {
    binary_release(&self->file);
    memory_release(&self->text);
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)size, (void)path;
    return memcmp(head, "\x93NUMPY", 6) == 0;
}

/* The value of a key of the dictionary, or an empty text. */
static const char *value_of(const char *text, const char *key) {
    const char *at = strstr(text, disk_path("'%s':", key).text);
    return at ? at + strlen(key) + 3 + strspn(at + strlen(key) + 3, " ") : "";
}

/* A type in quotes, such as '<f8'. Gives where it ends, or NULL. */
static const char *read_type(const char *at, npy_column *column) {
    if (at[0] != '\'' || !at[1] || !strchr("<>|", at[1]) || !at[2] || !strchr("fiubSUV", at[2]))
        return NULL;
    char *end = NULL;
    const long size = strtol(at + 3, &end, 10);
    if (size < 1 || size > LONGEST_HEADER || *end != '\'')
        return NULL;
    *column = (npy_column){at[2], (int)size * (at[2] == 'U' ? 4 : 1), at[1] == '>'};
    return end + 1;
}

/* A tuple of up to two counts. Gives how many, or -1. */
static int read_shape(const char *at, int64_t shape[2]) {
    if (*at++ != '(')
        return -1;
    for (int rank = 0;; rank++) {
        at += strspn(at, " ,L");
        if (*at == ')')
            return rank;
        char *end = NULL;
        const long long count = strtoll(at, &end, 10);
        if (rank == 2 || end == at || count < 0)
            return -1;
        shape[rank] = count;
        at = end;
    }
}

/* A list such as [('mass', '<f4'), ('pos', '<f8', (3,))]. Gives a record's bytes, or 0. */
static int64_t read_fields(array *self, const char *at) {
    int64_t bytes = 0;
    for (at++; strncmp(at, "('", 2) == 0; at += strspn(at, "), ")) {
        const char *name = at + 2;
        const int length = (int)strcspn(name, "'");
        npy_column column;
        int64_t shape[2] = {1, 1};
        at = strncmp(name + length, "', ", 3) == 0 ? read_type(name + length + 3, &column) : NULL;
        if (!at || (*at == ',' && (at[1] != ' ' || read_shape(at + 2, shape) != 1)) ||
            shape[0] > TABLE_MAX_COLUMNS - self->columns || memchr(name, ',', (size_t)length))
            return 0;
        for (int k = 0; k < shape[0]; k++, bytes += column.size) {
            column.offset = bytes;
            self->column[self->columns++] = column;
            APPEND(self->names, "%s%.*s", *self->names ? "," : "", MAX(length, 1),
                   length ? name : "_");
            if (shape[0] > 1)
                APPEND(self->names, "%d", k);
        }
        at += strcspn(at, ")");
    }
    return *at == ']' ? bytes : 0;
}

static ascf_status lay_out_records(array *self, const char *fields, int64_t start,
                                   ascf_error *error) {
    const int64_t bytes = read_fields(self, fields);
    if (bytes == 0)
        return REFUSE("%s: its fields are not plain numbers, texts or short lists of them",
                      self->file.path);
    if (self->rows > (self->file.size - start) / bytes)
        return REFUSE("%s is truncated: it has no room for its %" PRId64 " rows", self->file.path,
                      self->rows);
    for (int i = 0; i < self->columns; i++) {
        self->column[i].offset += start;
        self->column[i].stride = bytes;
    }
    return ASCF_OK;
}

static ascf_status lay_out_matrix(array *self, npy_column type, const int64_t shape[2],
                                  int64_t start, ascf_error *error) {
    /* np.array([m, x, y, z]) has a row for each quantity. */
    self->transposed = shape[0] >= 3 && shape[0] <= SURVEYED_COLUMNS && shape[1] > 32;
    const int64_t columns = shape[!self->transposed];
    self->rows = shape[self->transposed];
    if (columns < 1 || columns > TABLE_MAX_COLUMNS)
        return REFUSE("%s has %" PRId64 " columns; save a row for each particle", self->file.path,
                      columns);
    if (self->rows > (self->file.size - start) / (columns * type.size))
        return REFUSE("%s is truncated: it has no room for its %" PRId64 " rows", self->file.path,
                      self->rows);
    const bool fortran = *value_of(self->text, "fortran_order") == 'T';
    const bool by_column = fortran != self->transposed;
    for (self->columns = 0; self->columns < columns; self->columns++) {
        type.offset = start + (by_column ? self->rows : 1) * self->columns * type.size;
        type.stride = (by_column ? 1 : columns) * type.size;
        self->column[self->columns] = type;
    }
    return ASCF_OK;
}

static ascf_status array_open(array *self, const char *path, ascf_error *error) {
    unsigned char head[12];
    TRY(binary_open(&self->file, path, error));
    TRY(binary_read(&self->file, 0, head, sizeof head, error));
    const int length_bytes = head[6] == 1 ? 2 : 4;
    const int64_t length = (int64_t)binary_integer(head + 8, length_bytes, false);
    if (head[6] < 1 || head[6] > 3 || length > LONGEST_HEADER)
        return REFUSE("%s: the .npy header is damaged, or of a version after 3", path);
    ALLOCATE(self->text, length + 1);
    TRY(binary_read(&self->file, 8 + length_bytes, self->text, (size_t)length, error));
    const int64_t start = 8 + length_bytes + length;
    const char *types = value_of(self->text, "descr");
    int64_t shape[2] = {0};
    const int rank = read_shape(value_of(self->text, "shape"), shape);
    npy_column type;
    self->rows = shape[0];
    if (*types == '[' && rank == 1)
        TRY(lay_out_records(self, types, start, error));
    else if (rank == 2 && read_type(types, &type))
        TRY(lay_out_matrix(self, type, shape, start, error));
    else
        return REFUSE("%s must be a two-dimensional array of numbers, or a structured array, with "
                      "a row for each particle",
                      path);
    const int64_t record = self->column[0].stride;
    int64_t end = start;
    for (int i = 0; i < self->columns && self->rows > 0; i++)
        end = MAX(end, self->column[i].offset + (self->rows - 1) * record + self->column[i].size);
    if (end < self->file.size)
        return REFUSE("%s has more after its array; if several were saved into it, give each a "
                      "file of its own",
                      path);
    return ASCF_OK;
}

static double number_at(const npy_column *column, const unsigned char *bytes) {
    if (column->kind == 'f')
        return binary_real(bytes, column->size, column->big_endian);
    const uint64_t bits = binary_integer(bytes, column->size, column->big_endian);
    const uint64_t sign = UINT64_C(1) << (8 * column->size - 1);
    return column->kind == 'i' && bits & sign ? -(double)((~bits & (sign - 1)) + 1) : (double)bits;
}

/* The caller frees the bytes, in which the values are the column's stride apart. */
static ascf_status read_bytes(const array *self, const npy_column *column, int64_t first,
                              int64_t count, unsigned char **bytes, ascf_error *error) {
    const int64_t length = (count - 1) * column->stride + column->size;
    ALLOCATE(*bytes, length);
    return binary_read(&self->file, column->offset + first * column->stride, *bytes, (size_t)length,
                       error);
}

static bool holds_numbers(const npy_column *column) {
    return column->kind == 'f' ? column->size == 4 || column->size == 8
                               : strchr("iu", column->kind) && column->size <= 8;
}

static ascf_status read_column(const array *self, int index, int64_t first, int64_t count,
                               unsigned char **bytes, ascf_error *error) {
    const npy_column *column = &self->column[index];
    if (!holds_numbers(column))
        return REFUSE("%s: column %d is of the type %c%d; save it as float32, float64 or integers",
                      self->file.path, index + 1, column->kind, column->size);
    return read_bytes(self, column, first, count, bytes, error);
}

/* A number, or a text of one or four bytes to a letter. */
static void label_at(const npy_column *column, const unsigned char *bytes, char label[NAME_SIZE]) {
    if (holds_numbers(column)) {
        text_format(label, NAME_SIZE, "%.17g", number_at(column, bytes));
        return;
    }
    const int unit = column->kind == 'U' ? 4 : 1;
    const int length = strchr("SU", column->kind) ? MIN(column->size / unit, NAME_SIZE - 1) : 0;
    for (ptrdiff_t i = 0; i < length; i++)
        label[i] = (char)MIN(binary_integer(bytes + i * unit, unit, column->big_endian), '~');
    label[length] = '\0';
}

static ascf_status survey_types(const array *self, int index, type_census *census,
                                ascf_error *error) {
    for (int64_t first = 0; first < self->rows && index >= 0; first += SURVEY_ROWS) {
        SCOPED_MEMORY unsigned char *bytes = NULL;
        const int64_t count = MIN(SURVEY_ROWS, self->rows - first);
        const npy_column *column = &self->column[index];
        TRY(read_bytes(self, column, first, count, &bytes, error));
        for (int64_t i = 0; i < count; i++) {
            char label[NAME_SIZE];
            label_at(column, bytes + i * column->stride, label);
            type_census_add(census, label);
        }
    }
    return ASCF_OK;
}

static ascf_status survey_column(const array *self, int index, column_traits *traits,
                                 ascf_error *error) {
    for (int64_t first = 0; first < self->rows && index >= 0; first += SURVEY_ROWS) {
        SCOPED_MEMORY unsigned char *bytes = NULL;
        const int64_t count = MIN(SURVEY_ROWS, self->rows - first);
        const npy_column *column = &self->column[index];
        TRY(read_column(self, index, first, count, &bytes, error));
        for (int64_t i = 0; i < count; i++) {
            const unsigned char *at = bytes + i * column->stride;
            const uint64_t whole =
                column->kind == 'f' ? 0 : binary_integer(at, column->size, column->big_endian);
            column_observe(traits, number_at(column, at), whole, first + i + 1);
        }
    }
    return ASCF_OK;
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    SCOPED(array_release) array self = {0};
    TRY(array_open(&self, path, error));
    if (self.rows == 0)
        return REFUSE("%s has no rows", path);
    if (self.transposed)
        log_note(options->log, "%s: took each of its %d rows as one quantity", path, self.columns);
    table_heading heading;
    const heading_source from = {path, *options->columns ? options->columns : self.names,
                                 particle_columns, COLUMNS, .columns = self.columns};
    TRY(heading_read(&heading, &from, error));
    column_traits traits[SURVEYED_COLUMNS] = {{0}}, id = {0}, time = {0};
    if (heading.named) {
        TRY(columns_take_names(path, &heading, header, error));
    } else {
        for (int i = 0; i < MIN(self.columns, SURVEYED_COLUMNS); i++)
            TRY(survey_column(&self, i, &traits[i], error));
        TRY(other_tables_refuse_by_numbers(path, traits, error));
        TRY(columns_deduce(path, traits, self.columns, 0, options->log, header, error));
    }
    TRY(survey_column(&self, header->column[COLUMN_ID], &id, error));
    TRY(survey_column(&self, header->column[COLUMN_TIME], &time, error));
    type_census types = {0};
    TRY(survey_types(&self, header->column[COLUMN_TYPE], &types, error));
    columns_take_types(path, &heading, &types, self.rows, options->log, header);
    TRY(columns_check_one_snapshot(path, &id, &time, options->log, header, error));
    return columns_finish(path, &heading, self.columns, options, header, error);
}

static ascf_status store_id(const array *self, const npy_column *column, const unsigned char *bytes,
                            uint64_t *id, ascf_error *error) {
    const double value = number_at(column, bytes);
    if (!(value >= 0 && value == floor(value) && (column->kind != 'f' || value < 0x1p64)))
        return REFUSE("%s: the ID %g is not a whole number from 0 up", self->file.path, value);
    *id = column->kind == 'f' ? (uint64_t)value
                              : binary_integer(bytes, column->size, column->big_endian);
    return ASCF_OK;
}

/* Fills `into` from these rows, which rise. */
static ascf_status read_rows(const array *self, const piece_header *header, const int64_t *rows,
                             const span *into, ascf_error *error) {
    for (int64_t i = 0; i < into->count; i++)
        into->id[i] = (uint64_t)rows[i] + 1;
    for (int k = 0; k <= COLUMN_ID && into->count > 0; k++) {
        if (header->column[k] < 0)
            continue;
        SCOPED_MEMORY unsigned char *bytes = NULL;
        const npy_column *column = &self->column[header->column[k]];
        TRY(read_column(self, header->column[k], rows[0], rows[into->count - 1] - rows[0] + 1,
                        &bytes, error));
        for (int64_t i = 0; i < into->count; i++) {
            const unsigned char *value = bytes + (rows[i] - rows[0]) * column->stride;
            if (k == COLUMN_ID)
                TRY(store_id(self, column, value, &into->id[i], error));
            else
                *column_target(into, i, k) = header->column_unit[k] * number_at(column, value);
        }
    }
    return ASCF_OK;
}

/* Passes up to SURVEY_ROWS rows, and lists the wanted ones from number `start` up to `end`. */
static ascf_status pick_rows(const array *self, int type_column, reader_options *options,
                             int64_t start, int64_t end, int64_t *rows, int64_t *picked,
                             ascf_error *error) {
    SCOPED_MEMORY unsigned char *bytes = NULL;
    const npy_column *column = &self->column[MAX(type_column, 0)];
    const int64_t count = MIN(SURVEY_ROWS, self->rows - options->passed_rows);
    if (count <= 0)
        return REFUSE("%s changed while it was being read", self->file.path);
    if (type_column >= 0)
        TRY(read_bytes(self, column, options->passed_rows, count, &bytes, error));
    for (int64_t i = 0; i < count && options->passed_wanted < end; i++, options->passed_rows++) {
        if (bytes) {
            char label[NAME_SIZE];
            label_at(column, bytes + i * column->stride, label);
            if (!options->wanted[MAX(type_named(label), 0)])
                continue;
        }
        if (options->passed_wanted++ >= start)
            rows[(*picked)++] = options->passed_rows;
    }
    return ASCF_OK;
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    SCOPED(array_release) array self = {0};
    TRY(array_open(&self, path, error));
    const int column = header->column[COLUMN_TYPE];
    const int64_t start = columns_wanted_before(header, options, type, first);
    if (column < 0 || options->passed_wanted > start)
        options->passed_rows = options->passed_wanted = column < 0 ? start : 0;
    for (int64_t done = 0; done < into->count;) {
        int64_t rows[SURVEY_ROWS], picked = 0;
        TRY(pick_rows(&self, column, options, start, start + into->count, rows, &picked, error));
        const span part = span_part(into, done, picked);
        TRY(read_rows(&self, header, rows, &part, error));
        done += picked;
    }
    return ASCF_OK;
}

const particle_format npy_format = {"NumPy array", recognises, describe, read_particles};
