#include "files/particles/catalogue.h"

#include <glob.h>
#include <inttypes.h>

#include "files/particles/formats.h"

enum { MOST_PIECES = 1 << 16 };

static bool is_file(const char *path) {
    return disk_exists(path) && !disk_exists(disk_path("%s/.", path).text);
}

path_name catalogue_find(const char *name) {
    static const char *const endings[] = {"", ".hdf5", ".0.hdf5", ".0", ".h5", ".0.h5", ".1"};
    const char *dot = strrchr(name, '.');
    for (int i = 0; i < COUNT_OF(endings); i++)
        if (is_file(disk_path("%s%s", name, endings[i]).text))
            return disk_path("%s%s", name, endings[i]);
    path_name found = dot ? disk_path("%.*s.0%s", (int)(dot - name), name, dot) : (path_name){""};
    if (is_file(found.text))
        return found;

    /* The pieces may be in the directory `name`, or in snapdir_NNN beside the stem NAME_NNN. */
    const char *base = strrchr(name, '/') ? strrchr(name, '/') + 1 : name;
    const char *number = strrchr(base, '_') ? strrchr(base, '_') : "";
    const path_name stems[] = {
        disk_path("%s/*", name),
        disk_path("%.*ssnapdir%s/%s", (int)(base - name), name, number, base)};
    found.text[0] = '\0';
    static const char *const firsts[] = {".0.hdf5", ".0", ".1"};
    for (int i = 0; i < 6 && !*found.text; i++) {
        glob_t matches;
        if (glob(disk_path("%s%s", stems[i / 3].text, firsts[i % 3]).text, 0, NULL, &matches) != 0)
            continue;
        if (matches.gl_pathc == 1)
            found = disk_path("%s", matches.gl_pathv[0]);
        globfree(&matches);
    }
    return found;
}

static path_name numbered(const catalogue *self, int number) {
    return disk_path("%s%d%s", self->prefix.text, number, self->suffix);
}

path_name catalogue_piece_name(const catalogue *self, int piece) {
    return self->header.pieces > 1 ? numbered(self, self->first_number + piece) : self->prefix;
}

/* Splits "snap.3.hdf5" around the last number that stands between dots or ends the name. Gives the
 * number, or -1. */
static int split_name(catalogue *self) {
    char *name = self->prefix.text;
    for (char *dot = name + strlen(name); dot > name && *dot != '/'; dot--) {
        const char *end = dot + 1 + (*dot == '.' ? strspn(dot + 1, "0123456789") : 0);
        if (*dot == '.' && end > dot + 1 && (*end == '\0' || *end == '.')) {
            const int number = (int)MIN(strtol(dot + 1, NULL, 10), INT32_MAX);
            FORMAT(self->suffix, "%s", end);
            dot[1] = '\0';
            return number;
        }
    }
    return -1;
}

static ascf_status describe(catalogue *self, const char *path, piece_header *header,
                            ascf_error *error) {
    *header = (piece_header){0};
    TRY(format_at(self->format)->describe(path, &self->options, header, error));
    if (!isfinite(header->time) || !isfinite(header->G))
        return REFUSE("%s is damaged: its %s is not finite", path,
                      isfinite(header->time) ? "G" : "time");
    return ASCF_OK;
}

/* EXP numbers its pieces from 1, and only the first says how many there are. */
static ascf_status ask_first_piece(catalogue *self, const char *path, int number,
                                   ascf_error *error) {
    const path_name first = numbered(self, is_file(numbered(self, 0).text) ? 0 : 1);
    if (!is_file(first.text)) {
        if (*self->suffix)
            return ASCF_OK;
        return REFUSE("%s is named as a piece of a snapshot, and %s, which would say how many "
                      "there are, is missing; if it is a whole snapshot, rename it",
                      path, first.text);
    }
    piece_header header;
    TRY_IN(describe(self, first.text, &header, error), "%s may be a piece of a snapshot", path);
    if (header.pieces > 1 && number <= header.pieces)
        self->header = header;
    return ASCF_OK;
}

