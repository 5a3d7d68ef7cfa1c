#include "run/initial/following.h"

#include "gravity/rigid/carrier.h"

/* Two things share a place and a motion within this share of the greater size and virial speed.
 * That is well above the noise of a tracked centre. */
#define SHARED_MOTION 0.25
/* A field holds a component if it adds this share to the pull at this share of the half-mass
 * radius. What weighs less than this share of a component hardly moves it. */
#define HOLDING_PULL 0.1
#define HOLDING_RADIUS 0.1
#define MOVING_MASS 0.01

static ascf_status check_inertia(const external *field, ascf_error *error) {
    const double mass = external_mass(field);
    if (isinf(mass))
        return REFUSE("follows: its mass is infinite, so nothing could move it; give it a cutoff");
    if (!(mass > 0))
        return REFUSE("follows: only a field with a positive mass has the inertia to follow");
    if (!(external_size(field) > 0))
        return REFUSE("follows: a point mass that moves needs a softening, as a body does");
    return ASCF_OK;
}

static ascf_status add_carrier(run *self, int component, ascf_error *error) {
    const settings *s = &self->settings;
    simulation *sim = &self->sim;
    const int index = sim->body_count;
    double mass = 0, moment = 0;
    for (int e = 0; e < s->external_count; e++) {
        external *field = &sim->externals[e];
        if (s->externals[e].followed != component)
            continue;
        TRY_IN(check_inertia(field, error), "%s", s->externals[e].name);
        if (index == MAX_BODIES)
            return REFUSE("%s: follows: at most %d bodies and followed components are allowed",
                          s->externals[e].name, MAX_BODIES);
        if (mass == 0)
            FORMAT(self->body_names[index], "%s", s->externals[e].name);
        field->is_carried = true;
        field->carrier = index;
        mass += external_mass(field);
        moment += external_mass(field) * external_size(field);
    }
    if (mass > 0) {
        sim->bodies[sim->body_count++] = (body){mass, moment / mass, {NAN}};
        sim->carrier_count++;
    }
    return ASCF_OK;
}

ascf_status run_add_carriers(run *self, ascf_error *error) {
    for (int c = 0; c < self->settings.component_count; c++)
        TRY(add_carrier(self, c, error));
    return ASCF_OK;
}

/* A component, a body or a field, at the start. */
typedef struct {
    const char *name;
    const double *position, *velocity;
    double mass, size, speed;
} actor;

/* A model's centre is known better than its particles show it. */
static actor actor_of(const run *self, int index) {
    const component *c = &self->sim.components[index];
    const particle_settings *p = &self->settings.components[index].particles;
    const expansion *own = c->expansion;
    const bool is_drawn = p->model.family && !self->has_given_particles;
    return (actor){c->name,
                   is_drawn ? p->position : own->centre.position,
                   is_drawn ? p->velocity : own->centre.velocity,
                   c->mass,
                   own->size,
                   sqrt(self->sim.G * c->mass / own->size)};
}

ascf_status run_seat_carriers(run *self, ascf_error *error) {
    simulation *sim = &self->sim;
    for (int e = 0; e < self->settings.external_count; e++) {
        const external_settings *given = &self->settings.externals[e];
        if (given->followed < 0)
            continue;
        const actor host = actor_of(self, given->followed);
        const int index = sim->externals[e].carrier;
        body *carrier = &sim->bodies[index];
        if (!(host.mass > 0))
            return REFUSE("%s: follows: %s has no mass with which to hold it", given->name,
                          host.name);
        TRY(carrier_mass(sim->externals, sim->external_count, index, sim->start, &carrier->mass,
                         error));
        if (!isnan(carrier->position[0]))
            continue;
        memcpy(carrier->position, host.position, sizeof(vector3));
        memcpy(carrier->velocity, host.velocity, sizeof(vector3));
    }
    return ASCF_OK;
}

static double distance(const double a[3], const double b[3]) {
    return sqrt(squared_distance(a, b));
}

static bool would_move(actor other, actor held) {
    return other.mass > MOVING_MASS * held.mass &&
           (distance(other.position, held.position) > SHARED_MOTION * MAX(other.size, held.size) ||
            distance(other.velocity, held.velocity) > SHARED_MOTION * MAX(other.speed, held.speed));
}

/* The name of something that would move a component, or NULL. */
static const char *find_mover(const run *self, const placed_external *fields, actor held) {
    const simulation *sim = &self->sim;
    if (sqrt(dot(held.velocity, held.velocity)) > SHARED_MOTION * held.speed)
        return "its own velocity";
    for (int c = 0; c < sim->component_count; c++)
        if (would_move(actor_of(self, c), held))
            return sim->components[c].name;
    for (int b = 0; b < simulation_plain_body_count(sim); b++) {
        const body *one = &sim->bodies[b];
        if (would_move((actor){"", one->position, one->velocity, one->mass}, held))
            return self->body_names[b];
    }
    for (int e = 0; e < self->settings.external_count; e++) {
        const placed_external *now = &fields[e];
        const double mass = now->strength * external_mass(now->field);
        if (!now->field->is_carried &&
            would_move((actor){"", now->position, now->velocity, mass}, held))
            return self->settings.externals[e].name;
    }
    return NULL;
}

static bool holds(const placed_external *now, const component *c) {
    const external *field = now->field;
    const expansion *own = c->expansion;
    if (field->source || field->spec.kind->shape == SHAPE_TIDE || field->is_carried ||
        field->path[0] || dot(now->velocity, now->velocity) > 0 ||
        distance(now->position, own->centre.position) > SHARED_MOTION * own->size)
        return false;
    const frame about = centre_frame(&own->centre);
    const double radius = HOLDING_RADIUS * own->size;
    const double probe[3] = {about.centre[0] + radius, about.centre[1], about.centre[2]};
    const field_value by_itself = solver_evaluate(&own->solver, own->measured, &about, probe, NULL);
    const field_value by_field = rigid_field_at_rest(field, (double[3]){radius, 0, 0});
    return -now->strength * by_field.acceleration[0] >
           HOLDING_PULL * fabs(by_itself.acceleration[0]);
}

ascf_status run_warn_of_held_components(const run *self, ascf_error *error) {
    const simulation *sim = &self->sim;
    const int count = self->settings.external_count;
    placed_external fields[MAX_EXTERNALS];
    for (int e = 0; e < count; e++) {
        TRY(external_place(&sim->externals[e], sim->start, &fields[e], error));
        external_deepen(&fields[e], sim->start);
    }
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        const char *mover =
            component_has_field(c) ? find_mover(self, fields, actor_of(self, i)) : NULL;
        for (int e = 0; mover && e < count; e++)
            if (holds(&fields[e], c))
                log_note(self->log,
                         "warning: the field %s is fixed, so it holds back %s, which %s would "
                         "move; give the field %s`follows: %s`",
                         self->settings.externals[e].name, c->name, mover,
                         isfinite(external_mass(fields[e].field)) ? "" : "a finite mass and ",
                         c->name);
    }
    return ASCF_OK;
}
