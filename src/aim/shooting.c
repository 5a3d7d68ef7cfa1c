#include "aim/shooting.h"

#include <gsl/gsl_linalg.h>

#include "aim/tuning.h"

/* In tolerances: the miss at which Newton's method stops, and the step of its differences. */
#define CLOSE_ENOUGH 1e-2
#define NUDGE 1e-5

/* As shares of the way from one tuning to the next. The first shows which way the start moves. */
#define FIRST_STRIDE (1.0 / 32)
#define SHORTEST_STRIDE (1.0 / 4096)

/* A trial is expected to end wrong by how far its start was moved, times the sketch's misfit, times
 * this. To move it less, a goal is eased in steps of this many tolerances. */
#define MOVE_DOUBT 10.0
#define EASING_STEP 0.05
enum { MOST_EASING_STEPS = 14 };

enum { MOST_NEWTON_STEPS = 10, MOST_STRIDES = 200, PHASE_AXES = 6 };
enum { MOST_UNKNOWNS = PHASE_AXES * MAX_TARGETS };

static double *coordinate(phase_point *points, int i) {
    phase_point *p = &points[i / PHASE_AXES];
    return i % PHASE_AXES < 3 ? &p->position[i % 3] : &p->velocity[i % 3];
}

static double tolerance_of(const sketch *of, int i) {
    const target *t = &of->targets[i / PHASE_AXES];
    return i % PHASE_AXES < 3 ? t->position_tolerance : t->velocity_tolerance;
}

/* Each coordinate's miss, in tolerances. */
static ascf_status find_misses(const shooting *self, const phase_point *starts, double *misses,
                               ascf_error *error) {
    const sketch *of = self->sketch;
    phase_point reached[MAX_TARGETS];
    TRY(sketch_shoot(of, &self->between, starts, reached, error));
    for (int t = 0; t < of->target_count; t++)
        reached[t] = phase_add(reached[t], -1, self->between.goal[t]);
    for (int i = 0; i < PHASE_AXES * of->target_count; i++)
        misses[i] = *coordinate(reached, i) / tolerance_of(of, i);
    return ASCF_OK;
}

/* The misses become the step, in tolerances. If the Jacobian is singular, the start stays. */
static ascf_status take_newton_step(const shooting *self, double *misses, phase_point *starts,
                                    ascf_error *error) {
    const sketch *of = self->sketch;
    const int n = PHASE_AXES * of->target_count;
    SCOPED_MEMORY double *jacobian = NULL;
    ALLOCATE(jacobian, n * n);
    for (int j = 0; j < n; j++) {
        double nudged[MOST_UNKNOWNS] = {0};
        const double was = *coordinate(starts, j);
        *coordinate(starts, j) += NUDGE * tolerance_of(of, j);
        TRY(find_misses(self, starts, nudged, error));
        *coordinate(starts, j) = was;
        for (int i = 0; i < n; i++)
            jacobian[i * n + j] = (nudged[i] - misses[i]) / NUDGE;
    }
    size_t order[MOST_UNKNOWNS];
    gsl_permutation pivots = {(size_t)n, order};
    gsl_matrix_view matrix = gsl_matrix_view_array(jacobian, (size_t)n, (size_t)n);
    gsl_vector_view step = gsl_vector_view_array(misses, (size_t)n);
    int sign = 0;
    if (!all_finite(jacobian, (size_t)n * (size_t)n) ||
        gsl_linalg_LU_decomp(&matrix.matrix, &pivots, &sign) ||
        gsl_linalg_LU_svx(&matrix.matrix, &pivots, &step.vector))
        return ASCF_OK;
    for (int i = 0; i < n; i++)
        if (!of->is_planar || i % 3 != 2)
            *coordinate(starts, i) -= misses[i] * tolerance_of(of, i);
    return ASCF_OK;
}

static double length_of(const sketch *of, const double *coordinates) {
    double sum = 0;
    for (int i = 0; i < PHASE_AXES * of->target_count; i++)
        sum += square(coordinates[i]);
    return sqrt(sum);
}

/* It gives up once a step is longer than the last, as it might then land on an orbit with other
 * pericentres. The miss itself may well grow on the way. */
static ascf_status solve(const shooting *self, phase_point *starts, bool *solved,
                         ascf_error *error) {
    double last = INFINITY;
    for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
        double misses[MOST_UNKNOWNS] = {0};
        TRY(find_misses(self, starts, misses, error));
        *solved = length_of(self->sketch, misses) < CLOSE_ENOUGH;
        if (*solved)
            break;
        TRY(take_newton_step(self, misses, starts, error));
        const double step = length_of(self->sketch, misses);
        if (!(step < last))
            break;
        last = step;
    }
    return ASCF_OK;
}

/* Takes the solution from the tuning `before` to `after`, or as far as it can be followed. */
static ascf_status carry(shooting *self, phase_point *starts, ascf_error *error) {
    const sketch *of = self->sketch;
    phase_point slope[MAX_TARGETS] = {{{0}}}, tried[MAX_TARGETS] = {{{0}}};
    TRY(sketch_shoot(of, &self->before, starts, self->before.goal, error));
    double done = 0, stride = FIRST_STRIDE;
    for (int i = 0; i < MOST_STRIDES && done < 1 && stride >= SHORTEST_STRIDE; i++) {
        bool solved = false;
        stride = fmin(stride, 1 - done);
        tuning_blend(&self->between, of, &self->before, &self->after, done + stride);
        for (int t = 0; t < of->target_count; t++)
            tried[t] = phase_add(starts[t], stride, slope[t]);
        TRY(solve(self, tried, &solved, error));
        for (int t = 0; solved && t < of->target_count; t++) {
            slope[t] =
                phase_add((phase_point){{0}}, 1 / stride, phase_add(tried[t], -1, starts[t]));
            starts[t] = tried[t];
        }
        done += solved ? stride : 0;
        stride *= solved ? 2 : 0.25;
    }
    self->before = self->after;
    return ASCF_OK;
}

