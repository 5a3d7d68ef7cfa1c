/* NEMO's structured binary files, as NEMO, gyrfalcON and Agama write them, in either byte order.
 *
 * An item is a magic number, a type, a tag, the dimensions if it is an array, and the values. Items
 * of the types ( and ) open and close a set. Each set SnapShot has Parameters, with Nobj and Time,
 * and may have Particles. A later snapshot may leave out the masses and keys, which do not change.
 */
#include <inttypes.h>

#include "files/particles/binary.h"
#include "files/particles/format.h"

enum { SINGLE_MAGIC = 0x0992, ARRAY_MAGIC = 0x0B92, MOST_DIMENSIONS = 8, CARTESIAN = 0x10000 };

typedef struct {
    char type, tag[NAME_SIZE];
    int size; /* Of one value. */
    int64_t rows, values, offset;
} item;

/* Particle i's values of a field start at value number i * width + skip of the item. */
typedef struct {
    item source;
    int width, skip;
} nemo_field;

typedef struct {
    int64_t count;
    bool has_time;
    double time;
    nemo_field field[FIELDS];
} snapshot;

typedef struct {
    binary_file file;
    int snapshots;
    snapshot chosen;
} layout;

static void layout_release(layout *self) {
    binary_release(&self->file);
}

static bool is_magic(uint64_t number) {
    return number == SINGLE_MAGIC || number == ARRAY_MAGIC;
}

static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    (void)size, (void)path;
    return (is_magic(binary_integer(head, 2, false)) || is_magic(binary_integer(head, 2, true))) &&
           head[2] && strchr("acbsilhfd(", head[2]) && head[3] == '\0';
}

/* Reads the item at `*at`, and moves past it. */
static ascf_status read_item(const binary_file *file, int64_t *at, item *found, ascf_error *error) {
    static const char types[] = "()acbshifld";
    static const int sizes[] = {0, 0, 1, 1, 1, 2, 2, 4, 4, 8, 8};
    unsigned char bytes[4 + NAME_SIZE + 4 * (MOST_DIMENSIONS + 1)] = {0};
    const int64_t length = MIN(MAX(file->size - *at, 4), (int64_t)sizeof bytes);
    TRY(binary_read(file, *at, bytes, (size_t)length, error));
    const uint64_t magic = binary_integer(bytes, 2, file->big_endian);
    const char *type = bytes[2] ? strchr(types, bytes[2]) : NULL;
    const size_t tag = bytes[2] == ')' ? 0 : strnlen((char *)bytes + 4, NAME_SIZE) + 1;
    if (!is_magic(magic) || !type || bytes[3] || tag > NAME_SIZE)
        return REFUSE("%s is damaged: no NEMO item starts at byte %" PRId64, file->path, *at);
    *found = (item){*type, "", sizes[type - types], 1, 1};
    memcpy(found->tag, bytes + 4, tag);
    int64_t used = 4 + (int64_t)tag;
    for (int rank = 0; magic == ARRAY_MAGIC; rank++) {
        const int64_t extent = (int64_t)binary_integer(bytes + used, 4, file->big_endian);
        used += 4;
        if (extent == 0)
            break;
        if (rank == MOST_DIMENSIONS || extent > file->size / found->values)
            return REFUSE("%s is truncated: it has no room for its item %s", file->path,
                          found->tag);
        found->rows = rank == 0 ? extent : found->rows;
        found->values *= extent;
    }
    found->offset = *at + used;
    *at = found->offset + found->values * found->size;
    if (*at > file->size)
        return REFUSE("%s is truncated: it has no room for its item %s", file->path, found->tag);
    return ASCF_OK;
}

static bool has_type(const item *it, bool real) {
    return strchr(real ? "fd" : "il", it->type) != NULL;
}

static ascf_status read_scalar(const binary_file *file, const item *it, double *value,
                               ascf_error *error) {
    unsigned char bytes[8];
    if (!has_type(it, true) && !has_type(it, false))
        return REFUSE("%s: its %s is not a number", file->path, it->tag);
    TRY(binary_read(file, it->offset, bytes, (size_t)it->size, error));
    *value = has_type(it, true) ? binary_real(bytes, it->size, file->big_endian)
                                : (double)binary_integer(bytes, it->size, file->big_endian);
    return ASCF_OK;
}

static ascf_status take_parameter(const binary_file *file, const item *it, snapshot *now,
                                  ascf_error *error) {
    double count = 0;
    if (strcmp(it->tag, "Time") == 0) {
        now->has_time = true;
        return read_scalar(file, it, &now->time, error);
    }
    if (strcmp(it->tag, "Nobj") != 0)
        return ASCF_OK;
    TRY(read_scalar(file, it, &count, error));
    now->count = (int64_t)clamp(count, 0, 1e15);
    return ASCF_OK;
}

