#include "run/initial/initial_particles.h"

#include <inttypes.h>

#include "files/text/model_file.h"
#include "parallel/memory_check.h"
#include "run/balance.h"
#include "run/initial/draw.h"
#include "run/initial/tilt.h"

/* A file's time that differs from the start by this share has only been converted. */
#define TIME_ROUNDING 1e-9
/* A particle whose z^2 / r^2 is below this lies in the plane, to a float's rounding. */
#define SQUARED_OFF_PLANE 1e-12

typedef struct {
    particle_input *inputs;
    int count;
} input_list;

static void input_list_release(input_list *list) {
    if (list->inputs)
        for (int i = 0; i < list->count; i++)
            input_release(&list->inputs[i]);
    free(list->inputs);
}

/* That of a cosmological series among the external fields, or NULL. */
static const halo_frame *recorded_frame(const run *self) {
    for (int e = 0; e < self->settings.external_count; e++)
        if (self->recordings[e].file.replay.frame.count > 0)
            return &self->recordings[e].file.replay.frame;
    return NULL;
}

static ascf_status count_component(run *self, int index, particle_source given,
                                   particle_input *input, ascf_error *error) {
    const settings *s = &self->settings;
    component_settings *c = &s->components[index];
    int64_t count = c->particles.count;
    if (given.memory) {
        count = given.memory->count;
        if (count < 1)
            return REFUSE("no particles were given");
    } else if (given.file) {
        TRY(input_open(input, given.file, &s->units, true, self->ranks, NULL, error));
        count = input->count;
    } else if (*c->particles.input.file) {
        input_request request = c->particles.input;
        FORMAT(request.file, "%s", settings_locate(s, c->particles.input.file).text);
        request.massless = c->tracer;
        request.frame = recorded_frame(self);
        TRY(input_open(input, &request, &s->units, true, self->ranks, self->log, error));
        count = input->count;
        const double time = input->scale.time;
        if (input->scale.has_time && fabs(time - s->start) > TIME_ROUNDING * fabs(time))
            log_note(self->log,
                     "%s is at t = %.12g, in the run's units, but the run starts at time.start, "
                     "which is %s",
                     request.file, time, time_print(&s->units, s->start, 12).text);
    } else if (!c->particles.model.family) {
        return REFUSE("particles: give a `file`, or a `model` and a `count`");
    }
    particles *all = &self->sim.components[index].particles;
    const int64_t block_size =
        c->block_size > 0 ? c->block_size : particles_default_block_size(count, s->levels != 1);
    TRY(particles_divide(all, count, block_size, self->ranks->rank, self->ranks->size, error));
    particles_stagger(all, index, s->component_count, self->ranks->rank, self->ranks->size);
    return ASCF_OK;
}

static ascf_status finish_particles(const component_settings *given, bool with_offsets,
                                    component *c, ascf_error *error) {
    const span *local = &c->particles.local;
    const bool planar = c->expansion->kind->dimensions == 2;
    const particle_settings *p = &given->particles;
    const tilt turn = tilt_of(p->tilt);
    for (int64_t i = 0; i < local->count; i++) {
        double *x = local->points[i].position, *v = local->velocity[i];
        if (with_offsets) {
            FOR_AXES (k)
                x[k] *= p->stretch[k];
            tilt_apply(&turn, x);
            tilt_apply(&turn, v);
            FOR_AXES (k) {
                x[k] += p->position[k];
                v[k] = v[k] * p->velocity_factor + p->velocity[k];
            }
        }
        if (given->tracer)
            local->points[i].mass = 0;
        if (planar && p->stretch[2] > 0 &&
            (square(x[2]) > SQUARED_OFF_PLANE * dot(x, x) ||
             square(v[2]) > SQUARED_OFF_PLANE * dot(v, v)))
            return REFUSE("a disc is razor-thin and lies in the plane z = 0, but particle %" PRIu64
                          " has z = %g and vz = %g; stretch: [1, 1, 0] flattens it",
                          local->id[i], x[2], v[2]);
        if (planar)
            x[2] = v[2] = 0;
    }
    return ASCF_OK;
}

static ascf_status copy_particles(const span *given, const particles *all, ascf_error *error) {
    for (int64_t i = 0; i < all->local.count; i++) {
        const int64_t from = all->first + i;
        const char *fault = particle_fault(&given->points[from], given->velocity[from]);
        if (fault)
            return REFUSE("particle %" PRId64 " has %s", from, fault);
        all->local.points[i] = given->points[from];
        memcpy(all->local.velocity[i], given->velocity[from], sizeof(vector3));
        all->local.id[i] = given->id ? given->id[from] : (uint64_t)from + 1;
    }
    return ASCF_OK;
}

static ascf_status draw_from_model(run *self, int index, ascf_error *error) {
    const model *source = &self->settings.components[index].particles.model;
    const ascf_status status = draw_particles(self, index, error);
    if (status == ASCF_OK)
        model_note_table(source, self->log);
    else if (source->table.ends)
        error_prefix(error, "%s ends sharply at its last row, where a `cutoff` would taper it",
                     source->file);
    return status;
}

static ascf_status make_component(run *self, int index, particle_source given,
                                  particle_input *input, ascf_error *error) {
    component *c = &self->sim.components[index];
    TOGETHER(self->ranks, span_create(&c->particles.local, c->particles.local.count, error));
    if (given.memory)
        TOGETHER(self->ranks, copy_particles(given.memory, &c->particles, error));
    else if (input->count > 0)
        TRY(input_read(input, &c->particles, error));
    else
        TRY(draw_from_model(self, index, error));
    const bool with_offsets = !given.memory && !given.file;
    return comm_agree(self->ranks,
                      finish_particles(&self->settings.components[index], with_offsets, c, error),
                      error);
}

ascf_status run_make_particles(run *self, const particle_source *sources, bool count_only,
                               ascf_error *error) {
    static const particle_source none[MAX_COMPONENTS] = {{0}};
    sources = sources ? sources : none;
    const component *components = self->sim.components;
    const int count = self->sim.component_count;
    SCOPED(input_list_release) input_list list = {NULL, count};
    ALLOCATE_TOGETHER(self->ranks, list.inputs, count);
    for (int i = 0; i < count; i++)
        TRY_IN(count_component(self, i, sources[i], &list.inputs[i], error), "%s",
               components[i].name);
    run_warn_of_idle_ranks(self);
    if (count_only)
        return ASCF_OK;
    TRY(memory_check(self->ranks, run_bytes(self), error));
    for (int i = 0; i < count; i++)
        TRY_IN(make_component(self, i, sources[i], &list.inputs[i], error), "%s",
               components[i].name);
    return ASCF_OK;
}
