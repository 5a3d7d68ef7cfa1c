/* ascf/run.h */
#include "aim/aim.h"
#include "api/library.h"
#include "run/change.h"
#include "run/driver.h"
#include "run/health.h"
#include "run/initial/external_fields.h"
#include "run/output/opening.h"
#include "run/output/restart.h"
#include "run/start.h"

typedef struct {
    ascf_external_function *function;
    void *context;
} user_field;

typedef struct {
    char component[NAME_SIZE];
    span particles;
} given_particles;

struct ascf_run {
    communicator ranks;
    logger log;
    char config[PATH_SIZE];
    char **overrides;
    size_t override_count, override_capacity;
    int field_count;
    user_field fields[MAX_EXTERNALS];
    added_field added[MAX_EXTERNALS];
    ascf_progress_function *progress;
    void *progress_context;
    volatile sig_atomic_t stop_requested;
    bool force, without_files;
    char *text; /* The settings, if they are not in the file `config`. */
    int given_count;
    given_particles given[MAX_COMPONENTS];

    /* Once it has started. */
    bool started, failed;
    double began;
    struct run run;
    output out;
    verdict verdict;
};

static ascf_status allocate_run(ascf_run **run, const char *config, const char *text,
                                ascf_error *error) {
    ALLOCATE(*run, 1);
    if (!FORMAT((*run)->config, "%s", config))
        return REFUSE("the settings' path is too long");
    return text ? text_copy(&(*run)->text, text, error) : ASCF_OK;
}

ascf_status ascf_run_create_from_text(ascf_run **run, const MPI_Comm *comm, const char *text,
                                      const char *source, ascf_error *error) {
    SCOPED(comm_release) communicator ranks = {0};
    *run = NULL;
    TRY(library_join(&ranks, comm, error));
    const ascf_status status = comm_agree(&ranks, allocate_run(run, source, text, error), error);
    if (status != ASCF_OK) {
        free(*run ? (*run)->text : NULL);
        memory_release(run);
        return status;
    }
    (*run)->ranks = ranks;
    ranks.size = 0; /* The run owns it now. */
    return ASCF_OK;
}

ascf_status ascf_run_create(ascf_run **run, MPI_Comm comm, const char *config, ascf_error *error) {
    return ascf_run_create_from_text(run, &comm, NULL, config, error);
}

/* Lets go of the simulation and of its directory. */
static void end_run(ascf_run *run) {
    output_release(&run->out);
    run_release(&run->run);
    memset(&run->run, 0, sizeof run->run);
    run->out = (output){0};
    run->started = run->failed = false;
}

static void forget_particles(ascf_run *run) {
    while (run->given_count > 0)
        span_release(&run->given[--run->given_count].particles);
}

void ascf_run_free(ascf_run *run) {
    if (!run)
        return;
    end_run(run);
    forget_particles(run);
    free(run->text);
    for (size_t i = 0; i < run->override_count; i++)
        free(run->overrides[i]);
    free(run->overrides);
    comm_release(&run->ranks);
    free(run);
}

static ascf_status add_override(ascf_run *run, const char *assignment, ascf_error *error) {
    RESERVE(run->overrides, run->override_capacity, run->override_count);
    return text_copy(&run->overrides[run->override_count++], assignment, error);
}

ascf_status ascf_run_set(ascf_run *run, const char *assignment, ascf_error *error) {
    return comm_agree(&run->ranks, add_override(run, assignment, error), error);
}

static ascf_status call_user(void *context, double time, const point_mass *points, int count,
                             field_value *values, double *rate, ascf_error *error) {
    const user_field *field = context;
    for (int i = 0; i < count; i++) {
        const double *x = points[i].position;
        const int result = field->function(field->context, time, x, values[i].acceleration,
                                           &values[i].potential, &rate[i]);
        if (result != 0)
            return FAIL("an added external field returned %d at (%g, %g, %g)", result, x[0], x[1],
                        x[2]);
    }
    return ASCF_OK;
}

ascf_status ascf_run_add_external(ascf_run *run, ascf_external_function *function, void *context,
                                  ascf_error *error) {
    if (!function || run->field_count == MAX_EXTERNALS)
        return REFUSE("up to %d external fields can be added, and each needs a function",
                      MAX_EXTERNALS);
    run->fields[run->field_count] = (user_field){function, context};
    run->added[run->field_count] = (added_field){call_user, &run->fields[run->field_count]};
    run->field_count++;
    return ASCF_OK;
}

void ascf_run_on_message(ascf_run *run, ascf_message_function *function, void *context) {
    run->log = (logger){run->ranks.rank == 0 ? function : NULL, context};
}

void ascf_run_on_progress(ascf_run *run, ascf_progress_function *function, void *context) {
    run->progress = function;
    run->progress_context = context;
}

