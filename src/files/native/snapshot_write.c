/* Writing the particles of a snapshot.
 *
 * Rank 0 claims the disk space and lays out the whole file alone. Then each rank writes its own
 * slice of each dataset straight into the file and syncs it, and all agree on the result. MPI-IO is
 * not used, since it loses write errors or hangs on them. With compression, or if asked, the ranks
 * send their particles to rank 0 instead.
 */
#include "files/native/snapshot.h"

enum { CHUNK = 1 << 17, GADGET_TYPES = 6, FIELDS = 4 };

static const struct {
    const char *name;
    size_t width;
} fields[FIELDS] = {{"Coordinates", 3}, {"Velocities", 3}, {"Masses", 1}, {"ParticleIDs", 1}};

typedef struct {
    const simulation *sim;
    const snapshot_style *style;
    int piece, pieces;
    path_name path; /* Of the partial file. */
    h5_file file;
    int64_t offset[MAX_COMPONENTS][FIELDS]; /* Of each dataset in the file. */
    double *buffer;
    uint64_t checksum; /* Of all pieces' particles. */
} writer;

static void writer_release(writer *w) {
    h5_release(&w->file);
    memory_release(&w->buffer);
}

static int count_pieces(const simulation *sim, const snapshot_style *style) {
    int64_t pieces = 1;
    for (int c = 0; c < sim->component_count; c++)
        pieces =
            MAX(pieces, (sim->components[c].particles.total - 1) / style->particles_per_file + 1);
    return (int)MIN(pieces, 1 << 16);
}

path_name snapshot_piece(const char *path, int piece) {
    const char *dot = strrchr(path, '.');
    dot = dot && !strchr(dot, '/') ? dot : path + strlen(path);
    return piece < 0 ? disk_path("%s", path)
                     : disk_path("%.*s.%d%s", (int)(dot - path), path, piece, dot);
}

/* The global index of a piece's first particle. */
static int64_t piece_start(const writer *w, const particles *all, int piece) {
    return MIN(((all->total - 1) / w->pieces + 1) * piece, all->total);
}

static int64_t piece_count(const writer *w, int c) {
    const particles *all = &w->sim->components[c].particles;
    return piece_start(w, all, w->piece + 1) - piece_start(w, all, w->piece);
}

static path_name dataset_name(int c, int field) {
    return disk_path("/PartType%d/%s", c + 1, fields[field].name);
}

/* The types and the zeros here are what yt, pynbody and pyEXP need; see docs/files.md. */
static void write_header(writer *w, const unit_system *units) {
    h5_file *file = &w->file;
    const int types = MAX(GADGET_TYPES, w->sim->component_count + 1);
    int32_t here[MAX_COMPONENTS + 1] = {0}, pieces = w->pieces, is_double = !w->style->single;
    uint32_t low[MAX_COMPONENTS + 1] = {0}, high[MAX_COMPONENTS + 1] = {0};
    double zeros[MAX_COMPONENTS + 1] = {0}, time = simulation_time(w->sim), G = w->sim->G;
    for (int c = 0; c < w->sim->component_count; c++) {
        here[c + 1] = (int32_t)piece_count(w, c);
        low[c + 1] = (uint32_t)w->sim->components[c].particles.total;
        high[c + 1] = (uint32_t)(w->sim->components[c].particles.total >> 32);
    }
    h5_group(file, "/Header");
    h5_attribute(file, "/Header", "NumPart_ThisFile", H5_INT32, here, types);
    h5_attribute(file, "/Header", "NumPart_Total", H5_UINT32, low, types);
    h5_attribute(file, "/Header", "NumPart_Total_HighWord", H5_UINT32, high, types);
    h5_attribute(file, "/Header", "MassTable", H5_DOUBLE, zeros, types);
    h5_attribute(file, "/Header", "Time", H5_DOUBLE, &time, 0);
    h5_attribute(file, "/Header", "Redshift", H5_DOUBLE, zeros, 0);
    h5_attribute(file, "/Header", "BoxSize", H5_DOUBLE, zeros, 0);
    h5_attribute(file, "/Header", "NumFilesPerSnapshot", H5_INT32, &pieces, 0);
    h5_attribute(file, "/Header", "Flag_DoublePrecision", H5_INT32, &is_double, 0);
    h5_attribute(file, "/Header", "G", H5_DOUBLE, &G, 0);
    /* pynbody takes its time from this alone, and assumes Gadget's units where there are none. */
    unit_system copy = units_are_physical(units) ? *units : GALACTIC_UNITS;
    double seconds = copy.length / copy.velocity, gigayears = time * seconds / SECONDS_PER_GYR;
    h5_attribute(file, "/Header", "Time_GYR", H5_DOUBLE, &gigayears, 0);
    if (!units_are_physical(units))
        return;
    h5_group(file, "/Units");
    series_transfer_units(file, "/Units", &copy);
    h5_attribute(file, "/Units", "UnitTime_in_s", H5_DOUBLE, &seconds, 0);
}

