#include "files/particles/columns.h"

#include <inttypes.h>

#include "files/particles/types.h"

const table_column particle_columns[COLUMNS] = {
    {"m|mass|masses|particlemass", MASS},
    {"x|posx|xpos|px|positionx|pos0|position0|coordinates0", LENGTH},
    {"y|posy|ypos|py|positiony|pos1|position1|coordinates1", LENGTH},
    {"z|posz|zpos|pz|positionz|pos2|position2|coordinates2", LENGTH},
    {"vx|velx|xvel|velocityx|vel0|velocity0|velocities0", VELOCITY},
    {"vy|vely|yvel|velocityy|vel1|velocity1|velocities1", VELOCITY},
    {"vz|velz|zvel|velocityz|vel2|velocity2|velocities2", VELOCITY},
    {"id|ids|index|iord|pid|particleid|particleids", PURE_NUMBER},
    {"t|time", TIME},
    {"type|types|ptype|itype|parttype|particletype|particletypes|typeid|typ|kind|species|family|"
     "fam|"
     "component|comp|componentid|class",
     PURE_NUMBER, .is_label = true},
};

void column_observe(column_traits *self, double value, uint64_t whole, int64_t line) {
    whole = value >= 0x1p53 ? whole : 0;
    if (self->count == 0) {
        self->first = self->lowest = self->highest = value;
        self->first_whole = whole;
    } else {
        self->changes += value != self->last || whole != self->last_whole;
        self->rises += value > self->last;
        self->second = self->count == 1 ? value : self->second;
        self->skips |= value != self->last + 1;
        if (value == self->first && whole == self->first_whole && self->first_again == 0)
            self->first_again = self->count;
    }
    if (value < 0 && self->negative_line == 0)
        self->negative_line = line;
    self->has_fraction |= value != floor(value);
    self->lowest = MIN(self->lowest, value);
    self->highest = MAX(self->highest, value);
    self->last = value;
    self->last_whole = whole;
    self->count++;
}

static bool is_whole(const column_traits *c) {
    return !c->has_fraction && c->lowest >= 0;
}

/* Whole numbers that differ from row to row. Among a few rows, only 1, 2, 3 are taken for IDs. */
static bool could_be_ids(const column_traits *c) {
    if (!is_whole(c) || c->count < 2 || c->changes < c->count - 1)
        return false;
    return c->count >= MANY_ROWS || (!c->skips && c->first <= 1);
}

/* Whether the seven columns from `c` on can only be m x y z vx vy vz. */
static bool is_mass_first(const column_traits *c) {
    if (could_be_ids(c))
        return false;
    if (c[0].changes == 0)
        return true;
    /* A first column that varies may be x, with the mass after the positions or the velocities. */
    for (int other = 3; other <= 6; other += 3)
        if (c[other].lowest > 0 && (c->count >= MANY_ROWS || c[other].changes == 0))
            return false;
    return true;
}

typedef enum {
    MASS_FIRST,
    INDEX_FIRST,
    UNUSED_INDEX_FIRST,
    MASS_LAST,
    POSITIONS_ONLY,
    NO_MASS,
    AMBIGUOUS
} column_order;

/* EXP's output has two potentials after the velocities, and may have the acceleration too. */
static column_order exp_order(const column_traits *c, double own) {
    if (own == 7 || own == 9 || own == 12)
        return MASS_FIRST;
    return (own == 8 || own == 10 || own == 13) && is_whole(c) ? INDEX_FIRST : AMBIGUOUS;
}

