#include "run/arrival.h"

void run_warn_of_unaimed(const run *self) {
    const settings *s = &self->settings;
    target targets[MAX_TARGETS];
    for (int t = 0, count = targets_list(s, targets); t < count; t++)
        if (phase_is_zero(object_start(s, targets[t].what)))
            log_note(self->log,
                     "warning: %s has `arrives`, but no position or velocity to start from; `ascf "
                     "aim` finds those",
                     object_name(s, targets[t].what));
}

/* At the last measurement. */
static ascf_status locate(const simulation *sim, object of, phase_point *where, ascf_error *error) {
    *where = (phase_point){{0}};
    if (of.section == SECTION_COMPONENT) {
        const component_report *report = &sim->components[of.index].report;
        *where = phase_of(report->frame.centre, report->centre_velocity);
    } else if (of.section == SECTION_BODY) {
        const body *one = &sim->report.bodies[of.index];
        *where = phase_of(one->position, one->velocity);
    } else if (of.section == SECTION_EXTERNAL) {
        placed_external now;
        TRY(external_place(&sim->externals[of.index], sim->report.time, &now, error));
        *where = phase_of(now.position, now.velocity);
    }
    return ASCF_OK;
}

static ascf_status measure(const run *self, const target *of, phase_point *reached,
                           ascf_error *error) {
    phase_point reference;
    TRY(locate(&self->sim, of->what, reached, error));
    TRY(locate(&self->sim, of->reference, &reference, error));
    *reached = phase_add(*reached, -1, reference);
    return ASCF_OK;
}

ascf_status run_misses_a_target(const run *self, bool *misses, ascf_error *error) {
    *misses = false;
    if (self->sim.report.step_count < run_last_step(self))
        return ASCF_OK;
    target targets[MAX_TARGETS];
    for (int t = 0, count = targets_list(&self->settings, targets); t < count; t++) {
        phase_point reached;
        TRY(measure(self, &targets[t], &reached, error));
        *misses |= target_miss(&targets[t], reached) > 1;
    }
    return ASCF_OK;
}

ascf_status run_note_arrivals(const run *self, ascf_error *error) {
    const settings *s = &self->settings;
    target targets[MAX_TARGETS];
    const int count = targets_list(s, targets);
    for (const target *t = targets; t < targets + count; t++) {
        phase_point reached;
        TRY(measure(self, t, &reached, error));
        const miss_text miss = target_print_miss(t, reached, &s->units);
        if (target_miss(t, reached) <= 1)
            log_note(self->log, "%s has arrived, within %s", object_name(s, t->what), miss.text);
        else
            log_note(self->log,
                     "warning: %s misses its target by %s, where `arrives` allows %s; `ascf aim` "
                     "finds the start for these settings",
                     object_name(s, t->what), miss.text, target_print_tolerance(t, &s->units).text);
    }
    return ASCF_OK;
}
