#include "aim/aim.h"

#include "aim/draft.h"
#include "aim/shooting.h"
#include "aim/survey.h"
#include "files/settings/rewrite.h"

#define TRIALS_SUFFIX ".trials"
#define CLOSEST_SUFFIX ".closest"

/* When a series of trials ends: at this miss, in tolerances; or after so many; or after so many in
 * a row that came no closer. Cheap trials differ from the run by their noise, so they need not get
 * very close. */
typedef struct {
    trial_size size;
    double miss;
    int most, patience;
} stage;

static const stage CHEAP_STAGE = {SIZE_CHEAP, 3, 4, 2}, FULL_STAGE = {SIZE_FULL, 1, 10, 4};

typedef struct {
    phase_point starts[MAX_TARGETS], reached[MAX_TARGETS];
    double miss; /* The worst target's. */
} shot;

typedef struct {
    const aim_request *request;
    const trial_context *context;
    path_name folder;
    run sample; /* It has the external fields, and the settings in which names are looked up. */
    sketch sketch;
    draft draft;
    shooting shooting; /* This and the path are rank 0's. */
    path taken;
    shot last, best;
    int trials[SIZES];
} aiming;

static void aiming_release(aiming **self) {
    if (!*self)
        return;
    path_release(&(*self)->taken);
    draft_release(&(*self)->draft);
    run_release(&(*self)->sample);
    memory_release(self);
}

static ascf_status check_destination(const aiming *self, ascf_error *error) {
    const aim_request *request = self->request;
    bool has_settings = false, has_trials = false;
    TRY(disk_look_for(request->aimed, &has_settings, error));
    TRY(disk_look_for(self->folder.text, &has_trials, error));
    if (has_settings && !request->force && !(request->resume && has_trials))
        return REFUSE("%s exists already; --force replaces it", request->aimed);
    if (has_trials && !request->force && !request->resume)
        return REFUSE(
            "%s holds earlier trials; --resume goes on from them, and --force starts again",
            self->folder.text);
    return has_settings ? disk_check_readable(request->aimed, NULL, error) : ASCF_OK;
}

static ascf_status prepare_folder(const aiming *self, ascf_error *error) {
    TRY(disk_make_directory(self->folder.text, error));
    return self->request->force ? trials_forget(self->folder.text, error) : ASCF_OK;
}

static ascf_status read_request(aiming *self, ascf_error *error) {
    const aim_request *request = self->request;
    const communicator *ranks = self->context->ranks;
    const settings *s = &self->sample.settings;
    SCOPED_MEMORY char *from_file = NULL;
    if (request->resume && request->force)
        return REFUSE("--resume goes on with an aim and --force starts it again; give one of them");
    if (!*request->aimed || strlen(request->aimed) > PATH_SIZE / 2)
        return REFUSE("the aimed settings need a path, of at most %d characters", PATH_SIZE / 2);
    if (!request->text) {
        ON_ROOT(ranks, document_read_text(request->source, &from_file, error));
        TRY(comm_share_text(ranks, &from_file, error));
    }
    const char *text = request->text ? request->text : from_file;
    TRY(run_parse_settings(&self->sample, request->source, text, request->overrides,
                           request->override_count, error));
    if (targets_list(s, self->sketch.targets) == 0)
        return REFUSE(
            "%s: there is nothing to aim; give a component or a body `arrives: {position: "
            "[x, y, z], velocity: [vx, vy, vz], relative_to: NAME}`",
            request->source);
    if (!(s->end > s->start))
        return REFUSE("%s: time.end: it must be after time.start", request->source);
    ON_ROOT(ranks, check_destination(self, error));
    self->draft = (draft){request->aimed, &self->sketch, s};
    ON_ROOT(ranks,
            settings_rewrite(request->source, text, request->overrides, request->override_count,
                             request->aimed, &self->draft.text, error));
    return comm_share_text(ranks, &self->draft.text, error);
}

static void note_companions(const aiming *self) {
    const settings *s = &self->sample.settings;
    for (int i = 0; i < s->component_count + s->body_count; i++) {
        const object o = draft_object(s, i);
        const int g = self->sketch.galaxy_of[o.section][o.index];
        if (g != NO_GALAXY && g < self->sketch.target_count &&
            !object_is(o, self->sketch.galaxies[g].lead))
            log_note(self->context->log, "%s is moved with %s", object_name(s, o),
                     object_name(s, self->sketch.galaxies[g].lead));
    }
}

static ascf_status begin(aiming *self, ascf_error *error) {
    const communicator *ranks = self->context->ranks;
    component_census components[MAX_COMPONENTS];
    TRY(read_request(self, error));
    draft_take_sample(&self->draft, &self->sample.settings);
    TRY(survey(&self->sketch, &self->sample, components, error));
    draft_choose_cheap_counts(&self->draft, components);
    note_companions(self);
    ON_ROOT(ranks, path_create(&self->taken, self->sketch.galaxy_count, error));
    ON_ROOT(ranks, shooting_begin(&self->shooting, &self->sketch, self->last.starts, error));
    TRY(comm_broadcast(ranks, 0, &self->last, sizeof self->last, error));
    TRY(draft_choose_step(&self->draft, self->context, self->last.starts, error));
    ON_ROOT(ranks, prepare_folder(self, error));
    return ASCF_OK;
}

