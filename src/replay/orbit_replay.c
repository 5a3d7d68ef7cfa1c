#include "replay/orbit_replay.h"

#include <gsl/gsl_interp.h>

#include "integrator/leapfrog.h"

/* Of the dynamical time. The energy then errs by under 1e-6 in an orbit, however eccentric. */
#define FOLLOWING_STEP 0.05

/* The least that a distance from a centre counts as, over the basis's scale. The first spares a
 * particle that rests in a cusp. The second sets the error of one that flies right through. */
#define LEAST_FALL 1e-3
#define LEAST_FLIGHT 1e-5

/* A greater error in an orbit's energy is warned of. */
#define DOUBTFUL_ERROR 1e-3

ascf_status orbit_replay_create(orbit_replay *self, recorded_field *field, int64_t block_size,
                                ascf_error *error) {
    self->field = field;
    ALLOCATE(self->values, block_size);
    ALLOCATE(self->level, block_size);
    ALLOCATE(self->rate, block_size);
    ALLOCATE(self->energy, block_size);
    return ASCF_OK;
}

void orbit_replay_release(orbit_replay *self) {
    memory_release(&self->values);
    memory_release(&self->level);
    memory_release(&self->rate);
    memory_release(&self->energy);
}

static double time_in_record(const orbit_replay *self, double time) {
    return orbit_replay_is_steady(self) ? recording_start(&self->field->file) : time;
}

static ascf_status accelerate(orbit_replay *self, const span *block, double time,
                              ascf_error *error) {
    return recorded_field_accelerate(self->field, time_in_record(self, time), block->points,
                                     (int)block->count, self->values, NULL, error);
}

static ascf_status accelerate_with_rate(orbit_replay *self, const span *block, double time,
                                        ascf_error *error) {
    if (orbit_replay_is_steady(self))
        return accelerate(self, block, time, error);
    memset(self->rate, 0, (size_t)block->count * sizeof *self->rate);
    return recorded_field_accelerate(self->field, time, block->points, (int)block->count,
                                     self->values, self->rate, error);
}

static frame_origin origin_at(const orbit_replay *self, double time) {
    const recorded_field *field = self->field;
    return field->terms == FRAME_TERMS_ALL || field->terms == FRAME_TERMS_CENTRE
               ? halo_frame_origin(&field->file.replay.frame, time)
               : (frame_origin){0};
}

/* The acceleration of a halo's frame jumps where other rows come to give it, and so does Phi. */
static void add_frame_jump(orbit_replay *self, const span *block, double time) {
    const frame_origin origin = origin_at(self, time);
    vector3 jump;
    FOR_AXES (k) {
        jump[k] = origin.acceleration[k] - self->expected_pull[k];
        self->expected_pull[k] = origin.acceleration[k];
    }
    for (int64_t i = 0; i < block->count; i++)
        self->energy[i].expected += dot(jump, block->points[i].position);
}

static void add_work(orbit_replay *self, const span *block, double time, double duration) {
    const frame_origin origin = origin_at(self, time);
    FOR_AXES (k)
        self->expected_pull[k] += duration * origin.jerk[k];
    for (int64_t i = 0; i < block->count; i++)
        self->energy[i].expected += duration * self->rate[i];
}

/* The next row's time on the way from `from` to `to`, or `to` itself. */
static double next_row(const track *t, double from, double to) {
    if (t->count == 1)
        return to;
    const double beyond = from + copysign(track_time_slack(t), to - from);
    const size_t before = gsl_interp_bsearch(t->time, beyond, 0, (size_t)t->count - 1);
    const double row = t->time[before + (to > from)];
    return (row - beyond) * (to - row) > 0 ? row : to;
}

/* The field's rate of change jumps at a row. So a time that is on one is moved to this side of it,
 * by too little to change the field itself. */
static double beside_row(const orbit_replay *self, double time, double side) {
    const track *t = &self->field->file.tracks[0];
    const double slack = copysign(track_time_slack(t), side), past = time + 2 * slack;
    const double row = next_row(t, time - 2 * slack, past);
    return row == past ? time : row + slack / 2;
}

/* Both schemes leave the field at `to` in `values`. */
static ascf_status leap(orbit_replay *self, const span *block, double from, double to,
                        int64_t steps, ascf_error *error) {
    const double half = steps > 0 ? (to - from) / (double)steps / 2 : 0, no_shift[3] = {0};
    const kick_times times = {self->level, &half}, none = {self->level, &(double){0}};
    double end = NAN;
    for (int64_t i = 0; i < steps; i++) {
        const double start = beside_row(self, from + 2 * half * (double)i, half);
        if (start != end)
            TRY(accelerate_with_rate(self, block, start, error));
        add_work(self, block, start, half);
        leapfrog_move(block, self->values, i > 0 ? times : none, times, &(double){2 * half},
                      no_shift);
        end = beside_row(self, i + 1 < steps ? from + 2 * half * (double)(i + 1) : to, -half);
        TRY(accelerate_with_rate(self, block, end, error));
        add_work(self, block, end, half);
        add_frame_jump(self, block, end);
    }
    leapfrog_kick(block, self->values, times);
    return ASCF_OK;
}

/* The Forest-Ruth-like scheme of Omelyan, Mryglod and Folk (2002). Its kicks all lie within the
 * step, so it needs no field outside the record. */