static ascf_status lay_out(writer *w, const unit_system *units, snapshot_record *record,
                           const row_source *rows, ascf_error *error) {
    double bytes = 1e5;
    for (int c = 0; c < w->sim->component_count; c++)
        bytes += 1e4 + (w->style->single ? 36.1 : 64.1) * (double)piece_count(w, c) +
                 48.0 * expansion_size(w->sim->components[c].expansion);
    for (int c = 0; record && c < w->sim->component_count; c++)
        bytes += 4.0 * record->kept_levels * (double)w->sim->components[c].particles.blocks;
    if (record)
        bytes += 8 * (double)((record->row_width + 1) *
                              (record->output.rows - record->output.first_row));
    TRY(h5_open(&w->file, w->path.text, H5_CREATE, bytes, error));
    write_header(w, units);
    if (record) {
        snapshot_transfer_record(&w->file, record);
        snapshot_write_rows(&w->file, record, rows);
    } else if (w->piece == 0) {
        h5_attribute(&w->file, "/", INITIAL_CHECKSUM, H5_UINT64, &w->checksum, 0);
    }
    for (int c = 0; c < w->sim->component_count; c++) {
        const hsize_t count = (hsize_t)piece_count(w, c);
        const h5_storage storage = {w->style->compression > 0 ? MIN(count, 1 << 14) : 0,
                                    w->style->compression};
        if (count > 0)
            h5_group(&w->file, disk_path("/PartType%d", c + 1).text);
        if (count > 0)
            for (int f = 0; f < FIELDS; f++)
                h5_dataset(&w->file, dataset_name(c, f).text,
                           f == FIELDS - 1    ? H5_UINT64
                           : w->style->single ? H5_FLOAT
                                              : H5_DOUBLE,
                           (h5_shape){fields[f].width > 1 ? 2 : 1, {count, 3}}, storage);
    }
    return h5_status(&w->file, error);
}

static bool is_rounded(const writer *w, int field) {
    return w->style->single && field != FIELDS - 1;
}

static void pack(const writer *w, const span *part, int field) {
    const size_t width = fields[field].width;
    for (size_t i = 0; i < (size_t)part->count; i++) {
        const void *from[FIELDS] = {part->points[i].position, part->velocity[i],
                                    &part->points[i].mass, &part->id[i]};
        memcpy(w->buffer + i * width, from[field], width * sizeof(double));
    }
    if (is_rounded(w, field))
        for (size_t i = 0; i < (size_t)part->count * width; i++) {
            const float rounded = (float)w->buffer[i];
            memcpy((char *)w->buffer + i * sizeof rounded, &rounded, sizeof rounded);
        }
}

static void write_chunk(writer *w, int c, int field, int64_t first, int64_t count) {
    const particles *all = &w->sim->components[c].particles;
    h5_rows(&w->file, dataset_name(c, field).text,
            field == FIELDS - 1 ? H5_UINT64
            : w->style->single  ? H5_FLOAT
                                : H5_DOUBLE,
            first - piece_start(w, all, w->piece), count, fields[field].width, w->buffer);
}

/* Chunk number `round` of what a rank has for this piece. Gives its length, which may be 0. */
static int64_t chunk_of(const writer *w, const particles *all, int rank, int64_t round,
                        int64_t *first) {
    const int ranks = w->sim->ranks.size;
    const int64_t end =
        MIN(particles_first_of(all, rank + 1, ranks), piece_start(w, all, w->piece + 1));
    *first =
        MAX(particles_first_of(all, rank, ranks), piece_start(w, all, w->piece)) + round * CHUNK;
    return MAX(MIN(end - *first, CHUNK), 0);
}

static void pack_own(const writer *w, const particles *all, int field, int64_t first,
                     int64_t count) {
    const span part = span_part(&all->local, first - all->first, count);
    pack(w, &part, field);
}

static ascf_status write_slice(const writer *w, disk_file *file, int c, int field,
                               ascf_error *error) {
    const particles *all = &w->sim->components[c].particles;
    const size_t row =
        fields[field].width * (is_rounded(w, field) ? sizeof(float) : sizeof(double));
    for (int64_t round = 0;; round++) {
        int64_t first = 0;
        const int64_t count = chunk_of(w, all, w->sim->ranks.rank, round, &first);
        if (count == 0)
            return ASCF_OK;
        if (!file->is_open)
            TRY(disk_file_open(file, w->path.text, DISK_EXISTING, error));
        const int64_t offset =
            w->offset[c][field] + (first - piece_start(w, all, w->piece)) * (int64_t)row;
        pack_own(w, all, field, first, count);
        TRY(disk_file_write(file, w->buffer, (size_t)count * row, offset, error));
        disk_file_start_sync(file, (size_t)count * row, offset);
    }
}

