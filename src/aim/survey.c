#include "aim/survey.h"

#include "analysis/centre_search.h"
#include "base/words.h"
#include "run/initial/external_fields.h"
#include "run/start.h"

/* Two things share a centre if they are within this share of the larger's half-mass radius. */
#define CONCENTRIC 0.05

/* A density is the mean over this many nodes on either side, which tames its noise. */
enum { DENSITY_REACH = 2 };

/* A component or a body. */
typedef struct {
    object is;
    phase_point centre;
    double mass, size;
} member;

typedef struct {
    sketch *sketch;
    run *run;
    int count;
    member members[MAX_GALAXIES];
} census;

static int *galaxy_of(const census *self, object of) {
    return &self->sketch->galaxy_of[of.section][of.index];
}

/* A model is centred where it was put, and a file's particles may be anywhere. */
static ascf_status count_component(census *self, int index, ascf_error *error) {
    const run *r = self->run;
    component *c = &r->sim.components[index];
    centre_state *centre = &c->expansion->centre;
    member *made = &self->members[self->count++];
    made->is = (object){SECTION_COMPONENT, index};
    made->centre = object_start(&r->settings, made->is);
    TRY(component_weigh(c, r->ranks, error));
    if (!r->settings.components[index].particles.model.family) {
        TRY(centre_find(c, r->ranks, error));
        made->centre = phase_of(centre->position, centre->velocity);
    }
    memcpy(centre->position, made->centre.position, sizeof centre->position);
    c->expansion->tracked = false;
    TRY(centre_start(c, r->ranks, NAN, r->sim.G, error));
    made->mass = c->mass;
    made->size = c->expansion->size;
    return ASCF_OK;
}

/* A field that follows a component stands for it. */
static bool is_within(const settings *s, object inner, object outer) {
    if (inner.section != SECTION_COMPONENT)
        return false;
    const char *within = s->components[inner.index].particles.within;
    bool found = name_is_listed(within, object_name(s, outer));
    for (const external_settings *e = s->externals; e < s->externals + s->external_count; e++)
        found |= object_is(outer, (object){SECTION_COMPONENT, e->followed}) &&
                 name_is_listed(within, e->name);
    return found;
}

/* Aiming moves a target's start, and would take it out of such a field. */
static ascf_status check_fixed_wells(const settings *s, const sketch *of, ascf_error *error) {
    for (const target *t = of->targets; t < of->targets + of->target_count; t++)
        for (int e = 0; e < s->external_count; e++)
            if (s->externals[e].followed < 0 &&
                is_within(s, t->what, (object){SECTION_EXTERNAL, e}))
                return REFUSE("%s is drawn within the field %s, which would stay behind when it is "
                              "aimed; give that `follows: %s`",
                              object_name(s, t->what), s->externals[e].name,
                              object_name(s, t->what));
    return ASCF_OK;
}

static bool start_alike(const settings *s, object a, object b) {
    return phase_is_zero(phase_add(object_start(s, a), -1, object_start(s, b)));
}

/* What has not been given a start is at the origin, so that says nothing. */
static bool belong_together(const settings *s, object a, object b) {
    if (b.section != SECTION_COMPONENT && b.section != SECTION_BODY)
        return false;
    return object_is(a, b) || is_within(s, a, b) || is_within(s, b, a) ||
           (start_alike(s, a, b) && !phase_is_zero(object_start(s, a)));
}

static void found_galaxy(census *self, const member *lead) {
    sketch *made = self->sketch;
    *galaxy_of(self, lead->is) = made->galaxy_count;
    made->galaxies[made->galaxy_count++] =
        (galaxy){lead->is, lead->centre,
                 .first_radius = lead->size * exp(-PROFILE_SPACING * (double)PROFILE_NODES / 2)};
}

static const member *member_for(const census *self, object of) {
    return &self->members[of.index + (of.section == SECTION_BODY) * self->run->sim.component_count];
}

/* A satellite's stars go with its halo, but a halo does not go with a body that is aimed in it. */
static bool join_a_target(census *self, const member *loose) {
    const settings *s = &self->run->settings;
    for (const member *m = self->members; m < self->members + self->count; m++) {
        const int g = *galaxy_of(self, m->is);
        if (g != NO_GALAXY && belong_together(s, loose->is, m->is) &&
            !belong_together(s, loose->is, self->sketch->targets[g].reference)) {
            *galaxy_of(self, loose->is) = g;
            return true;
        }
    }
    return false;
}

static bool is_near(const member *m, const double position[3], double size) {
    return squared_distance(m->centre.position, position) <=
           square(CONCENTRIC * fmax(m->size, size));
}

static void join_or_found(census *self, const member *loose) {
    const sketch *made = self->sketch;
    if (*galaxy_of(self, loose->is) != NO_GALAXY)
        return;
    for (int g = made->target_count; g < made->galaxy_count; g++) {
        const member *lead = member_for(self, made->galaxies[g].lead);
        if (start_alike(&self->run->settings, loose->is, lead->is) &&
            is_near(loose, lead->centre.position, lead->size)) {
            *galaxy_of(self, loose->is) = g;
            return;
        }
    }
    found_galaxy(self, loose);
}

static bool is_followed(const settings *s, object o) {
    bool found = false;
    for (int e = 0; e < s->external_count; e++)
        found |= object_is(o, (object){SECTION_COMPONENT, s->externals[e].followed});
    return found;
}