typedef struct {
    char text[sizeof(ascf_error) / 2];
} sentence;

static sentence describe(const aiming *self, const shot *one, bool with_tolerances) {
    const settings *s = &self->sample.settings;
    sentence said = {""};
    for (int i = 0; i < self->sketch.target_count; i++) {
        const target *t = &self->sketch.targets[i];
        APPEND(said.text, "%s%s is off by %s", i ? "; " : "", object_name(s, t->what),
               target_print_miss(t, one->reached[i], &s->units).text);
        if (with_tolerances)
            APPEND(said.text, ", where %s are allowed", target_print_tolerance(t, &s->units).text);
    }
    return said;
}

static ascf_status try_start(aiming *self, trial_size size, ascf_error *error) {
    const communicator *ranks = self->context->ranks;
    const settings *s = &self->sample.settings;
    shot *last = &self->last;
    SCOPED_MEMORY char *text = NULL;
    path_name record;
    self->trials[size]++;
    const int number = self->trials[SIZE_CHEAP] + self->trials[SIZE_FULL];
    TOGETHER(ranks, draft_print(&self->draft, last->starts, size, &text, error));
    const trial_request request = {self->request->aimed, text, self->folder.text, number,
                                   size == SIZE_CHEAP};
    TRY_IN(trial_run(self->context, &request, &self->sketch, s, &record, error), "trial %d",
           number);
    ON_ROOT(ranks, trial_read(record.text, &self->sketch, s, &self->taken, last->reached, error));
    TRY(comm_broadcast(ranks, 0, last, sizeof *last, error));
    last->miss = 0;
    for (int t = 0; t < self->sketch.target_count; t++)
        last->miss = fmax(last->miss, target_miss(&self->sketch.targets[t], last->reached[t]));
    log_note(self->context->log, "trial %d, with %.0f%% of the particles: %s", number,
             size == SIZE_CHEAP ? 100 * self->draft.cheap_share : 100,
             describe(self, last, false).text);
    return ASCF_OK;
}

static ascf_status run_stage(aiming *self, const stage *plan, ascf_error *error) {
    const communicator *ranks = self->context->ranks;
    shot *last = &self->last;
    self->best.miss = INFINITY;
    for (int in_vain = 0; self->best.miss > plan->miss && in_vain < plan->patience &&
                          self->trials[plan->size] < plan->most;) {
        if (self->trials[SIZE_CHEAP] + self->trials[SIZE_FULL] > 0) {
            ON_ROOT(ranks, shooting_correct(&self->shooting, &self->taken, last->reached,
                                            last->starts, error));
            TRY(comm_broadcast(ranks, 0, last, sizeof *last, error));
        }
        TRY(try_start(self, plan->size, error));
        in_vain = last->miss < self->best.miss ? 0 : in_vain + 1;
        if (in_vain == 0)
            self->best = *last;
    }
    return ASCF_OK;
}

static ascf_status write_best(const aiming *self, const char *file, ascf_error *error) {
    SCOPED_MEMORY char *text = NULL;
    SCOPED(text_output_release) text_output out = {0};
    TRY(draft_print(&self->draft, self->best.starts, SIZE_FULL, &text, error));
    TRY(text_output_open(&out, file, error));
    fprintf(out.stream, "# Written by `ascf aim`. At time.end, %s.\n%s",
            describe(self, &self->best, true).text, text);
    return text_output_commit(&out, error);
}

static ascf_status finish(const aiming *self, ascf_error *error) {
    const char *aimed = self->request->aimed;
    const path_name closest = disk_path("%s" CLOSEST_SUFFIX, aimed);
    if (self->best.miss > 1) {
        TRY(write_best(self, closest.text, error));
        return FAIL(
            "no start was found that meets `arrives`, so %s was not written. In the best of "
            "%d full runs, %s. Its settings are in %s. More particles, a later time.start or "
            "a wider tolerance may help",
            aimed, self->trials[SIZE_FULL], describe(self, &self->best, true).text, closest.text);
    }
    TRY(write_best(self, aimed, error));
    log_note(self->context->log, "wrote %s, after %d cheap and %d full runs", aimed,
             self->trials[SIZE_CHEAP], self->trials[SIZE_FULL]);
    return disk_remove(closest.text, error);
}

ascf_status aim(const aim_request *request, ascf_error *error) {
    const trial_context *context = &request->context;
    SCOPED(aiming_release) aiming *self = NULL;
    ALLOCATE_TOGETHER(context->ranks, self, 1);
    self->request = request;
    self->context = context;
    self->folder = disk_path("%s" TRIALS_SUFFIX, request->aimed);
    self->sample.ranks = context->ranks;
    self->sample.added = context->added;
    self->sample.added_count = context->added_count;
    TRY(begin(self, error));
    if (draft_has_cheap_size(&self->draft))
        TRY(run_stage(self, &CHEAP_STAGE, error));
    TRY(run_stage(self, &FULL_STAGE, error));
    ON_ROOT(context->ranks, finish(self, error));
    return ASCF_OK;
}