static ascf_status write_own_slices(const writer *w, ascf_error *error) {
    SCOPED(disk_file_release) disk_file file = {0};
    for (int c = 0; c < w->sim->component_count; c++)
        for (int field = 0; field < FIELDS; field++)
            TRY(write_slice(w, &file, c, field, error));
    return file.is_open ? disk_file_finish(&file, error) : ASCF_OK;
}

static ascf_status find_offsets(writer *w, ascf_error *error) {
    for (int c = 0; c < w->sim->component_count; c++)
        if (piece_count(w, c) > 0)
            for (int field = 0; field < FIELDS; field++)
                w->offset[c][field] = h5_offset_of(&w->file, dataset_name(c, field).text);
    return h5_close(&w->file, error);
}

/* A synchronous send waits for its turn, so messages cannot pile up on rank 0. That rank goes on
 * receiving after a failure, which the file remembers. */
static ascf_status write_through_root(writer *w, int c, int field, ascf_error *error) {
    const communicator *ranks = &w->sim->ranks;
    const particles *all = &w->sim->components[c].particles;
    const bool root = ranks->rank == 0;
    for (int from = ranks->rank; from < (root ? ranks->size : ranks->rank + 1); from++) {
        int64_t first = 0, count = 0;
        for (int64_t round = 0; (count = chunk_of(w, all, from, round, &first)) > 0; round++) {
            const int words = (int)((size_t)count * fields[field].width);
            if (from == ranks->rank)
                pack_own(w, all, field, first, count);
            if (!root)
                TRY(comm_send(ranks, 0, w->buffer, words, error));
            else if (from > 0)
                TRY(comm_receive(ranks, from, w->buffer, words, error));
            if (root)
                write_chunk(w, c, field, first, count);
        }
    }
    return ASCF_OK;
}

static ascf_status write_piece(writer *w, const unit_system *units, snapshot_record *record,
                               const row_source *rows, ascf_error *error) {
    const communicator *ranks = &w->sim->ranks;
    ON_ROOT(ranks, lay_out(w, units, record, rows, error));
    if (w->style->collective && w->style->compression == 0) {
        ON_ROOT(ranks, find_offsets(w, error));
        TRY(comm_broadcast(ranks, 0, w->offset, sizeof w->offset, error));
        return comm_agree(ranks, write_own_slices(w, error), error);
    }
    for (int c = 0; c < w->sim->component_count; c++)
        for (int field = 0; field < FIELDS; field++)
            TRY(write_through_root(w, c, field, error));
    return comm_agree(ranks, h5_close(&w->file, error), error);
}

ascf_status snapshot_write(const char *path, const simulation *sim, const unit_system *units,
                           snapshot_record *record, const row_source *rows,
                           const snapshot_style *style, ascf_error *error) {
    SCOPED(writer_release)
    writer w = {.sim = sim, .style = style, .pieces = count_pieces(sim, style)};
    ALLOCATE_TOGETHER(&sim->ranks, w.buffer, 3 * CHUNK);
    for (int c = 0; c < sim->component_count; c++)
        w.checksum += snapshot_checksum(&sim->components[c].particles, c, style->single);
    TRY(comm_checksum(&sim->ranks, &w.checksum, error));
    if (record) {
        record->exact = !style->single;
        record->particles_checksum = w.checksum;
    }
    for (; w.piece < w.pieces; w.piece++) {
        w.path = disk_partial(snapshot_piece(path, w.pieces > 1 ? w.piece : -1).text);
        const ascf_status status =
            write_piece(&w, units, w.piece == 0 ? record : NULL, rows, error);
        if (status == ASCF_OK)
            continue;
        h5_release(&w.file);
        if (sim->ranks.rank == 0)
            for (int piece = w.pieces > 1 ? w.piece : -1; piece >= -1; piece--)
                (void)disk_remove(disk_partial(snapshot_piece(path, piece).text).text,
                                  &(ascf_error){""});
        return status;
    }
    return ASCF_OK;
}

ascf_status snapshot_publish(const char *path, const simulation *sim, const snapshot_style *style,
                             ascf_error *error) {
    const int pieces = count_pieces(sim, style);
    for (int piece = pieces - 1; piece >= 0; piece--)
        TRY(disk_publish(snapshot_piece(path, pieces > 1 ? piece : -1).text, error));
    return ASCF_OK;
}