static void group(census *self) {
    const sketch *made = self->sketch;
    const target *first = made->targets, *last = first + made->target_count;
    const member *end = self->members + self->count;
    for (const member *m = self->members; m < end; m++)
        *galaxy_of(self, m->is) = NO_GALAXY;
    for (const target *t = first; t < last; t++)
        found_galaxy(self, member_for(self, t->what));
    for (bool joined = true; joined;) {
        joined = false;
        for (const member *m = self->members; m < end; m++)
            joined |= *galaxy_of(self, m->is) == NO_GALAXY && join_a_target(self, m);
    }
    for (const target *t = first; t < last; t++)
        if (t->reference.section == SECTION_COMPONENT || t->reference.section == SECTION_BODY)
            join_or_found(self, member_for(self, t->reference));
    for (const member *m = self->members; m < end; m++)
        if (m->mass > 0 || is_followed(&self->run->settings, m->is))
            join_or_found(self, m);
}

static double node_radius(const galaxy *of, int node) {
    return of->first_radius * exp(PROFILE_SPACING * node);
}

/* The shares are summed as integers, so that the ranks do not matter. */
static ascf_status add_particles(const census *self, const member *m, galaxy *to,
                                 ascf_error *error) {
    const component *c = &self->run->sim.components[m->is.index];
    const span *local = &c->particles.local;
    int64_t within[PROFILE_NODES] = {0};
    for (const point_mass *p = local->points; p < local->points + local->count; p++) {
        const double radius = sqrt(squared_distance(p->position, m->centre.position));
        const double place = log(radius / to->first_radius) / PROFILE_SPACING;
        within[(int)clamp(ceil(place), 0, PROFILE_NODES - 1)] +=
            (int64_t)(RADIAL_WHOLE * component_share(c, p));
    }
    TRY(comm_sum(self->run->ranks, within, sizeof within, error));
    for (int i = 1; i < PROFILE_NODES; i++)
        within[i] += within[i - 1];
    for (int i = 0; i < PROFILE_NODES; i++) {
        const int64_t shell =
            within[MIN(i + DENSITY_REACH, PROFILE_NODES - 1)] - within[MAX(i - DENSITY_REACH, 0)];
        const double volume =
            8 * M_PI * pow(node_radius(to, i), 3) * PROFILE_SPACING * DENSITY_REACH;
        to->enclosed[i] += m->mass * (double)within[i] / RADIAL_WHOLE;
        to->density[i] += m->mass * (double)shell / RADIAL_WHOLE / volume;
    }
    return ASCF_OK;
}

static void add_body(const member *m, galaxy *to) {
    for (int i = 0; i < PROFILE_NODES; i++)
        to->enclosed[i] += m->mass * pow(1 + square(m->size / node_radius(to, i)), -1.5);
}

static ascf_status add_member(const census *self, const member *m, ascf_error *error) {
    const int g = *galaxy_of(self, m->is);
    if (g == NO_GALAXY)
        return ASCF_OK;
    galaxy *to = &self->sketch->galaxies[g];
    if (m->is.section == SECTION_BODY)
        add_body(m, to);
    else
        TRY(add_particles(self, m, to, error));
    to->mass += m->mass;
    int half = 0;
    while (half < PROFILE_NODES - 1 && to->enclosed[half] < to->mass / 2)
        half++;
    to->half_mass_radius = node_radius(to, half);
    const simulation *sim = &self->run->sim;
    for (int e = 0; e < self->run->settings.external_count && g >= self->sketch->target_count;
         e++) {
        placed_external field;
        TRY(external_place(&sim->externals[e], sim->start, &field, error));
        to->is_held |= !sim->externals[e].is_carried && is_near(m, field.position, 0);
    }
    return ASCF_OK;
}

ascf_status survey(sketch *self, run *sample, component_census components[MAX_COMPONENTS],
                   ascf_error *error) {
    const settings *s = &sample->settings;
    census all = {self, sample};
    TRY(run_begin(sample, "", error));
    TRY(run_make_particles(sample, NULL, false, error));
    self->G = sample->sim.G;
    self->start = s->start;
    self->end = s->end;
    self->is_planar = settings_dimensions(s->components) == 2;
    self->fields = &sample->sim;
    self->target_count = targets_list(s, self->targets);
    for (int i = 0; i < s->component_count; i++) {
        TRY_IN(count_component(&all, i, error), "%s", s->components[i].name);
        components[i] =
            (component_census){all.members[i].mass, sample->sim.components[i].particles.total};
    }
    for (int i = 0; i < s->body_count; i++) {
        const body *b = &s->bodies[i].body;
        all.members[all.count++] =
            (member){{SECTION_BODY, i}, phase_of(b->position, b->velocity), b->mass, b->softening};
    }
    group(&all);
    for (int e = 0; e < s->external_count; e++)
        if (s->externals[e].followed >= 0)
            self->galaxy_of[SECTION_EXTERNAL][e] =
                self->galaxy_of[SECTION_COMPONENT][s->externals[e].followed];
    for (const member *m = all.members; m < all.members + all.count; m++)
        TRY(add_member(&all, m, error));
    TRY(check_fixed_wells(s, self, error));
    TRY(run_begin(sample, "", error));
    sample->sim.step = s->end - s->start; /* The trials' steps will end just there too. */
    return run_check_coverage(sample, error);
}
