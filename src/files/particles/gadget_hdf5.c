/* HDF5 in Gadget's layout, as Gadget-2, 3 and 4, AREPO, GIZMO, SWIFT, EXP and ascf write it. */
#include <inttypes.h>

#include "files/exp/exp_series.h"
#include "files/hdf5/h5.h"
#include "files/hdf5/hdf5_extras.h"
#include "files/particles/binary.h"
#include "files/particles/hdf5_units.h"

#define HEADER "/Header"
#define SAME_MASS 1e-5 /* Wider than the rounding of single precision. */

/* The signature may follow a user block of 512 bytes times a power of two. */
static bool recognises(const unsigned char head[HEAD_SIZE], int64_t size, const char *path) {
    static const char signature[8] = {'\x89', 'H', 'D', 'F', '\r', '\n', '\x1a', '\n'};
    if (memcmp(head, signature, sizeof signature) == 0)
        return true;
    SCOPED(binary_release) binary_file file = {0};
    ascf_error unused;
    char mark[8];
    if (binary_open(&file, path, &unused) != ASCF_OK)
        return false;
    for (int64_t at = 512; at < MIN(size, 1 << 20); at *= 2)
        if (binary_read(&file, at, mark, sizeof mark, &unused) == ASCF_OK &&
            memcmp(mark, signature, sizeof mark) == 0)
            return true;
    return false;
}

/* A list with one value for each type, if the header has it. */
static void read_list(h5_file *file, const char *name, double values[MAX_TYPES]) {
    const int count = h5_attribute_count(file, HEADER, name);
    if (count > MAX_TYPES)
        h5_reject(file, "there are too many particle types", name);
    else if (count > 0)
        h5_attribute(file, HEADER, name, H5_DOUBLE, values, count);
}

/* Where a field is: a dataset, or a member of the records that EXP writes by default. */
typedef struct {
    path_name dataset; /* Empty if the type lacks the field. */
    const char *member;
} field_place;

static field_place field_of(h5_file *file, int type, int field) {
    /* DynamicalMasses are those of SWIFT's black holes. */
    static const char *const names[FIELDS][3] = {{"Coordinates", "Position"},
                                                 {"Velocities", "Velocity"},
                                                 {"DynamicalMasses", "Masses", "Mass"},
                                                 {"ParticleIDs", "ParticleID"}};
    static const char *const members[FIELDS] = {"pos", "vel", "mass", "id"};
    for (int i = 0; i < 3 && names[field][i]; i++) {
        const path_name name = disk_path("/PartType%d/%s", type, names[field][i]);
        if (h5_has(file, name.text))
            return (field_place){name};
    }
    const path_name records = disk_path("/PartType%d/particles", type);
    if (hdf5_member_width(file, records.text, members[field]) > 0)
        return (field_place){records, members[field]};
    return (field_place){{""}};
}

static int width_of(int field) {
    return field <= VELOCITIES ? 3 : 1;
}

/* False if the type lacks the field. */
static bool read_field(h5_file *file, int type, int field, h5_type number, int64_t first,
                       int64_t count, void *values) {
    const field_place place = field_of(file, type, field);
    if (place.member)
        hdf5_member_rows(file, place.dataset.text, place.member, number, first, count,
                         width_of(field), values);
    else if (*place.dataset.text)
        h5_rows(file, place.dataset.text, number, first, count, (size_t)width_of(field), values);
    return *place.dataset.text;
}

/* Gadget would take the table's mass. Only the first masses are compared with it, as every rank
 * waits for this. */
static void compare_masses(h5_file *file, int type, int64_t count, double table_mass,
                           const logger *log) {
    enum { COMPARED = 4096 };
    double masses[COMPARED];
    count = MIN(count, COMPARED);
    if (table_mass == 0 || count == 0 ||
        !read_field(file, type, MASSES, H5_DOUBLE, 0, count, masses))
        return;
    for (int i = 0; i < count && file->status == ASCF_OK; i++)
        if (!(fabs(masses[i] / table_mass - 1) < SAME_MASS)) {
            log_note(log,
                     "warning: %s: did not use MassTable's %g for type %d, whose particles have "
                     "masses of their own, such as %g",
                     file->path.text, table_mass, type, masses[i]);
            return;
        }
}