static double move_cost(const shooting *self, const phase_point *from, const phase_point *to,
                        double easing) {
    const sketch *of = self->sketch;
    double cost = square(easing);
    for (int t = 0; t < of->target_count; t++) {
        phase_point d = phase_add(to[t], -1, from[t]);
        for (int i = 0; i < PHASE_AXES; i++)
            cost += square(MOVE_DOUBT * self->after.misfit[t] * *coordinate(&d, i) /
                           tolerance_of(of, PHASE_AXES * t + i));
    }
    return cost;
}

/* A tolerance further out and a tolerance faster. */
static phase_point more_energy(const target *t, phase_point p) {
    const double distance = length(p.position);
    const double speed = length(p.velocity);
    FOR_AXES (k) {
        p.position[k] *= t->position_tolerance / fmax(distance, t->position_tolerance);
        p.velocity[k] *= t->velocity_tolerance / fmax(speed, t->velocity_tolerance);
    }
    return p;
}

/* A little more energy at the end is a longer period, and after some orbits a very different start.
 * There the run would meet other noise, and miss by more than was gained. So a part of the
 * tolerance is spent on staying near the start that was `tried`. */
static ascf_status ease(shooting *self, int index, const phase_point *tried, phase_point *starts,
                        ascf_error *error) {
    const sketch *of = self->sketch;
    const phase_point goal = self->after.goal[index];
    const phase_point direction = more_energy(&of->targets[index], goal);
    const size_t bytes = (size_t)of->target_count * sizeof *starts;
    phase_point moved[MAX_TARGETS];
    double least = move_cost(self, tried, starts, 0);
    int steps = 0;
    for (int sign = -1; sign <= 1 && steps == 0; sign += 2)
        while (abs(steps) < MOST_EASING_STEPS) {
            const double easing = EASING_STEP * (steps + sign);
            memcpy(moved, starts, bytes);
            self->after.goal[index] = phase_add(goal, easing, direction);
            TRY(carry(self, moved, error));
            const double cost = move_cost(self, tried, moved, easing);
            if (!(cost < least))
                break;
            least = cost;
            steps += sign;
            memcpy(starts, moved, bytes);
        }
    self->after.goal[index] = phase_add(goal, EASING_STEP * steps, direction);
    return ASCF_OK;
}

/* Puts each target at its place from a reference, which may itself be a target. */
static ascf_status place_targets(const sketch *of, double time, const phase_point *relative,
                                 galaxy_state *states, ascf_error *error) {
    for (int pass = 0; pass < of->target_count; pass++)
        for (int t = 0; t < of->target_count; t++) {
            TRY(sketch_reference(of, t, time, states, &states[t].at, error));
            states[t].at = phase_add(states[t].at, 1, relative[t]);
        }
    return ASCF_OK;
}

/* The others end about where they would without the targets. They do not come back to just where
 * they started, so each target's start is taken from its reference. */
static ascf_status run_backwards(const sketch *of, const tuning *tuned, phase_point *starts,
                                 ascf_error *error) {
    galaxy_state states[MAX_GALAXIES];
    phase_point relative[MAX_TARGETS];
    for (int t = 0; t < of->target_count; t++)
        relative[t] = of->targets[t].wanted;
    sketch_begin(of, relative, states);
    for (int t = 0; t < of->target_count; t++)
        states[t].mass = 0;
    TRY(sketch_advance(of, tuned, of->start, of->end, states, error));
    TRY(place_targets(of, of->end, relative, states, error));
    for (int t = 0; t < of->target_count; t++)
        states[t].mass = of->galaxies[t].mass;
    TRY(sketch_advance(of, tuned, of->end, of->start, states, error));
    for (int t = 0; t < of->target_count; t++) {
        TRY(sketch_reference(of, t, of->start, states, &relative[t], error));
        relative[t] = phase_add(states[t].at, -1, relative[t]);
    }
    sketch_begin(of, relative, states);
    TRY(place_targets(of, of->start, relative, states, error));
    for (int t = 0; t < of->target_count; t++) {
        starts[t] = states[t].at;
        if (!all_finite(starts[t].position, 3) || !all_finite(starts[t].velocity, 3))
            return FAIL("the orbit that runs backwards from the targets does not stay finite");
    }
    return ASCF_OK;
}

/* Stripping cannot be run backwards, so it is brought in afterwards. */
ascf_status shooting_begin(shooting *self, sketch *of, phase_point *starts, ascf_error *error) {
    self->sketch = of;
    tuning_reset(&self->before, of);
    tuning_reset(&self->after, of);
    for (int t = 0; t < of->target_count; t++)
        self->before.factor[t][FACTOR_STRIPPING] = 0;
    TRY(run_backwards(of, &self->before, starts, error));
    return carry(self, starts, error);
}

ascf_status shooting_correct(shooting *self, const path *taken, const phase_point *reached,
                             phase_point *starts, ascf_error *error) {
    phase_point tried[MAX_TARGETS];
    memcpy(tried, starts, (size_t)self->sketch->target_count * sizeof *starts);
    TRY(tuning_fit(&self->after, self->sketch, starts, taken, reached, error));
    TRY(carry(self, starts, error));
    for (int t = 0; t < self->sketch->target_count; t++)
        TRY(ease(self, t, tried, starts, error));
    return ASCF_OK;
}
