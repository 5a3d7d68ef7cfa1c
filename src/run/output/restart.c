#include "run/output/restart.h"

#include "integrator/levels/saved_levels.h"
#include "parallel/memory_check.h"
#include "run/balance.h"
#include "run/choices/basis_choice.h"
#include "run/choices/step_choice.h"
#include "run/initial/external_fields.h"
#include "run/start.h"

ascf_status run_describe(const run *self, snapshot_record *record, ascf_error *error) {
    const simulation *sim = &self->sim;
    *record = (snapshot_record){.coupled = simulation_is_coupled(sim),
                                .step_count = sim->step_count,
                                .start = sim->start,
                                .step = sim->step,
                                .units = self->settings.units,
                                .inputs_checksum = self->inputs_checksum,
                                .conserved = sim->conserved,
                                .schedule = sim->schedule,
                                .limits = sim->limits,
                                .plain_tracking = sim->plain_tracking,
                                .plain_columns = (int32_t)sim->columns,
                                .kept_levels = self->integrator.deposits.last_level,
                                .health = self->health,
                                .component_count = sim->component_count,
                                .body_count = sim->body_count};
    FORMAT(record->kernel, "%s", kernel_name(self->kernel));
    memcpy(record->bodies, sim->bodies, sizeof record->bodies);
    memcpy(record->body_names, self->body_names, sizeof record->body_names);
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        record->components[i] =
            (saved_component){run_part(self, i),       c->particles.total,
                              c->particles.block_size, c->mass,
                              c->expansion->size,      self->fit[i],
                              c->expansion->centre,    c->expansion->coefficients,
                              c->expansion->measured,  c->expansion->solver.options.refinement,
                              c->expansion->coupling,  c->expansion->partners,
                              c->expansion->mean};
    }
    settings resolved = self->settings;
    resolved.step = sim->step;
    resolved.coupling = sim->coupling;
    resolved.precision = self->kernel.precision;
    TOGETHER(self->ranks, settings_print(&resolved, &record->settings, error));
    for (int i = 0; record->kept_levels > 0 && i < sim->component_count; i++)
        TRY(saved_levels_list(&self->integrator, i, &record->components[i].level_counts, error));
    return ASCF_OK;
}

void run_description_release(snapshot_record *record) {
    memory_release(&record->settings);
    for (int i = 0; i < record->component_count; i++)
        memory_release(&record->components[i].level_counts);
}

static ascf_status read_whole(snapshot_record *record, const char *path, ascf_error *error) {
    SCOPED(h5_release) h5_file file = {0};
    const path_name found = catalogue_find(path);
    return snapshot_open_with_rows(&file, *found.text ? found.text : path, record, error);
}

static ascf_status make_arrays(saved_component *c, ascf_error *error) {
    if (!c->coefficients) {
        ALLOCATE(c->coefficients, series_part_size(&c->part));
        ALLOCATE(c->measured, series_part_size(&c->part));
        ALLOCATE(c->mean, series_part_size(&c->part));
        ALLOCATE(c->coupling, saved_coupling_size(c));
    }
    return ASCF_OK;
}

ascf_status record_read(snapshot_record *record, const char *path, const communicator *ranks,
                        ascf_error *error) {
    ON_ROOT(ranks, read_whole(record, path, error));
    snapshot_record plain = *record; /* Rank 0's pointers mean nothing on the others. */
    plain.settings = NULL;
    for (saved_component *c = plain.components; c < plain.components + MAX_COMPONENTS; c++) {
        c->part.bases = NULL;
        c->coefficients = NULL;
        c->measured = NULL;
        c->coupling = NULL;
        c->mean = NULL;
        c->level_counts = NULL;
    }
    TRY(comm_broadcast(ranks, 0, ranks->rank == 0 ? &plain : record, sizeof plain, error));
    TRY(comm_share_text(ranks, &record->settings, error));
    for (saved_component *c = record->components; c < record->components + record->component_count;
         c++) {
        if (!(c->mass > 0))
            continue;
        const size_t bytes = (size_t)series_part_size(&c->part) * sizeof(double);
        TRY(comm_share_text(ranks, &c->part.bases, error));
        TOGETHER(ranks, make_arrays(c, error));
        TRY(comm_broadcast(ranks, 0, c->coefficients, bytes, error));
        TRY(comm_broadcast(ranks, 0, c->measured, bytes, error));
        if (record->version >= 5)
            TRY(comm_broadcast(ranks, 0, c->mean, bytes, error));
        if (record->coupled)
            TRY(comm_broadcast(ranks, 0, c->coupling, saved_coupling_size(c) * sizeof(double),
                               error));
    }
    return ASCF_OK;
}