static ascf_status check_field(h5_file *file, const field_place *place, int type, int field,
                               int64_t count, const logger *log, ascf_error *error) {
    const char *name = place->dataset.text;
    const h5_shape shape = h5_shape_of(file, name);
    h5_require_complete(file, name);
    if (!h5_is_written(file, name))
        log_note(log,
                 "warning: %s: nothing was ever written to %s, so all of its values are the same",
                 file->path.text, name);
    hsize_t width = shape.rank > 1 ? shape.size[1] : 1;
    if (place->member)
        width *= (hsize_t)hdf5_member_width(file, name, place->member);
    TRY(h5_status(file, error));
    if (shape.size[0] != (hsize_t)count || width != (hsize_t)width_of(field))
        return REFUSE("%s: the header counts %" PRId64 " particles of type %d, but %s is %llu "
                      "by %llu",
                      file->path.text, count, type, name, (unsigned long long)shape.size[0],
                      (unsigned long long)width);
    return ASCF_OK;
}

/* The units of the wanted types' datasets, which take the place of the header's. */
typedef struct {
    stored_unit unit[FIELDS_WITH_UNITS];
    bool in_table; /* Some masses are in MassTable, and so in the header's unit. */
} dataset_units;

static bool is_same_unit(const stored_unit *a, const stored_unit *b) {
    return fabs(a->cgs - b->cgs) <= 1e-3 * a->cgs && a->a_power == b->a_power &&
           a->h_power == b->h_power;
}

static ascf_status take_unit(h5_file *file, const char *dataset, int field, const logger *log,
                             dataset_units *found, piece_header *header, ascf_error *error) {
    stored_unit unit = header->unit[field];
    bool is_label = false;
    if (!hdf5_dataset_unit(file, dataset, field_dimension(field), log, &unit, &is_label))
        return ASCF_OK;
    if (found->unit[field].cgs > 0 && !is_same_unit(&unit, &found->unit[field]))
        return REFUSE("%s: %s has other units than an earlier type's; pick one with `type`",
                      file->path.text, dataset);
    found->unit[field] = unit;
    header->always_over_h |= is_label && unit.h_power != 0;
    if (is_label && unit.a_power != 0)
        header->comoving = HEADER_COMOVING;
    return ASCF_OK;
}

static ascf_status check_type(h5_file *file, int type, double table_mass, const logger *log,
                              dataset_units *units, piece_header *header, ascf_error *error) {
    for (int field = 0; field < FIELDS; field++) {
        const field_place place = field_of(file, type, field);
        TRY(h5_status(file, error));
        if (*place.dataset.text) {
            TRY(check_field(file, &place, type, field, header->count[type], log, error));
            if (field < FIELDS_WITH_UNITS && !place.member)
                TRY(take_unit(file, place.dataset.text, field, log, units, header, error));
            continue;
        }
        header->lacks_velocities |= field == VELOCITIES;
        header->lacks_masses |= field == MASSES && table_mass == 0;
        header->lacks_ids |= field == IDS;
        units->in_table |= field == MASSES && table_mass != 0;
    }
    compare_masses(file, type, header->count[type], table_mass, log);
    return ASCF_OK;
}

/* The box and the time stay in the header's units. */
static ascf_status adopt_units(const char *path, const dataset_units *found, piece_header *header,
                               ascf_error *error) {
    const stored_unit length = header->unit[POSITIONS], velocity = header->unit[VELOCITIES];
    const double table = header->unit[MASSES].cgs, own = found->unit[MASSES].cgs;
    if (found->in_table && table > 0 && own > 0 && fabs(own / table - 1) > 1e-3)
        return REFUSE("%s: MassTable and the datasets of masses have different units; pick one "
                      "type with `type`",
                      path);
    if (length.cgs > 0 && velocity.cgs > 0 && !header->states_time_unit)
        header->time_unit = (stored_unit){length.cgs / velocity.cgs, 0, length.h_power};
    if (length.cgs > 0 && found->unit[POSITIONS].cgs > 0 &&
        fabs(length.cgs / found->unit[POSITIONS].cgs - 1) > 1e-3)
        FOR_AXES (k)
            header->box[k] *= length.cgs / found->unit[POSITIONS].cgs;
    const unit_system before = {length.cgs, table, velocity.cgs};
    for (int field = 0; field < FIELDS_WITH_UNITS; field++)
        if (found->unit[field].cgs > 0)
            header->unit[field] = found->unit[field];
    const unit_system after = {header->unit[POSITIONS].cgs, header->unit[MASSES].cgs,
                               header->unit[VELOCITIES].cgs};
    if (before.length > 0 && before.mass > 0 && before.velocity > 0)
        header->G *= units_G(&after) / units_G(&before);
    return ASCF_OK;
}