static ascf_status compose(orbit_replay *self, const span *block, double from, double to,
                           int64_t steps, ascf_error *error) {
    const double xi = 0.1786178958448091, lambda = -0.2123418310626054, chi = -0.06626458266981849;
    const double drifts[] = {xi, chi, 1 - 2 * (chi + xi), chi, xi};
    const double kicks[] = {0.5 - lambda, lambda, lambda, 0.5 - lambda};
    for (int64_t i = 0; i < steps; i++) {
        const double step = (to - from) / (double)steps;
        double time = from + step * (double)i;
        for (int stage = 0; stage < COUNT_OF(drifts); stage++) {
            for (int64_t p = 0; p < block->count; p++)
                FOR_AXES (k)
                    block->points[p].position[k] += drifts[stage] * step * block->velocity[p][k];
            time += drifts[stage] * step;
            if (stage == COUNT_OF(kicks))
                break;
            const double kick = kicks[stage] * step;
            TRY(accelerate_with_rate(self, block, time, error));
            add_work(self, block, time, kick);
            leapfrog_kick(block, self->values, (kick_times){self->level, &kick});
        }
        add_frame_jump(self, block, i + 1 < steps ? time : to);
    }
    return accelerate(self, block, to, error);
}

/* One over the shortest time in which a particle falls or flies to a centre. `values` must hold
 * the field. */
static double highest_rate(const orbit_replay *self, const span *block, const layer *about) {
    const double scale = about->in->solver.basis.scale;
    double highest = 0;
    for (int i = 0; i < block->count; i++) {
        const double *a = self->values[i].acceleration;
        double d[3], v[3];
        FOR_AXES (k) {
            d[k] = block->points[i].position[k] - about->frame.centre[k];
            v[k] = block->velocity[i][k] - about->centre_velocity[k];
        }
        const double falling = sqrt(dot(a, a) / (dot(d, d) + square(LEAST_FALL * scale)));
        const double flying = dot(v, v) / (dot(d, d) + square(LEAST_FLIGHT * scale));
        highest = MAX(highest, MAX(falling, flying));
    }
    return sqrt(highest);
}

static ascf_status follow(orbit_replay *self, const span *block, double from, double to,
                          ascf_error *error) {
    while (from != to) {
        double omega = 0;
        for (int c = 0; c < self->field->file.count; c++) {
            layer layers[2];
            int count = 0;
            TRY(recorded_field_layers(self->field, c, time_in_record(self, from), layers, &count,
                                      error));
            omega = MAX(omega, highest_rate(self, block, layers));
        }
        const double row = next_row(&self->field->file.tracks[0], from, to);
        const double steps = ceil(fabs(row - from) * omega / FOLLOWING_STEP);
        const double next = steps > 1 ? from + (row - from) / steps : row;
        if (next == from || !isfinite(omega))
            return FAIL("an orbit is too fast to follow at t = %s",
                        time_print(&self->field->file.units, from, 6).text);
        TRY(compose(self, block, from, next, 1, error));
        from = next;
    }
    return ASCF_OK;
}

static double energy_of(const orbit_replay *self, const span *block, int64_t i) {
    return dot(block->velocity[i], block->velocity[i]) / 2 + self->values[i].potential;
}

/* The greater of the potential, and the kinetic energy about the first component's centre. */
static double energy_size(const orbit_replay *self, const span *block, int64_t i) {
    double v[3];
    FOR_AXES (k)
        v[k] = block->velocity[i][k] - self->field->loaded[0].layers[0].centre_velocity[k];
    return MAX(dot(v, v) / 2, fabs(self->values[i].potential));
}

ascf_status orbit_replay_advance(orbit_replay *self, const span *block, double from, double to,
                                 double step, double *energy_errors, ascf_error *error) {
    TRY(accelerate(self, block, from, error));
    memcpy(self->expected_pull, origin_at(self, from).acceleration, sizeof(vector3));
    for (int64_t i = 0; i < block->count; i++) {
        self->energy[i].expected = energy_of(self, block, i);
        self->energy[i].size = energy_size(self, block, i);
    }
    if (isnan(step)) {
        TRY(follow(self, block, from, to, error));
    } else {
        const int64_t steps = (int64_t)ceil(fabs(to - from) / step - 1e-6);
        const bool smooth = self->field->interpolation == INTERPOLATION_SMOOTH;
        TRY((smooth ? compose : leap)(self, block, from, to, steps, error));
    }
    for (int64_t i = 0; i < block->count; i++) {
        const double size = MAX(self->energy[i].size, energy_size(self, block, i));
        energy_errors[i] += energy_of(self, block, i) - self->energy[i].expected;
        self->worst_error = fmax(self->worst_error, fabs(energy_errors[i]) / size);
    }
    return ASCF_OK;
}

void orbit_replay_warn(const orbit_replay *self, double step, const logger *log) {
    if (self->worst_error > DOUBTFUL_ERROR)
        log_note(log,
                 "warning: the steps could not follow an orbit, whose energy changed by a share of "
                 "%.1e that the field does not account for; %s",
                 self->worst_error,
                 isnan(step) ? "it may have run right through a steep cusp or a thin disc"
                             : "shorten --step, or leave it out");
}
