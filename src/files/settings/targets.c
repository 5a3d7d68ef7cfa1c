#include "files/settings/targets.h"

#include "base/words.h"

/* The default tolerances are about the errors with which the Milky Way's satellites are observed.
 * In N-body units they are like shares of a halo's scale and speed. */
#define USUAL_KPC 1.0
#define USUAL_KM_S 5.0
#define USUAL_NBODY_LENGTH 0.05
#define USUAL_NBODY_SPEED 0.02
#define LARGEST_SHARE 0.1
#define CM_PER_KM 1e5

static const section_id arriving[] = {SECTION_COMPONENT, SECTION_BODY};

static const arrival_settings *arrival_of(const settings *self, object of) {
    return of.section == SECTION_COMPONENT ? &self->components[of.index].arrives
           : of.section == SECTION_BODY    ? &self->bodies[of.index].arrives
                                           : NULL;
}

phase_point object_start(const settings *self, object of) {
    if (of.section == SECTION_BODY)
        return phase_of(self->bodies[of.index].body.position, self->bodies[of.index].body.velocity);
    const particle_settings *p = &self->components[of.index].particles;
    return phase_of(p->position, p->velocity);
}

/* The origin, if nothing has the name. A field that follows a component stands for that. */
static object find_object(const settings *self, suggestion *name) {
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        for (int i = 0; settings_item(self, id, i); i++) {
            if (strcmp(settings_item(self, id, i), name->typed) == 0)
                return id == SECTION_EXTERNAL && self->externals[i].followed >= 0
                           ? (object){SECTION_COMPONENT, self->externals[i].followed}
                           : (object){id, i};
            suggestion_offer(name, settings_item(self, id, i));
        }
    return (object){SECTION_RUN};
}

static object reference_of(const settings *self, object of) {
    const arrival_settings *given = arrival_of(self, of);
    suggestion name = suggestion_for(given ? given->relative_to : "");
    return find_object(self, &name);
}

static double tolerance(double given, double usual, const double wanted[3]) {
    const double size = sqrt(dot(wanted, wanted));
    return !isnan(given) ? given : size > 0 ? fmin(usual, LARGEST_SHARE * size) : usual;
}

int targets_list(const settings *self, target targets[MAX_TARGETS]) {
    const unit_system *units = &self->units;
    const bool physical = units_are_physical(units);
    const double length = physical ? USUAL_KPC * CM_PER_KPC / units->length : USUAL_NBODY_LENGTH;
    const double speed = physical ? USUAL_KM_S * CM_PER_KM / units->velocity : USUAL_NBODY_SPEED;
    int count = 0;
    for (int s = 0; s < COUNT_OF(arriving); s++)
        for (object o = {arriving[s], 0}; settings_item(self, o.section, o.index); o.index++) {
            const arrival_settings *a = arrival_of(self, o);
            if (!isnan(a->position[0]))
                targets[count++] =
                    (target){o, reference_of(self, o), phase_of(a->position, a->velocity),
                             tolerance(a->position_tolerance, length, a->position),
                             tolerance(a->velocity_tolerance, speed, a->velocity)};
        }
    return count;
}

double target_miss(const target *self, phase_point reached) {
    const phase_point d = phase_add(reached, -1, self->wanted);
    const double in_position = sqrt(dot(d.position, d.position)) / self->position_tolerance;
    const double in_velocity = sqrt(dot(d.velocity, d.velocity)) / self->velocity_tolerance;
    return isnan(in_position + in_velocity) ? INFINITY : fmax(in_position, in_velocity);
}

static miss_text print_pair(double length, double speed, const unit_system *units) {
    miss_text pair;
    if (units_are_physical(units))
        FORMAT(pair.text, "%.3g kpc and %.3g km/s", length * units->length / CM_PER_KPC,
               speed * units->velocity / CM_PER_KM);
    else
        FORMAT(pair.text, "%.3g in position and %.3g in velocity", length, speed);
    return pair;
}

miss_text target_print_miss(const target *self, phase_point reached, const unit_system *units) {
    const phase_point d = phase_add(reached, -1, self->wanted);
    return print_pair(sqrt(dot(d.position, d.position)), sqrt(dot(d.velocity, d.velocity)), units);
}

miss_text target_print_tolerance(const target *self, const unit_system *units) {
    return print_pair(self->position_tolerance, self->velocity_tolerance, units);
}

static ascf_status check_reference(const settings *self, object of, ascf_error *error) {
    suggestion name = suggestion_for(arrival_of(self, of)->relative_to);
    object reference = find_object(self, &name);
    if (*name.typed && reference.section == SECTION_RUN)
        return REFUSE("no component, body or external field is named '%s'%s", name.typed,
                      name.hint);
    if (reference.section == SECTION_EXTERNAL &&
        self->externals[reference.index].spec.kind->shape == SHAPE_ELSEWHERE)
        return REFUSE("the recorded field %s has no one centre to measure from", name.typed);
    for (int links = 0; links < MAX_TARGETS && reference.section != SECTION_RUN; links++) {
        if (object_is(reference, of))
            return REFUSE("%s would be measured from itself", object_name(self, of));
        reference = reference_of(self, reference);
    }
    return ASCF_OK;
}

static ascf_status check_arrival(const settings *self, object of, ascf_error *error) {
    const arrival_settings *a = arrival_of(self, of);
    if (isnan(a->position[0]) || isnan(a->velocity[0]))
        return REFUSE("give both a `position` and a `velocity`");
    if (isnan(self->end))
        return REFUSE("this holds at time.end, which is not set");
    if (of.section == SECTION_COMPONENT && *self->components[of.index].centre_text &&
        !self->components[of.index].tracked)
        return REFUSE("a fixed centre arrives nowhere; set centre: track");
    if (self->component_count > 0 && settings_dimensions(self->components) == 2 &&
        (a->position[2] != 0 || a->velocity[2] != 0))
        return REFUSE("with a razor-thin disc, everything stays in the plane z = 0");
    return ASCF_OK;
}

ascf_status targets_settle(const settings *self, char culprit[KEY_SIZE], ascf_error *error) {
    for (int s = 0; s < COUNT_OF(arriving); s++)
        for (object o = {arriving[s], 0}; settings_item(self, o.section, o.index); o.index++) {
            const arrival_settings *a = arrival_of(self, o);
            if (isnan(a->position[0]) && isnan(a->velocity[0]) && !*a->relative_to &&
                isnan(a->position_tolerance) && isnan(a->velocity_tolerance))
                continue;
            text_format(culprit, KEY_SIZE, "%s.%d.arrives", settings_section(o.section)->list,
                        o.index);
            TRY(check_arrival(self, o, error));
            text_append(culprit, KEY_SIZE, ".relative_to");
            TRY(check_reference(self, o, error));
        }
    return ASCF_OK;
}
