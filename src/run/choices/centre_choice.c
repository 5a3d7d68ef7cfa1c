#include "run/choices/centre_choice.h"

#include "analysis/centre_search.h"
#include "run/choices/disc_choice.h"

static bool is_displaced(const double position[3], const double velocity[3]) {
    return dot(position, position) + dot(velocity, velocity) > 0;
}

static bool is_placed(const component_settings *c) {
    return is_displaced(c->particles.position, c->particles.velocity);
}

/* Whether something that is not at rest at the origin would pull a component away from there. The
 * noise of a live halo moves a disc by more than its height, and a bar then moves the halo's cusp.
 */
static bool feels_a_pull(const run *self, int index) {
    const settings *s = &self->settings;
    bool pulled = false;
    for (int i = 0; i < s->component_count; i++) {
        const component *other = &self->sim.components[i];
        pulled |=
            i != index && component_has_field(other) &&
            (is_placed(&s->components[i]) || other->expansion->tracked ||
             is_displaced(other->expansion->centre.position, other->expansion->centre.velocity) ||
             solver_kind_has_axis(other->expansion->kind) ||
             solver_kind_has_axis(self->sim.components[index].expansion->kind));
    }
    for (const body *b = self->sim.bodies; b < self->sim.bodies + s->body_count; b++)
        pulled |= b->mass > 0 && is_displaced(b->position, b->velocity);
    for (const external_settings *e = s->externals; e < s->externals + s->external_count; e++)
        pulled |= *e->path || is_displaced(e->spec.position, e->spec.velocity);
    return pulled;
}

/* A user who has named a basis or left terms out has also chosen the origin as its centre. */
static bool has_automatic_centre(const component_settings *c) {
    const basis_settings *b = &c->basis;
    return model_is(&b->model, "auto") && !settings_has_frozen_terms(b) && !b->even_l &&
           !b->drop_dipole && b->mmax == b->lmax && b->lmax > 0 && settings_dimensions(c) == 3;
}

static ascf_status start_centre(run *self, int index, bool tracked, ascf_error *error) {
    component *c = &self->sim.components[index];
    c->expansion->tracked = tracked;
    c->expansion->centre = (centre_state){{0}};
    if (tracked)
        TRY(centre_find(c, self->ranks, error));
    else
        memcpy(c->expansion->centre.position, self->settings.components[index].centre,
               sizeof(vector3));
    return centre_start(c, self->ranks, self->settings.components[index].centre_radius, self->sim.G,
                        error);
}

/* A sphere whose virial ratio is below the first of these collapses, and what forms is seldom just
 * where it was centred. Below the second it bounces too fast for a centre to follow. It falls on
 * its centre of mass, wherever its noise is densest. */
#define COLD 0.5
#define VERY_COLD 0.05
/* Its centre of mass rests at the origin within this share of its size and virial speed. */
#define NEAR_ORIGIN 0.05

typedef enum { NO_COLLAPSE, MILD_COLLAPSE, COLLAPSE_ON_ORIGIN } collapse;

static ascf_status predict_collapse(const run *self, int index, collapse *found,
                                    ascf_error *error) {
    const component *c = &self->sim.components[index];
    virial_balance start;
    if (!component_has_field(c) || c->expansion->kind->geometry != SPHERE ||
        simulation_field_count(&self->sim) > 1)
        return ASCF_OK;
    TRY(centre_weigh(c, self->ranks, self->sim.G, &start, error));
    if (start.virial_ratio < VERY_COLD)
        *found = start.displacement < NEAR_ORIGIN ? COLLAPSE_ON_ORIGIN : NO_COLLAPSE;
    else if (start.virial_ratio < COLD)
        *found = MILD_COLLAPSE;
    return ASCF_OK;
}

static bool is_open(const component_settings *c) {
    return !*c->centre_text;
}

/* Tracks a centre if the component's own settings or particles call for that. */
static ascf_status start_alone(run *self, int index, ascf_error *error) {
    const component_settings *given = &self->settings.components[index];
    const component *c = &self->sim.components[index];
    TRY(start_centre(self, index, given->tracked || (is_open(given) && is_placed(given)), error));
    if (c->expansion->tracked || !is_open(given) || !has_automatic_centre(given))
        return ASCF_OK;
    collapse coming = NO_COLLAPSE;
    TRY(predict_collapse(self, index, &coming, error));
    if (coming != NO_COLLAPSE)
        return coming == MILD_COLLAPSE ? start_centre(self, index, true, error) : ASCF_OK;
    if (!component_has_field(c) || (given->particles.model.family && !self->has_given_particles))
        return ASCF_OK;
    TRY(start_centre(self, index, true, error));
    return centre_is_displaced(c) ? ASCF_OK : start_centre(self, index, false, error);
}

static ascf_status finish_centre(run *self, int index, bool pulled, ascf_error *error) {
    component_settings *given = &self->settings.components[index];
    const component *c = &self->sim.components[index];
    const bool open = is_open(given);
    if (open && pulled && !c->expansion->tracked)
        TRY(start_centre(self, index, true, error));
    settings_set_centre(given, c->expansion->tracked ? NULL : given->centre);
    const double *x = c->expansion->centre.position;
    if (c->expansion->tracked)
        log_note(self->log, "%s: found its centre at (%.6g, %.6g, %.6g)%s", c->name, x[0], x[1],
                 x[2], open ? "; it will not stay at the origin, so it has centre: track" : "");
    return run_choose_axis(self, index, pulled, error);
}

/* Each stage is done for all components before the next, so their order does not matter. */
ascf_status run_choose_centres(run *self, ascf_error *error) {
    const simulation *sim = &self->sim;
    bool pulled[MAX_COMPONENTS] = {0};
    for (int i = 0; i < sim->component_count; i++)
        TRY_IN(start_alone(self, i, error), "%s", sim->components[i].name);
    for (int i = 0; i < sim->component_count; i++)
        pulled[i] = has_automatic_centre(&self->settings.components[i]) && feels_a_pull(self, i);
    for (int i = 0; i < sim->component_count; i++)
        TRY_IN(finish_centre(self, i, pulled[i], error), "%s", sim->components[i].name);
    return ASCF_OK;
}
