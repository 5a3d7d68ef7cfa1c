/* ascf orbits */
#include <inttypes.h>

#include "cli/command.h"
#include "parallel/memory_check.h"
#include "replay/orbit_replay.h"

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
           "Equal steps of at most this length. Default: steps that follow the orbits."),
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
    orbit_replay mover;
    span inbox;
    double from, to, step, every;
    double *energy_errors; /* Of each local particle. */
} replay;

static void replay_release(replay *self) {
    recorded_field_release(&self->field);
    span_release(&self->all.local);
    span_release(&self->inbox);
    orbit_replay_release(&self->mover);
    memory_release(&self->energy_errors);
}

/* Leaves each particle's potential in place of its mass. */
static ascf_status advance(replay *self, double from, double to, ascf_error *error) {
    for (int b = 0; b < self->all.local_blocks; b++) {
        const span block = particles_block(&self->all, b);
        TRY(orbit_replay_advance(&self->mover, &block, from, to, self->step,
                                 self->energy_errors + b * self->all.block_size, error));
        for (int i = 0; i < block.count; i++)
            block.points[i].mass = self->mover.values[i].potential;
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
        TRY(self->ranks->rank > 0 ? comm_send(self->ranks, 0, arrays[k], count, error)
                                  : comm_receive(self->ranks, from, arrays[k], count, error));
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

static ascf_status choose_times(replay *self, const invocation *call, double particles_time,
                                ascf_error *error) {
    const choices *chosen = call->options;
    const recording *field = &self->field.file;
    self->steady = orbit_replay_is_steady(&self->mover);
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
    if (self->step <= 1e-12 * length || !(self->every > 1e-12 * length))
        return REFUSE(
            "--step and --every must be positive, and at least 1e-12 of the orbit's duration");
    return ASCF_OK;
}

/* A block's orbits share their steps, so the blocks must not depend on the ranks. */
static ascf_status load_in_blocks(particle_input *input, particles *all, ascf_error *error) {
    const communicator *ranks = input->ranks;
    TRY(particles_divide(all, input->count, MIN(input->count, ORBIT_BLOCK), ranks->rank,
                         ranks->size, error));
    TRY(memory_check(ranks, (double)BYTES_PER_PARTICLE * (double)all->local.count, error));
    TOGETHER(ranks, span_create(&all->local, all->local.count, error));
    return input_read(input, all, error);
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
    TRY(load_in_blocks(&input, &self.all, error));
    TOGETHER(call->ranks,
             orbit_replay_create(&self.mover, &self.field, self.all.block_size, error));
    TOGETHER(call->ranks, span_create(&self.inbox, self.all.block_size, error));
    ALLOCATE_TOGETHER(call->ranks, self.energy_errors, self.all.local.count);
    TRY(choose_times(&self, call, input.scale.time, error));
    if (input.scale.has_time && fabs(input.scale.time - self.from) > 1e-9 * fabs(self.from))
        log_note(call->log, "%s is at t = %s, but its particles start at t = %s", request.file,
                 time_print(&self.field.file.units, input.scale.time, 6).text,
                 time_print(&self.field.file.units, self.from, 6).text);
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
    TRY(comm_maximum(call->ranks, &self.mover.worst_error, 1, error));
    orbit_replay_warn(&self.mover, self.step, call->log);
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
