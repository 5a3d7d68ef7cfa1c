/* Finding the start from which a sketch meets its targets.
 *
 * After a few orbits the end is far from linear in the start, and Newton's method converges only
 * from nearby. So the solution is carried along: from a sketch that it is known for, in small
 * steps, to the one that is wanted. The first is an orbit that runs backwards from the targets.
 * Each later one is tuned to a trial. Nothing here is collective.
 */
#ifndef ASCF_AIM_SHOOTING_H
#define ASCF_AIM_SHOOTING_H

#include "aim/sketch.h"

typedef struct {
    sketch *sketch; /* Borrowed. */
    tuning before, after, between;
} shooting;

/* The first guess. */
ascf_status shooting_begin(shooting *self, sketch *of, phase_point *starts, ascf_error *error);

/* Improves `starts`, from which a trial took this path and its targets `reached` these ends. */
ascf_status shooting_correct(shooting *self, const path *taken, const phase_point *reached,
                             phase_point *starts, ascf_error *error);

#endif
