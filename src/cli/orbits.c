/* ascf orbits: test particles, moved through a recorded field.
 *
 * The leapfrog repeats a run's own steps. A field that is smooth in time is worth a scheme of the
 * fourth order, which keeps the phase over many periods. */
#include <inttypes.h>

#include "cli/command.h"
#include "integrator/leapfrog.h"
#include "run/recorded_field.h"

typedef struct {
    setting_text from, to, step, every, component, file_units;
    interpolation interpolation;
    frame_terms terms;
    input_request input;
} choices;

static const option options[] = {
    OPTION("--particles", PATH, input.file, NULL,
           "Any particle file, or a table of x y z vx vy vz."),
    OPTION("--from", TEXT, from, NULL,
           "When they are there. Default: a snapshot's own time, or else the field's first."),
    OPTION("--to", TEXT, to, NULL,
           "When to stop, which may be earlier. Default: the field's last time."),
    OPTION("--step", TEXT, step, NULL,
           "The longest step. Default: 1/50 of the shortest dynamical time at the start."),
    OPTION("--every", TEXT, every, NULL,
           "Time between printed rows. Default: the field's own cadence."),
    OPTION("--component", TEXT, component, NULL, "One component's field. Default: the sum of all."),
    INTERPOLATION_OPTION,
    OPTION("--frame-terms", CHOICE, terms, NULL,
           "What acts beside gravity in a cosmological series: the acceleration of the centre, the "
           "cosmological constant, or by default all.",
           .choices = FRAME_TERM_NAMES),
    SELECTION_OPTIONS,
    HEADER_OPTIONS,
};

typedef struct {
    const communicator *ranks;
    recorded_field field;
    bool steady; /* A single row serves for all times. */
    particles all;
    field_value *values;
    unsigned char *level; /* All are on level 0. */
    span inbox;
    double from, to, step, every;
} replay;

static void replay_release(replay *self) {
    recorded_field_release(&self->field);
    span_release(&self->all.local);
    span_release(&self->inbox);
    memory_release(&self->values);
    memory_release(&self->level);
}

static ascf_status accelerate(replay *self, const span *block, double time, ascf_error *error) {
    return recorded_field_accelerate(&self->field,
                                     self->steady ? recording_start(&self->field.file) : time,
                                     block->points, (int)block->count, self->values, NULL, error);
}

/* Both schemes leave the field at `to` in `values`. */
static ascf_status leap(replay *self, const span *block, double from, double to, int64_t steps,
                        ascf_error *error) {
    const double half = steps > 0 ? (to - from) / (double)steps / 2 : 0, no_shift[3] = {0};
    const kick_times times = {self->level, &half};
    for (int64_t i = 0; i < steps; i++) {
        TRY(accelerate(self, block, from + 2 * half * (double)i, error));
        leapfrog_move(block, self->values, i > 0 ? half : 0, times, no_shift);
    }
    TRY(accelerate(self, block, to, error));
    leapfrog_kick(block, self->values, times);
    return ASCF_OK;
}

/* The Forest-Ruth-like scheme of Omelyan, Mryglod and Folk (2002). Its kicks all lie within the
 * step, so it needs no field outside the record. */
static ascf_status compose(replay *self, const span *block, double from, double to, int64_t steps,
                           ascf_error *error) {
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
            TRY(accelerate(self, block, time, error));
            leapfrog_kick(block, self->values, (kick_times){self->level, &kick});
        }
    }
    return accelerate(self, block, to, error);
}

/* Leaves each particle's potential in place of its mass. */
static ascf_status advance(replay *self, double from, double to, ascf_error *error) {
    const int64_t steps = (int64_t)ceil(fabs(to - from) / self->step - 1e-6);
    const bool smooth = self->field.interpolation == INTERPOLATION_SMOOTH;
    for (int b = 0; b < self->all.local_blocks; b++) {
        const span block = particles_block(&self->all, b);
        TRY((smooth ? compose : leap)(self, &block, from, to, steps, error));
        for (int i = 0; i < block.count; i++)
            block.points[i].mass = self->values[i].potential;
    }
    return ASCF_OK;
}

static void print_block(const span *block, double time) {
    for (int64_t i = 0; i < block->count; i++) {
        const double *x = block->points[i].position, *v = block->velocity[i];
        printf("%" PRIu64 "\t", block->id[i]);
        print_row(stdout,
                  (double[]){time, x[0], x[1], x[2], v[0], v[1], v[2], block->points[i].mass}, 8);
    }
}

static ascf_status pass_block(const replay *self, const span *block, int from, ascf_error *error) {
    void *arrays[] = {block->points, block->velocity, block->id};
    const int words[] = {4, 3, 1};
    for (int k = 0; k < COUNT_OF(arrays); k++) {
        const int count = words[k] * (int)block->count;
        TRY_MPI(self->ranks->rank > 0
                    ? MPI_Ssend(arrays[k], count, MPI_UINT64_T, 0, k, self->ranks->comm)
                    : MPI_Recv(arrays[k], count, MPI_UINT64_T, from, k, self->ranks->comm,
                               MPI_STATUS_IGNORE));
    }
    return ASCF_OK;
}

static ascf_status print_all(const replay *self, double time, ascf_error *error) {
    const particles *all = &self->all;
    if (self->ranks->rank == 0)
        print_block(&all->local, time);
    if (self->ranks->rank > 0)
        for (int b = 0; b < all->local_blocks; b++) {
            const span block = particles_block(all, b);
            TRY(pass_block(self, &block, 0, error));
        }
    if (self->ranks->rank == 0)
        for (int from = 1; from < self->ranks->size; from++)
            for (int64_t at = particles_first_of(all, from, self->ranks->size);
                 at < particles_first_of(all, from + 1, self->ranks->size); at += all->block_size) {
                const span block = span_part(&self->inbox, 0, all->total - at);
                TRY(pass_block(self, &block, from, error));
                print_block(&block, time);
            }
    return ASCF_OK;
}

