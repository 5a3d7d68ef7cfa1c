/* Test particles, moved through a recorded field.
 *
 * Steps of a given length are the leapfrog's, which repeats a run's own, unless the field is smooth
 * in time. All others are of the fourth order, which keeps the phase over many periods. A record of
 * one row is taken as steady.
 *
 * An orbit's energy may change only by the work of the changing field, the integral of dPhi/dt at
 * its place. That is summed at the kicks, and the rest of the change is the steps' error, which is
 * the same in any frame.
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
    double *rate;         /* dPhi/dt at the particles. */
    struct {
        double expected, size;
    } * energy;
    vector3 expected_pull; /* The acceleration of a halo's frame, as its jerk would have it. */
    double worst_error;    /* Of any orbit so far, over the size of its energy. */
} orbit_replay;

ascf_status orbit_replay_create(orbit_replay *self, recorded_field *field, int64_t block_size,
                                ascf_error *error);
void orbit_replay_release(orbit_replay *self);

static inline bool orbit_replay_is_steady(const orbit_replay *self) {
    return self->field->file.tracks[0].count == 1;
}

/* In equal steps, no longer than `step`. If that is NAN, in steps of the fourth order that follow
 * the shortest dynamical time, and end on the record's rows, where a field that is interpolated
 * along straight lines has its kinks. The steps' error in each orbit's energy is added to
 * `energy_errors`. */
ascf_status orbit_replay_advance(orbit_replay *self, const span *block, double from, double to,
                                 double step, double *energy_errors, ascf_error *error);

/* Warns if `worst_error` shows that the steps could not follow an orbit. */
void orbit_replay_warn(const orbit_replay *self, double step, const logger *log);

#endif