static column_order order_of(const column_traits *c, int columns, double own) {
    const bool many = c->count >= MANY_ROWS;
    if (columns < 7)
        return columns == 3 ? POSITIONS_ONLY : columns == 6 ? NO_MASS : AMBIGUOUS;
    if (own != 0)
        return exp_order(c, own);
    if (columns > 7 && c[1].lowest >= 0 && (many || c[1].lowest > 0)) {
        if (c[0].lowest == -1 && c[0].highest == -1)
            return is_mass_first(c + 1) ? UNUSED_INDEX_FIRST : AMBIGUOUS;
        if (is_whole(c))
            return c[0].changes == c->count - 1 && is_mass_first(c + 1) ? INDEX_FIRST : AMBIGUOUS;
        if (many && c[1].changes == 0) /* The first may be a time. */
            return AMBIGUOUS;
    }
    if (c[0].lowest < 0 && c[6].lowest > 0)
        return many && c[6].changes == 0 && c[3].lowest <= 0 ? MASS_LAST : AMBIGUOUS;
    if (c[0].lowest < 0 && c[3].lowest > 0)
        return AMBIGUOUS;
    return is_mass_first(c) ? MASS_FIRST : AMBIGUOUS;
}

ascf_status columns_deduce(const char *path, const column_traits traits[SURVEYED_COLUMNS],
                           int columns, double own, const logger *log, piece_header *header,
                           ascf_error *error) {
    static const struct {
        const char *names;
        int position[COLUMN_TYPE];
    } orders[] = {{"m x y z vx vy vz", {0, 1, 2, 3, 4, 5, 6, -1, -1}},
                  {"id m x y z vx vy vz", {1, 2, 3, 4, 5, 6, 7, 0, -1}},
                  {"id m x y z vx vy vz, without IDs", {1, 2, 3, 4, 5, 6, 7, -1, -1}},
                  {"x y z vx vy vz m", {6, 0, 1, 2, 3, 4, 5, -1, -1}},
                  {"x y z", {-1, 0, 1, 2, -1, -1, -1, -1, -1}},
                  {"x y z vx vy vz", {-1, 0, 1, 2, 3, 4, 5, -1, -1}}};
    const column_order order = order_of(traits, columns, own);
    if (order == AMBIGUOUS)
        return REFUSE("%s: its %d columns have no names, and are not clearly m x y z vx vy vz%s; "
                      "name them in a header line, or in the setting `columns`, as in "
                      "columns: x y z vx vy vz m",
                      path, columns,
                      traits[0].lowest < 0   ? " (a mass would be negative)"
                      : could_be_ids(traits) ? " (the first looks like IDs)"
                                             : "");
    const int mass = orders[order].position[COLUMN_M];
    if (mass >= 0 && traits[mass].negative_line)
        return REFUSE("%s:%" PRId64
                      ": the mass in column %d is negative; if the columns are not %s, "
                      "name them in a header line or in the setting `columns`",
                      path, traits[mass].negative_line, mass + 1, orders[order].names);
    log_note(log, "%s: took the columns to be %s", path, orders[order].names);
    memcpy(header->column, orders[order].position, sizeof orders->position);
    header->column[COLUMN_TYPE] = -1;
    return ASCF_OK;
}

ascf_status columns_take_names(const char *path, const table_heading *heading, piece_header *header,
                               ascf_error *error) {
    const int *at = heading->position;
    int positions = 0, velocities = 0;
    FOR_AXES (k) {
        positions += at[COLUMN_X + k] >= 0;
        velocities += at[COLUMN_VX + k] >= 0;
    }
    if (positions != 3 || velocities % 3 != 0)
        return REFUSE("%s: the columns' names must include x, y and z, and all or none of vx, vy "
                      "and vz; the setting `columns` can name them",
                      path);
    memcpy(header->column, at, sizeof header->column);
    return ASCF_OK;
}