static ascf_status find_highest_omega(replay *self, double *highest, ascf_error *error) {
    layer layers[2];
    int count = 0;
    for (int b = 0; b < self->all.local_blocks; b++) {
        const span block = particles_block(&self->all, b);
        TRY(accelerate(self, &block, self->from, error));
        TRY(recorded_field_layers(&self->field, 0,
                                  self->steady ? recording_start(&self->field.file) : self->from,
                                  layers, &count, error));
        for (int i = 0; i < block.count; i++) {
            const double *a = self->values[i].acceleration;
            double d[3];
            FOR_AXES (k)
                d[k] = block.points[i].position[k] - layers[0].frame.centre[k];
            *highest =
                MAX(*highest,
                    sqrt(sqrt(dot(a, a) /
                              (dot(d, d) + 1e-6 * square(layers[0].in->solver.basis.scale)))));
        }
    }
    return ASCF_OK;
}

static ascf_status choose_times(replay *self, const invocation *call, double particles_time,
                                ascf_error *error) {
    const choices *chosen = call->options;
    const recording *field = &self->field.file;
    self->steady = field->tracks[0].count == 1;
    self->from = particles_time != 0 ? particles_time : recording_start(field);
    self->to = recording_end(field);
    self->step = self->every = NAN;
    TRY(argument_time("--from", chosen->from, &field->units, &self->from, error));
    TRY(argument_time("--to", chosen->to, &field->units, &self->to, error));
    TRY(argument_time("--step", chosen->step, &field->units, &self->step, error));
    TRY(argument_time("--every", chosen->every, &field->units, &self->every, error));
    if (self->steady && !*chosen->to)
        return REFUSE(
            "%s holds one time only, and is taken as steady; say with --to how long to go on",
            call->operands[0]);
    if (!self->steady)
        for (int end = 0; end < 2; end++)
            TRY(recording_covers(field, end ? self->to : self->from, error));
    const double length = fabs(self->to - self->from);
    if (isnan(self->every))
        self->every = self->steady ? MAX(length / 100, 1e-300)
                                   : field->tracks[0].time[1] - field->tracks[0].time[0];
    if (isnan(self->step)) {
        double omega = 0;
        TOGETHER(self->ranks, find_highest_omega(self, &omega, error));
        TRY(comm_maximum(self->ranks, &omega, 1, error));
        self->step = MIN(self->every, 0.02 / omega);
        log_note(call->log, "chose a step of at most %.3g", self->step);
    }
    if (!(self->step > 1e-12 * length && self->every > 1e-12 * length))
        return REFUSE(
            "--step and --every must be positive, and at least 1e-12 of the orbit's duration");
    return ASCF_OK;
}

static ascf_status follow(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(replay_release) replay self = {call->ranks};
    SCOPED(input_release) particle_input input = {0};
    input_request request = chosen->input;
    request.cut_centre[0] = request.cut_radius = request.mass = NAN;
    request.massless = true;
    if (!*request.file)
        return REFUSE("orbits needs --particles FILE");
    TOGETHER(call->ranks,
             recorded_field_open(&self.field, call->operands[0], chosen->component, error));
    recorded_field_choose(&self.field, chosen->interpolation, chosen->terms, call->log);
    if (self.field.file.replay.frame.count > 0)
        request.frame = &self.field.file.replay.frame;
    TOGETHER(call->ranks,
             argument_units("--file-units", chosen->file_units, &request.file_units, error));
    TRY(input_open(&input, &request, &self.field.file.units, true, call->ranks, call->log, error));
    TRY(input_load(&input, &self.all, error));
    ALLOCATE_TOGETHER(call->ranks, self.values, self.all.block_size);
    ALLOCATE_TOGETHER(call->ranks, self.level, self.all.block_size);
    TOGETHER(call->ranks, span_create(&self.inbox, self.all.block_size, error));
    TRY(choose_times(&self, call, input.scale.time, error));
    if (input.scale.has_time && fabs(input.scale.time - self.from) > 1e-9 * fabs(self.from))
        log_note(call->log, "%s is at t = %g, but its particles start at t = %g", request.file,
                 input.scale.time, self.from);
    if (self.field.file.other_forces)
        log_note(call->log,
                 "warning: that run also had external fields or bodies, which are not replayed; "
                 "to include them, run tracers with the external field `recorded` beside them");
    const int64_t rows = (int64_t)ceil(fabs(self.to - self.from) / self.every - 1e-6);
    double time = self.from;
    for (int64_t row = 0; row <= rows; row++) {
        const double next =
            row < rows ? self.from + copysign((double)row * self.every, self.to - self.from)
                       : self.to;
        TOGETHER(call->ranks, advance(&self, time, next, error));
        time = next;
        if (row == 0 && call->ranks->rank == 0)
            puts("id\ttime\tx\ty\tz\tvx\tvy\tvz\tpotential");
        TRY(print_all(&self, time, error));
    }
    return ASCF_OK;
}

const command orbits_command = {"orbits",
                                "FILE --particles FILE [--from T] [--to T]",
                                "Replays test particles through a recorded field.\nThe columns are "
                                "id time x y z vx vy vz potential.",
                                1,
                                1,
                                WITH_OPTIONS(options, choices),
                                follow};