static ascf_status find_pieces(catalogue *self, ascf_error *error) {
    const path_name path = self->prefix;
    piece_header *header = &self->header;
    const int number = split_name(self);
    const bool said_nothing = header->pieces == 0;
    if (said_nothing && number > 0)
        TRY(ask_first_piece(self, path.text, number, error));
    header->pieces = MAX(header->pieces, 1);
    if (header->pieces == 1) {
        if (said_nothing && number >= 0 && !*self->suffix &&
            is_file(numbered(self, number == 1 ? 2 : 1).text))
            log_note(self->options.log,
                     "warning: %s is named as a piece, but no header counts the pieces; took it as "
                     "a whole snapshot",
                     path.text);
        self->prefix = path;
        return ASCF_OK;
    }
    if (header->pieces > MOST_PIECES)
        return REFUSE("%s claims to be one of %d pieces", path.text, header->pieces);
    if (number < 0)
        return REFUSE("%s is one of %d pieces, but is not named STEM.NUMBER or STEM.NUMBER.hdf5",
                      path.text, header->pieces);
    const bool named_as_exps = !*self->suffix && format_at(self->format) == &gadget_hdf5_format;
    self->first_number = !is_file(numbered(self, 0).text) &&
                         (named_as_exps || is_file(numbered(self, header->pieces).text));
    if (number >= self->first_number + header->pieces)
        return REFUSE("%s is not among the %d pieces that start with %s", path.text, header->pieces,
                      catalogue_piece_name(self, 0).text);
    return ASCF_OK;
}

/* A piece without particles of the wanted types has no datasets to state their units. */
static void take_units(piece_header *all, const piece_header *one) {
    memcpy(all->unit, one->unit, sizeof all->unit);
    memcpy(all->box, one->box, sizeof all->box);
    all->G = one->G;
}

static bool differ(double one, double other) {
    return one > 0 && other > 0 && fabs(one / other - 1) > 1e-3;
}

/* What two pieces both state, and do not agree on; or NULL. */
static const char *disagreement(const piece_header *all, const piece_header *one) {
    for (int field = 0; field < FIELDS_WITH_UNITS; field++)
        if (differ(all->unit[field].cgs, one->unit[field].cgs))
            return "other units";
    if (all->states_time_unit && differ(all->time_unit.cgs, one->time_unit.cgs))
        return "another unit of time";
    if (differ(all->h, one->h) || differ(all->omega_matter, one->omega_matter))
        return "another cosmology";
    return differ(all->G, one->G)             ? "another G"
           : differ(all->box[0], one->box[0]) ? "another box"
                                              : NULL;
}

/* `present` counts the particles of each type that have positions. */
static ascf_status add_piece(catalogue *self, int piece, int64_t present[MAX_TYPES],
                             ascf_error *error) {
    piece_header *all = &self->header, one = *all;
    const path_name name = catalogue_piece_name(self, piece);
    if (all->pieces > 1) {
        TRY_IN(describe(self, name.text, &one, error), "piece %d of %d", self->first_number + piece,
               all->pieces);
        if ((one.pieces != 0 && one.pieces != all->pieces) || one.time != all->time)
            return REFUSE("%s is not a piece of the same snapshot as the others", name.text);
    }
    bool follows_others = false, has_wanted = false;
    for (int type = 0; type < MAX_TYPES; type++) {
        follows_others |= self->options.wanted[type] && present[type] > 0;
        has_wanted |= self->options.wanted[type] && one.count[type] > 0 && !one.absent[type];
    }
    if (follows_others && has_wanted && disagreement(all, &one))
        return REFUSE("%s has %s than the pieces before it", name.text, disagreement(all, &one));
    memcpy(self->counts[piece], one.count, sizeof one.count);
    all->lacks_velocities |= one.lacks_velocities;
    all->lacks_masses |= one.lacks_masses;
    all->lacks_ids |= one.lacks_ids;
    for (int type = 0; type < MAX_TYPES; type++) {
        const bool first_of_type = present[type] == 0 && one.count[type] > 0 && !one.absent[type];
        if (first_of_type && self->options.wanted[type] && one.pieces != 0)
            take_units(all, &one);
        present[type] += one.absent[type] ? 0 : one.count[type];
    }
    return ASCF_OK;
}