static bool coupling_matters(const settings *old, const snapshot_record *record) {
    int fields = 0;
    for (int i = 0; i < MIN(record->component_count, old->component_count); i++)
        fields += record->components[i].mass > 0;
    return fields > 1;
}

/* Format 1 had only the coupling through the expansions. That makes no difference to one field.
 * Before format 3 no basis was refitted unasked, and before format 5 no level was local. */
static ascf_status parse_recorded(const run *self, const snapshot_record *record, settings *old,
                                  ascf_error *error) {
    TRY(settings_parse(old, "the snapshot's settings", record->settings, NULL, 0, error));
    if (record->version == 1)
        old->coupling = COUPLING_EXPANSIONS;
    if (record->version < 5 || record->shares_all_levels)
        old->local_levels = 0;
    if (record->version < 3)
        for (int i = 0; i < old->component_count; i++)
            old->components[i].basis.refit = ANSWER_NO;
    if (!coupling_matters(old, record) && self->settings.coupling != COUPLING_UNSET)
        old->coupling = self->settings.coupling;
    return ASCF_OK;
}

static column_set columns_of(const snapshot_record *record) {
    if (record->version < 4 || record->plain_columns == COLUMNS_BEFORE_FORMAT_4)
        return COLUMNS_BEFORE_FORMAT_4;
    return record->version < 7 || record->plain_columns ? COLUMNS_BEFORE_FORMAT_7 : COLUMNS_ALL;
}

/* Takes over what was chosen when the run began. */
static ascf_status keep_choices(run *self, const snapshot_record *record, ascf_error *error) {
    SCOPED(settings_release) settings old = {0};
    TRY(parse_recorded(self, record, &old, error));
    simulation *sim = &self->sim;
    sim->coupling = old.coupling;
    self->kernel.precision = old.precision;
    run_tune_recordings(self);
    self->settings.levels = old.levels;
    self->settings.local_levels = old.local_levels;
    self->settings.adaptive = old.adaptive;
    for (int i = 0; i < sim->component_count; i++) {
        const component_settings *was = &old.components[i];
        settings_set_centre(&self->settings.components[i], was->tracked ? NULL : was->centre);
        self->settings.components[i].basis.refit = was->basis.refit;
        sim->components[i].expansion->tracked = was->tracked;
        self->settings.components[i].basis.model.geometry = was->basis.model.geometry;
        sim->components[i].expansion->kind = solver_kind_for(&was->basis.model);
        if (*was->axis_text)
            settings_set_axis(&self->settings.components[i], was->tracks_axis ? NULL : was->axis);
        sim->components[i].expansion->tracks_axis = was->tracks_axis;
    }
    self->settings.step_fraction = old.step_fraction;
    run_note_kept_step(self, &old);
    run_take_step_settings(self);
    sim->plain_tracking = record->version < 3 || record->plain_tracking;
    sim->columns = columns_of(record);
    if (record->version >= 3) {
        sim->schedule = record->schedule;
        sim->limits = record->limits;
    }
    self->health = record->health;
    if (sim->schedule.split < 0 || sim->schedule.bulk_levels < 1 ||
        sim->schedule.local_levels < 0 || schedule_last_shared(sim->schedule) < 0 ||
        sim->schedule.bulk_levels > sim->schedule.levels ||
        sim->schedule.split + sim->schedule.levels > sim->most_levels)
        return REFUSE("the snapshot's levels do not agree with its settings");
    return ASCF_OK;
}

static ascf_status compare(const run *self, const snapshot_record *record, bool with_particles,
                           ascf_error *error) {
    SCOPED(settings_release) settings old = {0};
    TRY(parse_recorded(self, record, &old, error));
    TRY(settings_compare(&self->settings, &old, with_particles, error));
    if (self->inputs_checksum != record->inputs_checksum)
        return REFUSE("an external field, or a file that it reads, is not the one that it was");
    return ASCF_OK;
}

ascf_status run_matches(const run *self, const snapshot_record *record, bool with_particles,
                        ascf_error *error) {
    return comm_agree(self->ranks, compare(self, record, with_particles, error), error);
}

static input_request request_for(const char *path, int index) {
    input_request request = input_request_for(path);
    FORMAT(request.types, "%d", index + 1);
    request.comoving = COMOVING_NO;
    return request;
}

