/* Targets: the components and bodies that have `arrives`, and from what each is measured. */
#ifndef ASCF_FILES_SETTINGS_TARGETS_H
#define ASCF_FILES_SETTINGS_TARGETS_H

#include "files/settings/settings.h"

enum { MAX_TARGETS = MAX_COMPONENTS + MAX_BODIES };

/* A component, an external field or a body. SECTION_RUN stands for the origin. */
typedef struct {
    section_id section;
    int index;
} object;

typedef struct {
    double position[3], velocity[3];
} phase_point;

/* a + factor b */
static inline phase_point phase_add(phase_point a, double factor, phase_point b) {
    FOR_AXES (k) {
        a.position[k] += factor * b.position[k];
        a.velocity[k] += factor * b.velocity[k];
    }
    return a;
}

static inline phase_point phase_of(const double position[3], const double velocity[3]) {
    return (phase_point){{position[0], position[1], position[2]},
                         {velocity[0], velocity[1], velocity[2]}};
}

static inline bool phase_is_zero(phase_point p) {
    return dot(p.position, p.position) + dot(p.velocity, p.velocity) == 0;
}

static inline bool object_is(object a, object b) {
    return a.section == b.section && a.index == b.index;
}

static inline const char *object_name(const settings *self, object of) {
    return of.section == SECTION_RUN ? "the origin" : settings_item(self, of.section, of.index);
}

/* The `position` and `velocity` that the settings give a component's particles, or a body. */
phase_point object_start(const settings *self, object of);

typedef struct {
    object what, reference;
    phase_point wanted;
    double position_tolerance, velocity_tolerance;
} target;

/* Gives their number. */
int targets_list(const settings *self, target targets[MAX_TARGETS]);

/* The larger of the misses in position and in velocity, each over its tolerance. `reached` is
 * relative to the reference. A target is met if this is at most 1. */
double target_miss(const target *self, phase_point reached);

/* "0.3 kpc and 2.1 km/s" */
typedef struct {
    char text[64];
} miss_text;
miss_text target_print_miss(const target *self, phase_point reached, const unit_system *units);
miss_text target_print_tolerance(const target *self, const unit_system *units);

/* A part of settings_settle. */
ascf_status targets_settle(const settings *self, char culprit[KEY_SIZE], ascf_error *error);

#endif
