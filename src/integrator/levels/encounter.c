#include "integrator/levels/encounter.h"

/* The most that the depth of a well may raise a squared frequency. A parabolic orbit would ask for
 * infinitely short steps. */
#define DEEPEST_WELL 100.0

/* Orbits about point masses alone have no other error, and are held to a well this much deeper. */
#define DEEPEST_LONE_WELL (10 * DEEPEST_WELL)

/* The spare levels reach this share of the time in which a body is passed or orbited. */
#define SPARE_MARGIN 0.25

/* Beyond this many of its radii a disc looks round. */
#define DISC_REACH 4.0

/* A step is on average this share of the longest that is allowed. */
#define MEAN_STEP 0.7

/* A body's velocity is that of its last drift, which is the same whether or not the run has paused.
 */
static compact_source source_of(const simulation *sim, const body *one) {
    compact_source source = {.gm = sim->G * one->mass, .size = one->softening};
    memcpy(source.position, one->position, sizeof(vector3));
    memcpy(source.velocity, one->drift_velocity, sizeof(vector3));
    return source;
}

/* A component that passes a field at rest is the same as a field that passes the component. */
static bool may_be_passed(const simulation *sim, const external *field) {
    bool any_moves = false;
    for (int c = 0; c < sim->expansion_count; c++)
        any_moves |= sim->expansions[c].tracked;
    return external_is_compact(field) || (any_moves && !field->source);
}

ascf_status encounters_at(encounters *self, const simulation *sim, const body *bodies, double time,
                          ascf_error *error) {
    self->count = 0;
    for (int e = 0; e < sim->external_count && self->count < MAX_EXTERNALS; e++) {
        const external *field = &sim->externals[e];
        compact_source *source = &self->sources[self->count];
        if (!may_be_passed(sim, field))
            continue;
        TRY(external_as_compact(field, time, source, error));
        self->carrier[self->count++] = field->is_carried ? field->carrier : -1;
        if (field->is_carried) {
            memcpy(source->position, bodies[field->carrier].position, sizeof(vector3));
            memcpy(source->velocity, bodies[field->carrier].drift_velocity, sizeof(vector3));
        }
    }
    self->first_body = self->count;
    for (int b = 0; b < simulation_plain_body_count(sim); b++)
        self->sources[self->count++] = source_of(sim, &bodies[b]);
    return ASCF_OK;
}

/* Past the centre of any component. */
static double greatest_squared_speed(const simulation *sim, const body *one) {
    double greatest = 0;
    for (const expansion *c = sim->expansions; c < sim->expansions + sim->expansion_count; c++) {
        double v[3];
        FOR_AXES (k)
            v[k] = one->drift_velocity[k] - c->centre.velocity[k];
        greatest = MAX(greatest, dot(v, v));
    }
    return greatest;
}

/* An external field's speed, and the speed of what crosses a disc, may be anything. */
double encounters_shortest_time(const simulation *sim) {
    double shortest = INFINITY;
    for (int e = 0; e < sim->external_count; e++)
        if (may_be_passed(sim, &sim->externals[e]))
            return 0;
    for (const body *b = sim->bodies; b < sim->bodies + sim->body_count; b++) {
        const double falling = square(b->softening) * b->softening / (sim->G * b->mass);
        const double passing = square(b->softening) / greatest_squared_speed(sim, b);
        shortest = fmin(shortest, SPARE_MARGIN * sqrt(fmin(falling, passing)));
    }
    return shortest;
}

typedef struct {
    double passing; /* The squared rate at which the source goes by. */
    double falling; /* The squared frequency of a circular orbit here. */
    double depth;   /* The well's, over that on a circular orbit of the same energy. */
} approach;

/* As in step_criterion.h, a rate of turning counts half. */
static inline approach approach_of(const compact_source *source, double gm, const double x[3],
                                   const double velocity[3]) {
    double d[3], v[3];
    FOR_AXES (k) {
        d[k] = x[k] - source->position[k];
        v[k] = velocity[k] - source->velocity[k];
    }
    if (source->disc_radius > 0) {
        const double flare =
            1 + (square(d[0]) + square(d[1])) / square(DISC_REACH * source->disc_radius);
        return (approach){square(v[2] / flare) / (4 * (square(d[2]) + square(source->size))), 0, 1};
    }
    const double squared = dot(d, d) + square(source->size), well = gm / sqrt(squared);
    return (approach){dot(v, v) / (4 * squared), well / squared, well / fabs(dot(v, v) - 2 * well)};
}

static inline double frequency_squared(approach near) {
    return MAX(near.passing, near.falling * clamp(near.depth, 1, DEEPEST_WELL));
}

void encounters_raise(const encounters *self, const span *piece, double fraction,
                      double *omega_squared) {
    for (const compact_source *s = self->sources; s < self->sources + self->count; s++)
        for (int64_t i = 0; i < piece->count; i++) {
            const double *x = piece->points[i].position, *v = piece->velocity[i];
            const double start = frequency_squared(approach_of(s, s->gm, x, v));
            if (2 * start < omega_squared[i]) /* It cannot double in half a step. */
                continue;
            const double half_step = MEAN_STEP / 2 * fraction / sqrt(MAX(start, omega_squared[i]));
            double middle[3];
            FOR_AXES (k)
                middle[k] = x[k] + half_step * (v[k] - s->velocity[k]);
            omega_squared[i] =
                fmax(omega_squared[i], frequency_squared(approach_of(s, s->gm, middle, v)));
        }
}

/* To a carrier, no body is smaller than itself. */
double encounters_of_body(const encounters *self, const simulation *sim, int index) {
    const compact_source own = source_of(sim, &sim->bodies[index]);
    double highest = 0;
    for (int s = 0; s < self->count; s++) {
        const bool is_body = s >= self->first_body;
        compact_source other = self->sources[s];
        if ((is_body ? s - self->first_body : self->carrier[s]) == index)
            continue;
        if (is_body && index >= simulation_plain_body_count(sim))
            other.size = MAX(other.size, own.size);
        const double gm = other.gm + (is_body ? own.gm : 0);
        highest =
            MAX(highest, frequency_squared(approach_of(&other, gm, own.position, own.velocity)));
    }
    return highest;
}

int64_t encounters_unresolved(const encounters *self, const span *some, double step, bool alone) {
    const double deepest = alone ? DEEPEST_LONE_WELL : 1;
    int64_t count = 0;
    for (const compact_source *s = self->sources; s < self->sources + self->count; s++) {
        if (!(deepest * s->gm * square(step) > square(s->size) * s->size))
            continue;
        for (int64_t i = 0; i < some->count; i++) {
            const approach near =
                approach_of(s, s->gm, some->points[i].position, some->velocity[i]);
            count += near.falling * clamp(near.depth, 1, deepest) * square(step) > 1;
        }
    }
    return count;
}