ascf_status columns_check_one_snapshot(const char *path, const column_traits *id,
                                       const column_traits *time, const logger *log,
                                       piece_header *header, ascf_error *error) {
    const char *advice = "give each snapshot a file of its own. If it is one snapshot, give that "
                         "column another name in `columns`";
    const bool ids_repeat = id->changes > 0 && id->first_again > 0;
    if (time->changes > 0 && (ids_repeat || 2 * time->changes < time->count))
        return REFUSE("%s holds several times, from %g to %g; %s", path, time->lowest,
                      time->highest, advice);
    if (ids_repeat && id->first_again > 1 && id->count % id->first_again == 0)
        return REFUSE("%s: the IDs start again after %" PRId64 " rows, as if snapshots were "
                      "joined; %s",
                      path, id->first_again, advice);
    if (ids_repeat)
        log_note(log, "warning: %s has the ID %" PRIu64 " twice; took all rows as one snapshot",
                 path, id->first_whole ? id->first_whole : (uint64_t)clamp(id->first, 0, 0x1p63));
    if (time->changes > 0)
        log_note(log, "warning: %s: did not use the column of times, which differ from row to row",
                 path);
    if (time->count > 0 && time->changes == 0) {
        header->time = time->first;
        header->has_time = true;
    }
    if (id->count > 1 && id->changes == 0 && id->first < 0)
        header->column[COLUMN_ID] = -1;
    return ASCF_OK;
}

void type_census_add(type_census *self, const char *cell) {
    const int type = type_named(cell);
    if (type >= 0)
        self->count[type]++;
    else if (!self->has_stranger)
        FORMAT(self->stranger, "%s", cell);
    self->has_stranger |= type < 0;
}

void columns_take_types(const char *path, const table_heading *heading, const type_census *census,
                        int64_t rows, const logger *log, piece_header *header) {
    int *column = &header->column[COLUMN_TYPE];
    char name[NAME_SIZE];
    heading_name(heading, *column, name);
    if (census->has_stranger) {
        log_note(
            log,
            "warning: %s: took all rows as type 1, since the column %s has '%s'; types are 0 to "
            "%d, or gas, halo, disc, bulge or stars",
            path, name, census->stranger, MAX_TYPES - 1);
        *column = -1;
    }
    if (*column < 0) {
        header->count[1] = rows;
    } else {
        memcpy(header->count, census->count, sizeof header->count);
        log_note(log, "%s: took the types from the column %s", path, name);
    }
    if (heading->remarks.count > 0 && heading->remarks.count != (double)rows)
        log_note(log, "warning: %s states a count of %.0f, but has %" PRId64 " rows%s", path,
                 heading->remarks.count, rows,
                 heading->remarks.count > (double)rows ? "; is it truncated?" : "");
}

int64_t columns_wanted_before(const piece_header *header, const reader_options *options, int type,
                              int64_t first) {
    for (int earlier = 0; earlier < type; earlier++)
        first += options->wanted[earlier] ? header->count[earlier] : 0;
    return first;
}

/* The first column of a field that has a unit gives it to the field. */
static ascf_status take_unit(const char *path, const char *label, int column,
                             const reader_options *options, piece_header *header,
                             ascf_error *error) {
    const int field = column == COLUMN_M ? MASSES : column < COLUMN_VX ? POSITIONS : VELOCITIES;
    stored_unit unit = {0}, *shared = &header->unit[field];
    if (!unit_label_read(label, field_dimension(field), &unit)) {
        if (options->needs_units)
            return REFUSE("%s: the unit '%s' of column %d is not a known unit of its kind; "
                          "file_units overrides it",
                          path, label, header->column[column] + 1);
        log_note(options->log, "warning: %s: did not use the unit '%s', which is not known", path,
                 label);
        return ASCF_OK;
    }
    if (shared->cgs == 0)
        *shared = unit;
    if (unit.a_power != shared->a_power || unit.h_power != shared->h_power)
        return REFUSE("%s: the unit '%s' has other factors of a or h than its neighbours", path,
                      label);
    header->column_unit[column] = unit.cgs / shared->cgs;
    header->always_over_h |= unit.h_power != 0;
    if (unit.a_power != 0)
        header->comoving = HEADER_COMOVING;
    else if (strstr(label, "pkpc") || strstr(label, "pMpc"))
        header->comoving = HEADER_ISOLATED;
    return ASCF_OK;
}