void ascf_run_force(ascf_run *run) {
    run->force = true;
}

void ascf_run_request_stop(ascf_run *run) {
    run->stop_requested = 1;
}

static ascf_status read_settings(ascf_run *run, ascf_error *error) {
    const char *const *overrides = (const char *const *)run->overrides;
    const int count = (int)run->override_count;
    end_run(run);
    run->run.ranks = &run->ranks;
    run->run.log = &run->log;
    run->run.added = run->added;
    run->run.added_count = run->field_count;
    return run->text
               ? run_parse_settings(&run->run, run->config, run->text, overrides, count, error)
               : run_read_settings(&run->run, run->config, overrides, count, error);
}

ascf_status ascf_run_units(ascf_run *run, double units[4], ascf_error *error) {
    if (!run->run.settings.components)
        TRY(read_settings(run, error));
    units[3] = units_in_cgs(&run->run.settings.units, units);
    return ASCF_OK;
}

ascf_status ascf_run_give_particles(ascf_run *run, const char *component, size_t count,
                                    const double *positions, const double *velocities,
                                    const double *masses, const uint64_t *ids, ascf_error *error) {
    if (run->given_count == MAX_COMPONENTS)
        return REFUSE("particles can be given for at most %d components", MAX_COMPONENTS);
    given_particles *given = &run->given[run->given_count++];
    FORMAT(given->component, "%s", component);
    return comm_agree(&run->ranks,
                      span_from_arrays(&given->particles, (int64_t)count, positions, velocities,
                                       masses, ids, error),
                      error);
}

void ascf_run_without_files(ascf_run *run) {
    run->without_files = true;
}

static ascf_status match_particles(const ascf_run *run, particle_source sources[MAX_COMPONENTS],
                                   ascf_error *error) {
    const settings *s = &run->run.settings;
    for (const given_particles *given = run->given; given < run->given + run->given_count;
         given++) {
        const bool is_lone = !*given->component && s->component_count == 1;
        int i = 0;
        while (!is_lone && i < s->component_count &&
               strcmp(s->components[i].name, given->component) != 0)
            i++;
        if (i == s->component_count)
            return REFUSE("particles were given for '%s', but the settings have no such component",
                          given->component);
        if (s->components[i].particles.model.family || *s->components[i].particles.input.file)
            return REFUSE("%s: particles were given, so its settings must name no model or file",
                          given->component);
        sources[i].memory = &given->particles;
    }
    return ASCF_OK;
}

static ascf_status start(ascf_run *run, int resume, const char *from, ascf_error *error) {
    particle_source sources[MAX_COMPONENTS] = {{0}};
    if (resume && run->force)
        return REFUSE("--resume goes on with a run and --force starts it again; give one of them");
    if (from && run->given_count > 0)
        return REFUSE("give particles or a snapshot to start from, and not both");
    if (resume && run->without_files)
        return REFUSE("a run without files has nothing to resume from");
    TRY(read_settings(run, error));
    TRY(match_particles(run, sources, error));
    if (run->without_files) {
        TRY(from ? run_branch(&run->run, from, error) : run_start(&run->run, sources, error));
        return run_check_coverage(&run->run, error);
    }
    run->out = (output){&run->run, sources};
    const start_mode mode = resume ? START_RESUME : run->force ? START_FORCE : START_FRESH;
    const ascf_status status = output_open(&run->out, mode, from, error);
    run->out.sources = NULL;
    return status;
}

static ascf_status advance(ascf_run *run, int64_t until_step, ascf_error *error) {
    const driver_options options = {&run->stop_requested, run->progress, run->progress_context,
                                    run->began, until_step};
    const ascf_status status = run->without_files
                                   ? driver_run_without_files(&run->run, &options, error)
                                   : driver_run(&run->out, &options, error);
    run->stop_requested = 0;
    return status;
}

ascf_status ascf_run_execute(ascf_run *run, int resume, const char *from, ascf_error *error) {
    run->began = wall_clock();
    ascf_status status = start(run, resume, from, error);
    if (status == ASCF_OK && run->without_files && isnan(run->run.settings.end))
        status = REFUSE("time.end: say when the run ends");
    if (status == ASCF_OK && run->run.sim.conserved.was_changed && !run_is_finished(&run->run))
        log_note(&run->log, "warning: a program has changed this run's velocities or masses, and "
                            "it now goes on without that program's physics");
    if (status == ASCF_OK)
        status = advance(run, INT64_MAX, error);
    end_run(run);
    return status;
}