static ascf_status add_up(catalogue *self, const char *name, const int64_t present[MAX_TYPES],
                          ascf_error *error) {
    piece_header *header = &self->header;
    for (int type = 0; type < MAX_TYPES; type++) {
        int64_t sum = 0;
        for (int piece = 0; piece < header->pieces; piece++)
            sum = MIN(sum + self->counts[piece][type], INT64_C(1) << 56);
        header->absent[type] = sum > 0 && present[type] == 0;
        const bool is_read = self->options.wanted[type] && !header->absent[type];
        if (is_read && present[type] != sum)
            return REFUSE("%s: the headers count %" PRId64 " particles of type %d, but some pieces "
                          "have no /PartType%d/Coordinates",
                          name, sum, type, type);
        if (is_read && header->total[type] != 0 && (uint32_t)header->total[type] != (uint32_t)sum)
            return REFUSE("%s: the header's total of type %d is %" PRId64
                          ", but the files hold %" PRId64,
                          name, type, header->total[type], sum);
        header->total[type] = sum;
    }
    return ASCF_OK;
}

static ascf_status survey(catalogue *self, const char *name, ascf_error *error) {
    self->prefix = catalogue_find(name);
    if (!*self->prefix.text)
        self->prefix = disk_path("%s", name);
    TRY(format_recognise(self->prefix.text, &self->format, error));
    TRY(describe(self, self->prefix.text, &self->header, error));
    TRY(find_pieces(self, error));
    int64_t present[MAX_TYPES] = {0};
    ALLOCATE(self->counts, self->header.pieces);
    for (int piece = 0; piece < self->header.pieces; piece++)
        TRY(add_piece(self, piece, present, error));
    return add_up(self, name, present, error);
}

static ascf_status make_room(catalogue *self, ascf_error *error) {
    if (!self->counts)
        ALLOCATE(self->counts, self->header.pieces);
    return ASCF_OK;
}

ascf_status catalogue_open(catalogue *self, const char *name, const reader_options *options,
                           const communicator *ranks, ascf_error *error) {
    memset(self, 0, sizeof *self);
    self->options = *options;
    ON_ROOT(ranks, survey(self, name, error));
    TRY(comm_broadcast(ranks, 0, self, offsetof(catalogue, counts), error));
    TOGETHER(ranks, make_room(self, error));
    return comm_broadcast(ranks, 0, self->counts,
                          (size_t)self->header.pieces * sizeof *self->counts, error);
}

void catalogue_release(catalogue *self) {
    memory_release(&self->counts);
    table_release(&self->options.cursor);
}

const char *catalogue_format_name(const catalogue *self) {
    return format_at(self->format)->name;
}

ascf_status catalogue_read(catalogue *self, int type, int64_t first, const span *into,
                           ascf_error *error) {
    memset(into->points, 0, (size_t)into->count * sizeof *into->points);
    memset(into->velocity, 0, (size_t)into->count * sizeof *into->velocity);
    int64_t done = 0, skip = first, before = 0;
    for (int piece = 0; piece < self->header.pieces && done < into->count; piece++) {
        const int64_t here = self->counts[piece][type];
        if (skip < here) {
            const span part = span_part(into, done, here - skip);
            TRY(format_at(self->format)
                    ->read(catalogue_piece_name(self, piece).text, &self->options, &self->header,
                           type, skip, &part, error));
            done += part.count;
        }
        skip = MAX(skip - here, 0);
    }
    for (int earlier = 0; earlier < type; earlier++)
        before += self->header.total[earlier];
    if (self->header.lacks_ids && !self->header.is_table)
        for (int64_t i = 0; i < into->count; i++)
            into->id[i] = (uint64_t)(before + first + i + 1);
    return ASCF_OK;
}