static double stated_or_0(double value) {
    return isnan(value) ? 0 : value;
}

/* Without a scale factor, a comment is too little to make a table cosmological. */
static void take_cosmology(const char *path, const table_remarks *remarks, const logger *log,
                           piece_header *header) {
    header->is_table = true;
    header->scale_factor = stated_or_0(remarks->scale_factor);
    header->h = stated_or_0(remarks->h);
    header->omega_matter = stated_or_0(remarks->omega_matter);
    header->omega_lambda = stated_or_0(isnan(remarks->omega_lambda) ? 1 - remarks->omega_matter
                                                                    : remarks->omega_lambda);
    if (header->comoving == HEADER_SILENT && remarks->physical)
        header->comoving = HEADER_ISOLATED;
    if (!*remarks->comoving || header->comoving == HEADER_COMOVING)
        return;
    if (header->comoving == HEADER_SILENT && header->scale_factor > 0)
        header->comoving = HEADER_COMOVING;
    else
        log_note(log, "warning: %s: did not use '%s', as it %s", path, remarks->comoving,
                 header->comoving == HEADER_SILENT ? "states no redshift"
                                                   : "also says the opposite");
}

static void take_time(const char *path, const table_heading *heading, const logger *log,
                      piece_header *header) {
    const table_remarks *remarks = &heading->remarks;
    const char *label = heading->unit[COLUMN_TIME];
    if (*label && !unit_label_read(label, TIME, &header->time_unit)) {
        log_note(log, "warning: %s: did not use its time, whose unit '%s' is not known", path,
                 label);
        header->has_time = false;
        header->time = 0;
    }
    if (!header->has_time && !isnan(remarks->time)) {
        header->has_time = true;
        header->time = remarks->time;
    }
    if (header->time == remarks->time && remarks->time_unit.cgs > 0)
        header->time_unit = remarks->time_unit;
    else if (!isnan(remarks->time) &&
             fabs(header->time - remarks->time) > 1e-3 * fabs(header->time))
        log_note(log, "%s: took the time %g that is with its rows, and not the %g in its comments",
                 path, header->time, remarks->time);
    header->time_is_over_h = header->time_unit.h_power != 0;
    header->states_time_unit = header->has_time && header->time_unit.cgs > 0;
}

ascf_status columns_finish(const char *path, const table_heading *heading, int columns,
                           const reader_options *options, piece_header *header, ascf_error *error) {
    const table_remarks *remarks = &heading->remarks;
    header->pieces = 1;
    header->lacks_masses = header->column[COLUMN_M] < 0;
    header->lacks_velocities = header->column[COLUMN_VX] < 0;
    header->lacks_ids = header->column[COLUMN_ID] < 0;
    for (int column = 0; column < COLUMN_ID; column++) {
        header->column_unit[column] = 1;
        if (header->column[column] >= 0 && *heading->unit[column])
            TRY(take_unit(path, heading->unit[column], column, options, header, error));
    }
    header->unit[POSITIONS].a_power = 1;
    const bool has_all_units = header->unit[POSITIONS].cgs > 0 &&
                               (header->unit[MASSES].cgs > 0 || header->lacks_masses) &&
                               (header->unit[VELOCITIES].cgs > 0 || header->lacks_velocities);
    if (*remarks->unclear && !has_all_units)
        log_note(options->log,
                 "warning: %s: took no units from the line '%s'; file_units can give them", path,
                 remarks->unclear);
    take_time(path, heading, options->log, header);
    take_cosmology(path, remarks, options->log, header);
    header->G = stated_or_0(remarks->G);
    heading_note_skipped(heading, path, columns, header->column, COLUMNS, options->log);
    remarks_note_unused(remarks, path, options->log);
    return ASCF_OK;
}
