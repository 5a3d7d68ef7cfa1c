/* A table of a halo's places, as a halo finder gives them: a time, and x y z.
 *
 * The time is a column named `a`, `redshift` or `time`, or else the first of four, and is what the
 * snapshots' headers hold: the scale factor, in a cosmological run. The places are in the
 * snapshots' own coordinates. Columns with units are converted, with the table's own h if it
 * states one.
 */
#ifndef ASCF_FILES_PARTICLES_CENTRE_TABLE_H
#define ASCF_FILES_PARTICLES_CENTRE_TABLE_H

#include "files/particles/input.h"

typedef struct {
    char path[PATH_SIZE];
    size_t count;
    double *time;      /* In rising order. */
    vector3 *position; /* As written. */
    bool is_scale_factor;
    bool is_physical; /* It says that its places are not comoving. */
    double h;         /* NAN if it states none. */
    stored_unit time_unit;
    stored_unit unit[3]; /* Of x, y and z. */
} centre_table;

ascf_status centre_table_read(centre_table *self, const char *path, const logger *log,
                              ascf_error *error);
void centre_table_release(centre_table *self);

/* The place at the time of an interpreted input, in its stored coordinates. It is interpolated
 * smoothly, and does not jump at the faces of the box. */
ascf_status centre_table_at(const centre_table *self, const particle_input *input, double centre[3],
                            ascf_error *error);

#endif
