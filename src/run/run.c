#include "run/run.h"

#include "base/checksum.h"
#include "files/text/model_file.h"

/* A count of steps must fit in 64 bits. In a long run its rounding exceeds STEP_SLACK. */
#define LARGEST_COUNT 1e18
#define COUNT_ROUNDING 1e-14
/* What MPI, HDF5 and the buffers take on each rank. */
#define OVERHEAD_BYTES 5e7

ascf_status run_check_ranks_agree(const run *self, ascf_error *error) {
    SCOPED_MEMORY char *text = NULL;
    TOGETHER(self->ranks, settings_print(&self->settings, &text, error));
    return comm_check_alike(self->ranks, checksum_text(text, FORMAT_VERSION),
                            "the settings, or what was chosen for them", error);
}

ascf_status run_parse_settings(run *self, const char *source, const char *text,
                               const char *const *overrides, int override_count,
                               ascf_error *error) {
    TOGETHER(self->ranks,
             settings_parse(&self->settings, source, text, overrides, override_count, error));
    return run_check_ranks_agree(self, error);
}

ascf_status run_read_settings(run *self, const char *config, const char *const *overrides,
                              int override_count, ascf_error *error) {
    SCOPED_MEMORY char *text = NULL;
    ON_ROOT(self->ranks, document_read_text(config, &text, error));
    TRY(comm_share_text(self->ranks, &text, error));
    return run_parse_settings(self, config, text, overrides, override_count, error);
}

ascf_status run_load_model(const run *self, model *into, ascf_error *error) {
    if (!model_is(into, "table"))
        return ASCF_OK;
    const path_name path = settings_locate(&self->settings, into->file);
    ON_ROOT(self->ranks, model_load(into, path.text, &self->settings.units, error));
    return comm_broadcast(self->ranks, 0, &into->table, sizeof into->table, error);
}

int64_t run_step_reaching(const run *self, double time) {
    const double steps = (time - self->sim.start) / self->sim.step;
    return (int64_t)clamp(ceil(MIN(steps, LARGEST_COUNT) * (1 - COUNT_ROUNDING) - STEP_SLACK), 0,
                          LARGEST_COUNT);
}

int64_t run_last_step(const run *self) {
    return isnan(self->settings.end) ? 0 : run_step_reaching(self, self->settings.end);
}

time_text run_time_text(const run *self) {
    return time_print(&self->settings.units, simulation_time(&self->sim), 10);
}

bool run_has_reached(const run *self, double every) {
    const simulation *sim = &self->sim;
    const double now = sim->start + ((double)sim->step_count + STEP_SLACK) * sim->step;
    const double before = sim->start + ((double)sim->step_count - 1 + STEP_SLACK) * sim->step;
    return every <= sim->step || floor(now / every) > floor(before / every);
}

double run_bytes(const run *self) {
    const settings *s = &self->settings;
    const double per_particle = s->levels != 1 ? BYTES_WHILE_INTERLEAVING : BYTES_PER_PARTICLE;
    double bytes = OVERHEAD_BYTES;
    int fields = 0, nmax = 0, lmax = 0;
    for (int i = 0; i < s->component_count; i++) {
        const component *c = &self->sim.components[i];
        const basis_settings *b = &s->components[i].basis;
        bytes += per_particle * (double)c->particles.local.count;
        if (s->components[i].tracer)
            continue;
        bytes += c->expansion->kind->methods->bytes((int)b->nmax, (int)b->lmax, s->accuracy);
        fields++;
        nmax = MAX(nmax, (int)b->nmax);
        lmax = MAX(lmax, (int)b->lmax);
    }
    if (fields > 1 && self->sim.coupling == COUPLING_MUTUAL)
        bytes += coupling_bytes(fields, nmax, lmax);
    return bytes;
}

run_size run_size_for(const run *self, double particle_count) {
    enum { DIAGNOSTICS_BYTES = 700 }; /* Of one component, in the two files together. */
    enum { FLOAT32_BYTES = 36, FLOAT64_BYTES = 64 }; /* Of a particle: seven numbers and an ID. */
    const settings *s = &self->settings;
    const double length = s->end - self->sim.start;
    run_size size = {isnan(length / self->sim.step) ? NAN : (double)run_last_step(self)};
    const double rows = isnan(s->coefficients_every) ? size.steps / run_steps_per_row(self)
                                                     : length / s->coefficients_every;
    size.rows = 1 + fmin(size.steps, ceil(rows));
    size.snapshots =
        1 + fmin(size.steps, isnan(s->snapshot_every) ? 1 : ceil(length / s->snapshot_every));
    size.snapshot_bytes =
        (s->snapshot_precision == OUTPUT_FLOAT32 ? FLOAT32_BYTES : FLOAT64_BYTES) * particle_count;
    for (const component_settings *c = s->components; c < s->components + s->component_count; c++) {
        const int terms = solver_kind_for(&c->basis.model)->term_count((int)c->basis.lmax);
        size.row_bytes += (double)DIAGNOSTICS_BYTES;
        if (!c->tracer)
            size.row_bytes += 8.0 * (1 + s->variance) *
                              basis_rows_for(model_geometry(&c->basis.model), (int)c->basis.nmax) *
                              terms;
    }
    return size;
}

series_part run_part(const run *self, int index) {
    const component *c = &self->sim.components[index];
    series_part part = {"", solver_kind_number(c->expansion->kind->name),
                        c->expansion->solver.basis.nmax, c->expansion->solver.basis.lmax,
                        self->bases[index]};
    FORMAT(part.name, "%s", c->name);
    return part;
}

void run_clear(run *self) {
    integrator_release(&self->integrator);
    if (self->recordings)
        for (int e = 0; e < self->settings.external_count; e++)
            recorded_field_release(&self->recordings[e]);
    memory_release(&self->recordings);
    for (int c = 0; c < MAX_COMPONENTS; c++)
        memory_release(&self->bases[c]);
    simulation_release(&self->sim);
    self->inputs_checksum = 0;
    self->health = (health_history){0};
}

void run_release(run *self) {
    run_clear(self);
    settings_release(&self->settings);
}