static ascf_status take_particles(const binary_file *file, const item *it, snapshot *now,
                                  ascf_error *error) {
    static const struct {
        const char *tag;
        int field, width, skip;
    } arrays[] = {{"PhaseSpace", POSITIONS, 6, 0}, {"PhaseSpace", VELOCITIES, 6, 3},
                  {"Position", POSITIONS, 3, 0},   {"Velocity", VELOCITIES, 3, 0},
                  {"Mass", MASSES, 1, 0},          {"Key", IDS, 1, 0}};
    double code = 0;
    if (strcmp(it->tag, "CoordSystem") == 0) {
        TRY(read_scalar(file, it, &code, error));
        if (!(code >= (double)CARTESIAN && code < 2 * CARTESIAN))
            return REFUSE("%s: its coordinates are not Cartesian", file->path);
    }
    for (int i = 0; i < COUNT_OF(arrays); i++) {
        if (strcmp(it->tag, arrays[i].tag) != 0)
            continue;
        if (it->rows != now->count || it->values != now->count * arrays[i].width ||
            !has_type(it, arrays[i].field != IDS))
            return REFUSE("%s: its %s is not that of %" PRId64 " particles in three dimensions, in "
                          "single or double precision",
                          file->path, it->tag, now->count);
        now->field[arrays[i].field] = (nemo_field){*it, arrays[i].width, arrays[i].skip};
    }
    return ASCF_OK;
}

/* A set with no positions, such as one of diagnostics, is not counted. */
static void close_snapshot(layout *self, int64_t wanted, snapshot *now, snapshot *earlier) {
    for (int field = MASSES; field <= IDS; field++) {
        if (now->field[field].width)
            earlier->field[field] = now->field[field];
        else if (earlier->field[field].source.rows == now->count)
            now->field[field] = earlier->field[field];
    }
    if (now->field[POSITIONS].width && self->snapshots++ == wanted)
        self->chosen = *now;
    *now = (snapshot){0};
}

/* With `to_the_end` it counts all of the snapshots. */
static ascf_status layout_open(layout *self, const char *path, int64_t wanted, bool to_the_end,
                               ascf_error *error) {
    unsigned char first[2];
    TRY(binary_open(&self->file, path, error));
    TRY(binary_read(&self->file, 0, first, sizeof first, error));
    self->file.big_endian = !is_magic(binary_integer(first, 2, false));
    snapshot now = {0}, earlier = {0};
    item sets[2] = {{0}}; /* The two outermost that are open. */
    int64_t depth = 0;
    for (int64_t at = 0; at < self->file.size && (to_the_end || self->snapshots <= wanted);) {
        item it;
        TRY(read_item(&self->file, &at, &it, error));
        const bool inside = depth == 2 && strcmp(sets[0].tag, "SnapShot") == 0;
        if (it.type == '(' && depth < 2)
            sets[depth] = it;
        depth += (it.type == '(') - (it.type == ')');
        if (depth < 0)
            return REFUSE("%s is damaged: it closes a set that is not open", path);
        if (it.type == ')' && depth == 0)
            close_snapshot(self, wanted, &now, &earlier);
        if (inside && it.size > 0 && strcmp(sets[1].tag, "Parameters") == 0 &&
            !now.field[POSITIONS].width)
            TRY(take_parameter(&self->file, &it, &now, error));
        if (inside && it.size > 0 && strcmp(sets[1].tag, "Particles") == 0)
            TRY(take_particles(&self->file, &it, &now, error));
    }
    if (depth > 0)
        return REFUSE("%s is truncated: its last set is not closed", path);
    if (self->snapshots == 0)
        return REFUSE("%s is a NEMO file, but holds no snapshot with positions", path);
    return ASCF_OK;
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    SCOPED(layout_release) layout self = {0};
    TRY(layout_open(&self, path, options->snapshot, true, error));
    const snapshot *chosen = &self.chosen;
    header->pieces = 1;
    header->snapshots = self.snapshots;
    header->count[1] = chosen->count;
    header->has_time = chosen->has_time;
    header->time = chosen->time;
    header->lacks_velocities = !chosen->field[VELOCITIES].width;
    header->lacks_masses = !chosen->field[MASSES].width;
    header->lacks_ids = !chosen->field[IDS].width;
    header->unit[POSITIONS].a_power = 1;
    return ASCF_OK;
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    (void)header, (void)type;
    SCOPED(layout_release) layout self = {0};
    SCOPED_MEMORY unsigned char *bytes = NULL;
    TRY(layout_open(&self, path, options->snapshot, false, error));
    ALLOCATE(bytes, into->count * 2 * (int64_t)sizeof(vector3));
    for (int field = 0; field < FIELDS; field++) {
        const nemo_field *from = &self.chosen.field[field];
        const int64_t size = from->source.size, stride = from->width * size;
        if (stride == 0)
            continue;
        TRY(binary_read(&self.file, from->source.offset + first * stride, bytes,
                        (size_t)(into->count * stride), error));
        binary_store(&self.file, bytes + from->skip * size, (int)size, stride, field, into);
    }
    return ASCF_OK;
}

const particle_format nemo_format = {"NEMO", recognises, describe, read_particles};