/* Reads component `index` of a snapshot, and adds this rank's share to the checksum. */
static ascf_status read_saved(const communicator *ranks, const char *path,
                              const snapshot_record *record, int index, particles *all,
                              uint64_t *checksum, ascf_error *error) {
    SCOPED(input_release) particle_input input = {0};
    const input_request request = request_for(path, index);
    TRY(input_open(&input, &request, NULL, true, ranks, NULL, error));
    if (input.count != all->total)
        return REFUSE("%s does not hold as many particles as its record says", path);
    TOGETHER(ranks, span_create(&all->local, all->local.count, error));
    TRY(input_read(&input, all, error));
    *checksum += snapshot_checksum(all, index, !record->exact);
    return ASCF_OK;
}

static ascf_status divide_saved(const communicator *ranks, const snapshot_record *record, int index,
                                particles *all, ascf_error *error) {
    const saved_component *saved = &record->components[index];
    TRY(particles_divide(all, saved->total, saved->block_size, ranks->rank, ranks->size, error));
    particles_stagger(all, index, record->component_count, ranks->rank, ranks->size);
    return ASCF_OK;
}

/* Reads every component and checks them. With no `into`, each is let go again. */
static ascf_status read_particles(const communicator *ranks, const char *path,
                                  const snapshot_record *record, component *into,
                                  ascf_error *error) {
    uint64_t checksum = 0;
    for (int i = 0; i < record->component_count; i++) {
        particles spare, *all = into ? &into[i].particles : &spare;
        TRY(divide_saved(ranks, record, i, all, error));
        const ascf_status status = read_saved(ranks, path, record, i, all, &checksum, error);
        if (!into)
            span_release(&spare.local);
        TRY(status);
    }
    TRY(comm_checksum(ranks, &checksum, error));
    if (checksum != record->particles_checksum)
        return REFUSE("%s: the checksum of its particles does not match", path);
    return ASCF_OK;
}

static ascf_status restore_component(run *self, int index, const snapshot_record *record,
                                     ascf_error *error) {
    const saved_component *saved = &record->components[index];
    component *c = &self->sim.components[index];
    component_set_mass(c, saved->mass);
    c->expansion->size = saved->size;
    c->expansion->centre = saved->centre;
    self->fit[index] = saved->fit;
    if (!component_has_field(c))
        return ASCF_OK;
    TOGETHER(self->ranks, text_copy(&self->bases[index], saved->part.bases, error));
    TRY(run_expand(self, index, saved->refinement, error));
    memcpy(c->expansion->coefficients, saved->coefficients,
           (size_t)expansion_size(c->expansion) * sizeof(double));
    memcpy(c->expansion->measured, saved->measured,
           (size_t)expansion_size(c->expansion) * sizeof(double));
    memcpy(c->expansion->mean, record->version >= 5 ? saved->mean : saved->coefficients,
           (size_t)expansion_size(c->expansion) * sizeof(double));
    c->expansion->partners = saved->partners;
    if (record->coupled)
        memcpy(c->expansion->coupling, saved->coupling,
               expansion_coupling_size(c->expansion) * sizeof(double));
    return ASCF_OK;
}

static void warn_if_rounded(const run *self, const char *path, const snapshot_record *record) {
    if (!record->exact)
        log_note(self->log, "warning: %s is float32, so it is not an exact restart point", path);
}

ascf_status run_restore(run *self, const char *path, const snapshot_record *record, bool *suspect,
                        ascf_error *error) {
    simulation *sim = &self->sim;
    *suspect = false;
    self->will_evolve = true;
    TOGETHER(self->ranks, keep_choices(self, record, error));
    for (int i = 0; i < sim->component_count; i++)
        TRY(divide_saved(self->ranks, record, i, &sim->components[i].particles, error));
    run_warn_of_idle_ranks(self);
    TRY(memory_check(self->ranks, run_bytes(self), error));
    const ascf_status status = read_particles(self->ranks, path, record, sim->components, error);
    *suspect = status == ASCF_BAD_INPUT;
    TRY(status);
    warn_if_rounded(self, path, record);
    sim->start = record->start;
    sim->step = record->step;
    sim->step_count = record->step_count;
    TRY(run_check_step_count(self, "the snapshot has it", error));
    sim->conserved = record->conserved;
    memcpy(sim->bodies, record->bodies, sizeof sim->bodies);
    for (int i = 0; i < sim->component_count; i++)
        TRY(restore_component(self, i, record, error));
    if (sim->coupling == COUPLING_EXPANSIONS && self->settings.coupling == COUPLING_UNSET &&
        simulation_field_count(sim) > 1)
        log_note(self->log, "warning: the run began with forces.coupling: expansions, and keeps "
                            "it, so its components feel too little dynamical friction; --from with "
                            "forces.coupling: mutual branches it");
    TRY(integrator_prepare(&self->integrator, sim,
                           record->version >= 7 ? FIELDS_AS_GIVEN : FIELDS_WITHOUT_COUPLING,
                           error));
    for (int i = 0; record->kept_levels > 0 && i < sim->component_count; i++)
        TRY(saved_levels_restore(&self->integrator, i, record->kept_levels,
                                 record->components[i].level_counts, error));
    return ASCF_OK;
}

