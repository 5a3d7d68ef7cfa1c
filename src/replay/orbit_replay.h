/* Test particles, moved through a recorded field.
 *
 * Steps of a given length are the leapfrog's, which repeats a run's own, unless the field is smooth
 * in time. All others are of the fourth order, which keeps the phase over many periods. A record of
 * one row is taken as steady.
 */
#ifndef ASCF_REPLAY_ORBIT_REPLAY_H
#define ASCF_REPLAY_ORBIT_REPLAY_H

#include "replay/recorded_field.h"

/* So many orbits share their steps. Loading the field costs as much as a thousand of them. */
enum { ORBIT_BLOCK = 2048 };

/* It borrows the field. After each call, `values` holds the field at the particles. */
typedef struct {
    recorded_field *field;
    field_value *values;
    unsigned char *level; /* All are on level 0. */
} orbit_replay;

ascf_status orbit_replay_create(orbit_replay *self, recorded_field *field, int64_t block_size,
                                ascf_error *error);
void orbit_replay_release(orbit_replay *self);

static inline bool orbit_replay_is_steady(const orbit_replay *self) {
    return self->field->file.tracks[0].count == 1;
}

/* In equal steps, no longer than `step`. */
ascf_status orbit_replay_advance(orbit_replay *self, const span *block, double from, double to,
                                 double step, ascf_error *error);

/* In steps of the fourth order that follow the shortest dynamical time, and end on the record's
 * rows, where a field that is interpolated along straight lines has its kinks. */
ascf_status orbit_replay_follow(orbit_replay *self, const span *block, double from, double to,
                                ascf_error *error);

#endif