static void read_header(h5_file *file, const logger *log, piece_header *header) {
    double box[MAX_TYPES] = {0};
    read_list(file, "BoxSize", box);
    FOR_AXES (k)
        header->box[k] = box[k] > 0 ? box[k] : box[0];
    if (h5_attribute_count(file, HEADER, "NumFilesPerSnapshot") > 0)
        header->pieces = (int)clamp(h5_number_or(file, HEADER, "NumFilesPerSnapshot", 1), 1, 1e9);
    /* The Gadget-3 of OWLS and EAGLE writes Gadget's time under the second name. */
    const char *clock = h5_attribute_count(file, HEADER, "Time") > 0 ? "Time" : "ExpansionFactor";
    header->has_time = h5_attribute_count(file, HEADER, clock) > 0;
    header->time = h5_number_or(file, HEADER, clock, 0);
    hdf5_read_units(file, log, header);
}

static ascf_status describe(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    TRY(h5_open(&file, path, H5_READ, 0, error));
    if (h5_attribute_count(&file, "/ascf", "format_version") > 0)
        h5_identify(&file, "/ascf", "snapshot");
    if (hdf5_holds_coefficients(&file))
        return REFUSE("%s holds coefficients and no particles; `ascf info` says what reads it",
                      path);
    if (exp_wrote(&file))
        return REFUSE("%s holds coefficients or a basis of EXP's, and no particles; `ascf info` "
                      "says what reads it",
                      path);
    if (h5_attribute_count(&file, HEADER, "NumPart_ThisFile") == 0)
        h5_reject(&file,
                  "it is HDF5, but not a snapshot: there is no /Header with NumPart_ThisFile. For "
                  "another layout, save the columns m x y z vx vy vz as ECSV, CSV or .npy",
                  "");
    double count[MAX_TYPES] = {0}, total[MAX_TYPES] = {0}, mass[MAX_TYPES] = {0};
    read_list(&file, "NumPart_ThisFile", count);
    read_list(&file, "NumPart_Total", total);
    read_list(&file, "MassTable", mass);
    read_header(&file, options->log, header);
    TRY(h5_status(&file, error));
    dataset_units units = {0};
    for (int type = 0; type < MAX_TYPES; type++) {
        if (!(count[type] >= 0 && count[type] < 1e15 && fabs(total[type]) < 1e15))
            return REFUSE("%s: the header counts %g particles of type %d", path, count[type], type);
        header->count[type] = (int64_t)count[type];
        header->total[type] = (int64_t)total[type];
        if (!options->wanted[type])
            continue;
        const path_name positions = field_of(&file, type, POSITIONS).dataset;
        header->absent[type] = count[type] > 0 && !*positions.text;
        if (*positions.text && (count[type] > 0 || h5_shape_of(&file, positions.text).size[0] > 0))
            TRY(check_type(&file, type, mass[type], options->log, &units, header, error));
    }
    TRY(h5_status(&file, error));
    return adopt_units(path, &units, header, error);
}

static ascf_status read_particles(const char *path, reader_options *options,
                                  const piece_header *header, int type, int64_t first,
                                  const span *into, ascf_error *error) {
    (void)options, (void)header;
    SCOPED(h5_release) h5_file file = {0};
    SCOPED_MEMORY double *values = NULL;
    ALLOCATE(values, 3 * into->count);
    TRY(h5_open(&file, path, H5_READ, 0, error));
    double table_mass[MAX_TYPES] = {0};
    read_list(&file, "MassTable", table_mass);

    if (!read_field(&file, type, POSITIONS, H5_DOUBLE, first, into->count, values))
        h5_reject(&file, "it changed while it was being read", "");
    for (int64_t i = 0; i < into->count; i++)
        memcpy(into->points[i].position, values + 3 * i, sizeof(vector3));
    const bool has_masses = read_field(&file, type, MASSES, H5_DOUBLE, first, into->count, values);
    for (int64_t i = 0; i < into->count; i++)
        into->points[i].mass = has_masses ? values[i] : table_mass[type];
    (void)read_field(&file, type, VELOCITIES, H5_DOUBLE, first, into->count, into->velocity);

    /* HDF5 would turn any other number into the nearest ID. */
    if (read_field(&file, type, IDS, H5_DOUBLE, first, into->count, values))
        for (int64_t i = 0; i < into->count && file.status == ASCF_OK; i++)
            if (!(values[i] >= 0 && values[i] <= 0x1p64 && values[i] == floor(values[i])))
                return REFUSE("%s: the ID %g of type %d is not a whole number from 0 up", path,
                              values[i], type);
    (void)read_field(&file, type, IDS, H5_UINT64, first, into->count, into->id);
    return h5_status(&file, error);
}

const particle_format gadget_hdf5_format = {"Gadget-style HDF5", recognises, describe,
                                            read_particles};