/* Components go by name, but a lone one needs none. */
static int saved_index(const run *self, const snapshot_record *record, int index) {
    for (int i = 0; i < record->component_count; i++)
        if (strcmp(record->components[i].part.name, self->sim.components[index].name) == 0)
            return i;
    return record->component_count == 1 && self->sim.component_count == 1 ? 0 : -1;
}

static void carry_bodies(run *self, const snapshot_record *record) {
    for (int old = 0; old < record->body_count; old++) {
        int b = 0;
        while (b < self->sim.body_count &&
               strcmp(self->body_names[b], record->body_names[old]) != 0)
            b++;
        if (b == self->sim.body_count) {
            log_note(self->log, "warning: the snapshot's body %s is left out",
                     record->body_names[old]);
            continue;
        }
        memcpy(self->sim.bodies[b].position, record->bodies[old].position, sizeof(vector3));
        memcpy(self->sim.bodies[b].velocity, record->bodies[old].velocity, sizeof(vector3));
    }
}

/* A new start at the snapshot's time, with its particles and bodies in place of the settings'. */
static ascf_status start_anew(run *self, const char *path, const snapshot_record *record,
                              ascf_error *error) {
    SCOPED_MEMORY input_request *requests = NULL;
    particle_source sources[MAX_COMPONENTS] = {{0}};
    bool taken[MAX_COMPONENTS] = {0}, any = false;
    if (!units_agree(&record->units, &self->settings.units))
        return REFUSE(
            "units: a branch keeps the units of %s; to convert it, name it as particles.file",
            path);
    ALLOCATE_TOGETHER(self->ranks, requests, MAX_COMPONENTS);
    for (int i = 0; i < self->sim.component_count; i++) {
        const int saved = saved_index(self, record, i);
        if (saved < 0)
            continue;
        requests[i] = request_for(path, saved);
        sources[i].file = &requests[i];
        any = taken[saved] = true;
    }
    if (!any)
        return REFUSE("no component has the name of one in %s, such as %s", path,
                      record->components[0].part.name);
    for (int i = 0; i < record->component_count; i++)
        if (!taken[i])
            log_note(self->log, "warning: the snapshot's component %s is left out",
                     record->components[i].part.name);
    TRY(read_particles(self->ranks, path, record, NULL, error));
    warn_if_rounded(self, path, record);
    self->sim.start = snapshot_time(record);
    carry_bodies(self, record);
    TRY(run_make_particles(self, sources, false, error));
    self->has_given_particles = true;
    return run_launch(self, error);
}

ascf_status run_branch(run *self, const char *path, ascf_error *error) {
    SCOPED(snapshot_record_release) snapshot_record record = {0};
    bool suspect = false;
    TRY_IN(record_read(&record, path, self->ranks, error), "--from");
    if (self->settings.end < snapshot_time(&record) - STEP_SLACK * record.step)
        return REFUSE("time.end is %s, but %s is at t = %s",
                      time_print(&self->settings.units, self->settings.end, 6).text, path,
                      time_print(&self->settings.units, snapshot_time(&record), 6).text);
    TRY(run_begin(self, record.kernel, error));
    const ascf_status status = run_matches(self, &record, false, error);
    if (status == ASCF_BAD_INPUT) {
        log_note(self->log, "starting anew from %s at t = %s, since %s", path,
                 time_print(&self->settings.units, snapshot_time(&record), 6).text, error->message);
        TRY(start_anew(self, path, &record, error));
        if (!record.coupled && simulation_is_coupled(&self->sim))
            log_note(self->log,
                     "this branch has forces.coupling: mutual, which the snapshot had not");
        return ASCF_OK;
    }
    TRY(status);
    log_note(self->log, "going on from %s at t = %s, with the same physics", path,
             time_print(&self->settings.units, snapshot_time(&record), 6).text);
    return run_restore(self, path, &record, &suspect, error);
}
