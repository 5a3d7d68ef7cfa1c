#include "aim/draft.h"

#include <inttypes.h>

#include "base/words.h"
#include "files/settings/rewrite.h"
#include "run/start.h"

/* A cheap trial has this share of each component, but enough to track its centre, and enough for
 * each target to outweigh twice as many of them as its friction needs. If that leaves more than
 * the last share, such trials would save too little. */
#define CHEAP_SHARE (1.0 / 16)
#define FEWEST_CHEAP 4000.0
#define CHEAP_RESOLUTION (2.0 * COUPLING_LEAST_RESOLUTION)
#define LARGEST_CHEAP_SHARE 0.5
#define SAMPLE_COUNT 1e5

void draft_release(draft *self) {
    memory_release(&self->text);
}

/* A quiet start's copies come in whole sets. */
static int64_t fewer(const particle_settings *p, int64_t full, double wanted) {
    const int64_t copies = settings_copies(p);
    return p->model.family && wanted < (double)full
               ? MIN(full, copies * divide_up((int64_t)wanted, copies))
               : full;
}

void draft_take_sample(draft *self, settings *sample) {
    for (int i = 0; i < sample->component_count; i++) {
        particle_settings *p = &sample->components[i].particles;
        self->counts[SIZE_FULL][i] = p->count;
        self->counts[SIZE_SAMPLE][i] = p->count = fewer(p, p->count, SAMPLE_COUNT);
    }
}

void draft_choose_cheap_counts(draft *self, const component_census *components) {
    const sketch *of = self->sketch;
    double lightest = INFINITY, cheap = 0, full = 0;
    for (const target *t = of->targets; t < of->targets + of->target_count; t++) {
        const double mass = t->what.section == SECTION_BODY
                                ? self->given->bodies[t->what.index].body.mass
                                : components[t->what.index].mass;
        lightest = mass > 0 ? fmin(lightest, mass) : lightest;
    }
    for (int i = 0; i < self->given->component_count; i++) {
        const particle_settings *p = &self->given->components[i].particles;
        const int64_t count = p->model.family ? self->counts[SIZE_FULL][i] : components[i].count;
        const double wanted = fmax(fmax(CHEAP_SHARE * (double)count, FEWEST_CHEAP),
                                   CHEAP_RESOLUTION * components[i].mass / lightest);
        self->counts[SIZE_CHEAP][i] = fewer(p, count, wanted);
        cheap += (double)self->counts[SIZE_CHEAP][i];
        full += (double)count;
    }
    self->cheap_share = cheap / full;
}

bool draft_has_cheap_size(const draft *self) {
    return self->cheap_share <= LARGEST_CHEAP_SHARE;
}

ascf_status draft_choose_step(draft *self, const trial_context *context, const phase_point *starts,
                              ascf_error *error) {
    const settings *given = self->given;
    double step = given->step;
    self->adaptive = given->adaptive != ANSWER_NO;
    if (isnan(step)) {
        SCOPED_MEMORY char *text = NULL;
        SCOPED(run_release) run r = {context->ranks, NULL, context->added, context->added_count};
        TOGETHER(context->ranks, draft_print(self, starts, SIZE_SAMPLE, &text, error));
        TRY(run_parse_settings(&r, self->source, text, NULL, 0, error));
        TRY(run_start(&r, NULL, error));
        step = r.sim.step;
    }
    const double length = given->end - given->start;
    const double steps = fmax(ceil(length / step - STEP_SLACK), 1);
    const bool fits = fabs(length / step - steps) < STEP_SLACK;
    if (fits && !isnan(given->step))
        return ASCF_OK;
    self->step = fits ? step : length / steps;
    log_note(context->log, "set time.step: %s, so that a step ends at time.end",
             time_print(&given->units, self->step, 6).text);
    return ASCF_OK;
}

typedef struct {
    char text[KEY_SIZE + 3 * sizeof(number_text)];
} assignment;

static assignment assign_vector(const char *name, const char *key, const double v[3]) {
    assignment made;
    FORMAT(made.text, "%s.%s=[%s, %s, %s]", name, key, number_print(v[0]).text,
           number_print(v[1]).text, number_print(v[2]).text);
    return made;
}

/* Each member of a target's galaxy keeps its place in it. */
static int assign_start(const draft *self, object o, const phase_point *starts, assignment *list) {
    const int g = self->sketch->galaxy_of[o.section][o.index];
    if (g == NO_GALAXY || g >= self->sketch->target_count)
        return 0;
    const phase_point start = phase_add(
        starts[g], 1, phase_add(object_start(self->given, o), -1, self->sketch->galaxies[g].start));
    const bool is_body = o.section == SECTION_BODY;
    const char *name = object_name(self->given, o);
    list[0] = assign_vector(name, is_body ? "position" : "particles.position", start.position);
    list[1] = assign_vector(name, is_body ? "velocity" : "particles.velocity", start.velocity);
    return 2;
}

ascf_status draft_print(const draft *self, const phase_point *starts, trial_size size, char **text,
                        ascf_error *error) {
    enum { MOST_ASSIGNMENTS = 2 * MAX_GALAXIES + MAX_COMPONENTS + 2 };
    const settings *given = self->given;
    SCOPED_MEMORY assignment *list = NULL;
    const char *overrides[MOST_ASSIGNMENTS];
    int count = 0;
    ALLOCATE(list, MOST_ASSIGNMENTS);
    for (int i = 0; i < given->component_count + given->body_count; i++)
        count += assign_start(self, draft_object(given, i), starts, list + count);
    for (int i = 0; i < given->component_count && size != SIZE_FULL; i++)
        if (given->components[i].particles.model.family) {
            FORMAT(list[count].text, "%s.particles.count=%" PRId64, given->components[i].name,
                   self->counts[size][i]);
            count++;
        }
    if (self->step > 0) {
        FORMAT(list[count].text, "time.step=%s", number_print(self->step).text);
        FORMAT(list[count + 1].text, "time.adaptive=%s", self->adaptive ? "true" : "false");
        count += 2;
    }
    for (int i = 0; i < count; i++)
        overrides[i] = list[i].text;
    return settings_rewrite(self->source, self->text, overrides, count, self->source, text, error);
}
