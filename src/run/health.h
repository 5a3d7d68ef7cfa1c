/* Watching a run for signs that its answer is wrong. Each doubt is raised once, with its likely
 * cause and the setting to change, and is kept across restarts for the verdict. Watching changes
 * no bit of the run. All ranks see the same sums, and so reach the same conclusions. */
#ifndef ASCF_RUN_HEALTH_H
#define ASCF_RUN_HEALTH_H

#include "analysis/dynamical_times.h"
#include "basis/fit_error.h"
#include "run/run.h"

/* Snapshots store these bits. */
enum {
    DOUBT_ENERGY = 1,
    DOUBT_STEP = 2,
    DOUBT_CENTRE = 4,
    DOUBT_BASIS = 8,
    DOUBT_FRICTION = 16,
    NOTED_DISSOLVED = 32, /* This one is no doubt. */
    DOUBT_ARRIVAL = 64    /* It holds only while the run is at its end. */
};

/* Checks and reviews are this many steps apart, so that they cost little. A step with levels is
 * a long one, and each is checked. */
enum { PLAIN_STEPS_PER_CHECK = 50, PLAIN_STEPS_PER_REVIEW = 200, LONG_STEPS_PER_REVIEW = 20 };

static inline bool health_is_due_at(const run *self, int64_t step_count) {
    return self->sim.most_levels > 1 || step_count % PLAIN_STEPS_PER_CHECK == 0;
}

/* Whether the step that begins should measure, even if no output needs that. */
static inline bool health_is_due(const run *self) {
    return health_is_due_at(self, self->sim.step_count);
}

/* Whether it is time for the checks that need a pass of their own over the particles. */
static inline bool health_review_is_due(const run *self) {
    const int apart = self->sim.most_levels > 1 ? LONG_STEPS_PER_REVIEW : PLAIN_STEPS_PER_REVIEW;
    return self->sim.step_count % apart == 0;
}

/* Before a measurement. It looks at the initial state, unless there has been one. Collective. */
ascf_status health_begin(run *self, ascf_error *error);
/* After a measurement. Collective. */
ascf_status health_check(run *self, ascf_error *error);
/* After each step. Collective. */
ascf_status health_review_steps(run *self, ascf_error *error);

/* Whether the particles are light enough to give the components, and the bodies, their friction. */
void health_check_grainy_hosts(run *self);
void health_check_sinking_bodies(run *self);

void health_check_steps(run *self, const dynamical_times *times);
/* Whether the step can follow the external fields. The recorded ones change in this time. */
void health_check_changes(run *self, double of_recordings);
void health_check_basis(run *self, int index, const force_errors *errors);
/* For a thick disc: its measured coefficients, its tilt as in disc_choice.h, and its medians over
 * those of its basis. */
void health_check_disc_orders(run *self, int index);
void health_check_tilt(run *self, int index, double tilt);
void health_check_disc(run *self, int index, double radius_ratio, double height_ratio);

/* Whether the run is ruined, and has not been told to go on. */
bool health_must_stop(const run *self);

typedef struct {
    char text[160];
} verdict;

verdict health_verdict(const run *self);

#endif
