/* Other people's particle files. A format is one file here and one row of the table in formats.c.
 *
 * A format describes one piece of a snapshot and reads runs of its particles, as they are stored.
 * catalogue.c joins the pieces, scaling.c works out their units, and input.c selects particles.
 */
#ifndef ASCF_FILES_PARTICLES_FORMAT_H
#define ASCF_FILES_PARTICLES_FORMAT_H

#include "files/text/table.h"
#include "parallel/particles.h"

enum { MAX_TYPES = 72, HEAD_SIZE = 32 };

/* What a particle has. The first three have units. */
enum { POSITIONS, VELOCITIES, MASSES, IDS, FIELDS, FIELDS_WITH_UNITS = IDS };

static inline dimension field_dimension(int field) {
    return field == POSITIONS ? LENGTH : field == VELOCITIES ? VELOCITY : MASS;
}

/* Whether a file is cosmological. At t = 1 and z = 0, a header without a flag fits both. */
typedef enum {
    HEADER_SILENT,
    HEADER_ISOLATED,
    HEADER_COMOVING,
    HEADER_FITS_BOTH
} comoving_evidence;

/* Numbers that a file does not state are 0. */
typedef struct {
    int64_t count[MAX_TYPES]; /* In this piece. */
    int64_t total[MAX_TYPES]; /* In all pieces. */
    bool absent[MAX_TYPES];   /* It is counted, and has no positions. */
    int pieces;
    int snapshots; /* If the file holds several times. */
    bool has_time;
    double time, box[3], G;
    bool lacks_velocities, lacks_masses, lacks_ids; /* Of any wanted type. */

    /* The powers of a and h count in a comoving file only, unless `always_over_h`. */
    stored_unit unit[FIELDS_WITH_UNITS];
    stored_unit time_unit; /* If it is not length / velocity. */
    bool states_time_unit; /* It is the time's own, and does not follow from the other units. */
    bool time_is_over_h;   /* Its power of h counts in any file. */
    bool always_over_h;
    bool has_no_usual_units; /* Gadget's cannot be assumed. */

    comoving_evidence comoving;
    double scale_factor, h, omega_matter, omega_lambda;
    bool is_table;           /* Its scale factor and h, if it has them, are from its comments. */
    double hubble_unit;      /* H0 / h, per second, if it is not 100 km/s/Mpc. */
    double own_hubble;       /* The same in the file's own units, if it does not state those. */
    double hubble_rate, age; /* H(a) and t(a) in cgs, where the writer has worked them out. */

    /* For tables: the column of each of columns.h's names, or -1, and its share of the unit.
     * A table keeps the order of its rows. So its reader numbers them itself if it lacks IDs, and
     * the wanted types share out the wanted rows by their counts alone. */
    int column[TABLE_MAX_WANTED];
    double column_unit[TABLE_MAX_WANTED], column_origin[TABLE_MAX_WANTED];
} piece_header;

/* What the user asked for, and a place in a table. */
typedef struct {
    bool wanted[MAX_TYPES];
    int64_t snapshot; /* Which of several times, from 0. */
    const char *columns;
    bool needs_units; /* A unit that is not known is then an error. */
    const logger *log;
    table cursor;
    int64_t passed_rows,
        passed_wanted; /* The rows of a table that have been read, of any type and of the wanted. */
} reader_options;

typedef struct {
    const char *name;
    bool (*recognises)(const unsigned char head[HEAD_SIZE], int64_t size, const char *path);
    /* Checks the header's counts against the file, before anything is allocated for them. */
    ascf_status (*describe)(const char *path, reader_options *options, piece_header *header,
                            ascf_error *error);
    /* Fills `into`, which starts zeroed, from particle `first` of a type. */
    ascf_status (*read)(const char *path, reader_options *options, const piece_header *header,
                        int type, int64_t first, const span *into, ascf_error *error);
} particle_format;

extern const particle_format gadget_hdf5_format, gadget_binary_format, tipsy_format, nemo_format,
    npy_format, plain_text_format;

#endif