ascf_status ascf_run_aim(ascf_run *run, const char *aimed, int resume, ascf_error *error) {
    if (run->given_count > 0)
        return REFUSE("aimed settings cannot hold particles that were given; put them in a file");
    const aim_request request = {
        {&run->ranks,
         &run->log,
         run->added,
         run->field_count,
         {&run->stop_requested, run->progress, run->progress_context, wall_clock(), INT64_MAX}},
        run->config,
        run->text,
        (const char *const *)run->overrides,
        (int)run->override_count,
        aimed,
        resume,
        run->force};
    end_run(run);
    const ascf_status status = aim(&request, error);
    run->stop_requested = 0;
    return status;
}

ascf_status ascf_run_start(ascf_run *run, int resume, const char *from, ascf_error *error) {
    run->began = wall_clock();
    ascf_status status = start(run, resume, from, error);
    forget_particles(run);
    if (status == ASCF_OK)
        status = advance(run, 0, error);
    run->started = status == ASCF_OK;
    if (!run->started)
        end_run(run);
    return status;
}

static ascf_status check_started(const ascf_run *run, ascf_error *error) {
    return run->started ? ASCF_OK : REFUSE("the run has not been started");
}

static ascf_status check_can_go_on(const ascf_run *run, ascf_error *error) {
    TRY(check_started(run, error));
    return run->failed ? REFUSE("the run has failed, and cannot go on") : ASCF_OK;
}

ascf_status ascf_run_advance(ascf_run *run, double until, int64_t most_steps, ascf_error *error) {
    const struct run *r = &run->run;
    TRY(check_can_go_on(run, error));
    if (isnan(until) || most_steps < 0)
        return REFUSE("give a time to reach, and a number of steps that is not negative");
    if (isinf(until) && most_steps == INT64_MAX && isnan(r->settings.end))
        return REFUSE("time.end is not set, so say how far to go");
    if (isfinite(until) && !isnan(r->settings.end) &&
        run_step_reaching(r, until) > run_last_step(r))
        return REFUSE("t = %s is beyond time.end, which is %s",
                      time_print(&r->settings.units, until, 6).text,
                      time_print(&r->settings.units, r->settings.end, 6).text);
    const int64_t steps = MIN(run_step_reaching(r, until) - r->sim.step_count, most_steps);
    const ascf_status status = advance(run, r->sim.step_count + steps, error);
    run->failed = status != ASCF_OK && status != ASCF_STOPPED;
    return status;
}

double ascf_run_time(const ascf_run *run) {
    return run->started ? simulation_time(&run->run.sim) : NAN;
}

double ascf_run_next_step(const ascf_run *run) {
    const struct run *r = &run->run;
    return run->started && (isnan(r->settings.end) || !run_is_finished(r)) ? r->sim.step : 0;
}

ascf_text ascf_run_verdict(ascf_run *run) {
    run->verdict = run->started ? health_verdict(&run->run) : (verdict){""};
    return run->verdict.text;
}

ascf_text ascf_run_component(const ascf_run *run, int index, size_t *count) {
    if (!run->started || index < 0 || index >= run->run.sim.component_count)
        return NULL;
    *count = (size_t)run->run.sim.components[index].particles.local.count;
    return run->run.sim.components[index].name;
}

static ascf_status count_particles(const ascf_run *run, int index, size_t *count,
                                   ascf_error *error) {
    return ascf_run_component(run, index, count)
               ? ASCF_OK
               : REFUSE("the run has not been started, or has no component number %d", index);
}

ascf_status ascf_run_particles(const ascf_run *run, int index, double *positions,
                               double *velocities, double *masses, uint64_t *ids,
                               ascf_error *error) {
    size_t count = 0;
    TRY(count_particles(run, index, &count, error));
    const span *local = &run->run.sim.components[index].particles.local;
    for (size_t i = 0; i < count; i++) {
        memcpy(positions + 3 * i, local->points[i].position, sizeof(vector3));
        memcpy(velocities + 3 * i, local->velocity[i], sizeof(vector3));
        masses[i] = local->points[i].mass;
        ids[i] = local->id[i];
    }
    return ASCF_OK;
}

ascf_status ascf_run_change_particles(ascf_run *run, int index, const double *velocities,
                                      const double *masses, const uint64_t *ids,
                                      ascf_error *error) {
    const particle_change change = {index, velocities, masses, ids};
    size_t count = 0;
    TRY(check_can_go_on(run, error));
    TRY(count_particles(run, index, &count, error));
    TRY(run_check_change(&run->run, &change, error));
    run->failed = (!run->without_files && driver_record_due_row(&run->out, error) != ASCF_OK) ||
                  run_change(&run->run, &change, error) != ASCF_OK;
    return run->failed ? ASCF_FAILED : ASCF_OK;
}

ascf_status ascf_run_write_field(ascf_run *run, const char *path, ascf_error *error) {
    TRY(check_started(run, error));
    ON_ROOT(&run->ranks, time_series_write_present(&run->run, path, error));
    return ASCF_OK;
}
