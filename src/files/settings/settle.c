/* What follows from the settings, and which combinations of them cannot work. */
#include <ctype.h>

#include "base/words.h"
#include "files/settings/targets.h"

/* Blames `rest` within the item at `prefix`. */
#define OBJECT(rest, ...)                                                                          \
    (text_format(culprit, KEY_SIZE, "%s%s", prefix, rest), REFUSE(__VA_ARGS__))

ascf_status unit_names_resolve(const unit_names *names, unit_system *units, ascf_error *error) {
    enum { NBODY, GALACTIC };
    const int parts = (*names->length != 0) + (*names->mass != 0) + (*names->velocity != 0);
    const int system = *names->name ? word_index("nbody|galactic", names->name) : NBODY;
    if (system < 0 || (parts != 0 && (parts != 3 || *names->name)))
        return REFUSE("expected nbody, galactic, or all three of length, mass and velocity, as in "
                      "{length: kpc, mass: 1e10 Msun, velocity: km/s}");
    *units = system == GALACTIC ? GALACTIC_UNITS : (unit_system){0};
    const char *texts[] = {names->length, names->mass, names->velocity};
    double *values[] = {&units->length, &units->mass, &units->velocity};
    const dimension kinds[] = {LENGTH, MASS, VELOCITY};
    for (int i = 0; i < parts; i++) {
        if (number_parse(texts[i], values[i]))
            return REFUSE("'%s' needs a unit, such as kpc, Msun or km/s", texts[i]);
        TRY(quantity_parse(texts[i], kinds[i], &(unit_system){1, 1, 1}, values[i], error));
        if (!(*values[i] > 0))
            return REFUSE("the unit '%s' must be positive", texts[i]);
    }
    return ASCF_OK;
}

path_name settings_locate(const settings *self, const char *path) {
    const char *slash = strrchr(self->source, '/');
    if (!slash || *path == '/')
        return disk_path("%s", path);
    const path_name beside = disk_path("%.*s/%s", (int)(slash - self->source), self->source, path);
    return *catalogue_find(beside.text).text ? beside : disk_path("%s", path);
}

static ascf_status settle_name(const settings *self, const char *name, const char *prefix,
                               char culprit[KEY_SIZE], ascf_error *error) {
    bool plain = isalpha((unsigned char)*name) && strlen(name) < NAME_SIZE;
    for (const char *at = name; *at; at++)
        plain &= isalnum((unsigned char)*at) || *at == '_' || *at == '-';
    if (!plain)
        return OBJECT("name",
                      "a name starts with a letter, and has up to %d letters, digits, _ and -",
                      NAME_SIZE - 1);
    if (word_index("ascf|units|time|forces|output|restart|components|external|bodies", name) >= 0)
        return OBJECT("name", "the name '%s' is reserved", name);
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        for (int i = 0; settings_item(self, id, i); i++) {
            const char *other = settings_item(self, id, i);
            if (other != name && strcmp(other, name) == 0)
                return OBJECT("name", "the name '%s' is used twice", name);
        }
    return ASCF_OK;
}

static ascf_status settle_basis(basis_settings *b, const char *prefix, char culprit[KEY_SIZE],
                                ascf_error *error) {
    const bool only_m = solver_kind_for(&b->model)->order_name == 'm';
    if (only_m && b->lmax >= 0 && b->mmax >= 0 && b->lmax != b->mmax)
        return OBJECT("basis.lmax", "a disc has only mmax, and this differs from it");
    if (b->lmax < 0)
        b->lmax = only_m && b->mmax >= 0 ? b->mmax : MAX(6, b->mmax);
    b->mmax = b->mmax < 0 ? b->lmax : MIN(b->mmax, b->lmax);
    b->live_orders = *b->live_m ? 0 : UINT64_MAX;
    for (const char *at = b->live_m; *(at += strspn(at, ", "));) {
        double m = -1;
        at = number_scan(at, &m);
        if (!at || !(m >= 0 && m <= (double)b->mmax && m == floor(m)))
            return OBJECT("basis.live_m", "expected a list of whole numbers from 0 to %d",
                          (int)b->mmax);
        b->live_orders |= UINT64_C(1) << (int)m;
    }
    const bool periodic = !isnan(b->refit_every), refits = b->refit == ANSWER_YES;
    if ((periodic || refits) && settings_has_frozen_terms(b))
        return OBJECT(periodic ? "basis.refit_every" : "basis.refit",
                      "frozen terms cannot be carried over to a new basis");
    const bool thin = model_geometry(&b->model) == DISC;
    if (refits && (periodic || thin))
        return OBJECT("basis.refit", thin ? "a disc is refitted only with refit_every"
                                          : "give this or refit_every, and not both");
    if (!refits &&
        (periodic || thin || settings_has_frozen_terms(b) || !model_is(&b->model, "auto")))
        b->refit = ANSWER_NO;
    return ASCF_OK;
}

static ascf_status settle_particles(particle_settings *p, const char *prefix,
                                    char culprit[KEY_SIZE], ascf_error *error) {
    model *source = &p->model;
    if (unit_names_resolve(&p->file_units, &p->input.file_units, error) != ASCF_OK)
        return OBJECT("particles.file_units", "%s", error->message);
    if (!source->family)
        return ASCF_OK;
    if (p->count < 0)
        return OBJECT("particles.count", "say how many particles to draw");
    if (model_is(source, "auto"))
        return OBJECT("particles.model",
                      "auto is for a basis; name a model to draw particles from");
    if (source->geometry == DISC && p->quiet == QUIET_POLYHEDRAL)
        return OBJECT("particles.quiet_start", "a disc's quiet start is mirror or rings");
    if (model_geometry(source) == THICK_DISC &&
        !(model_is(source, "exponential-disc") && source->geometry == DISC &&
          model_layer(source) == LAYER_SECH2))
        return OBJECT("particles.model",
                      "of the discs with a height, only exponential-disc with the layer "
                      "sech2 can be drawn; geometry: thick-disc belongs under `basis`");
    if (source->height < 1e-3 * source->scale || source->height > source->scale)
        return OBJECT("particles.height", "it must be from 0.001 to 1 times the scale, which is %g",
                      source->scale);
    if (!isnan(source->concentration) && isnan(source->cutoff))
        source->cutoff = source->concentration * source->scale;
    return ASCF_OK;
}

static const option centre_option = {"", OPTION_VECTOR, offsetof(component_settings, centre),
                                     .unit = LENGTH};

void settings_set_centre(component_settings *c, const double *point) {
    c->tracked = !point;
    if (point) {
        memmove(c->centre, point, sizeof c->centre);
        option_print(&centre_option, c, c->centre_text);
    } else {
        FORMAT(c->centre_text, "track");
    }
}

static const option axis_option = {"", OPTION_VECTOR, offsetof(component_settings, axis)};

void settings_set_axis(component_settings *c, const double *direction) {
    c->tracks_axis = !direction;
    if (direction) {
        memmove(c->axis, direction, sizeof c->axis);
        option_print(&axis_option, c, c->axis_text);
    } else {
        FORMAT(c->axis_text, "track");
    }
}

static ascf_status settle_axis(component_settings *c, const char *prefix, char culprit[KEY_SIZE],
                               ascf_error *error) {
    const bool tracked = word_index("track", c->axis_text) == 0;
    if (!*c->axis_text)
        return ASCF_OK;
    if (model_geometry(&c->basis.model) != THICK_DISC || c->tracer)
        return OBJECT("axis", "only the basis of a thick disc has an axis");
    if (!tracked &&
        option_parse(&axis_option, c->axis_text, &(unit_system){0}, c, error) != ASCF_OK)
        return OBJECT("axis", "expected track or a direction [x, y, z]: %s", error->message);
    if (!tracked && !isnormal(dot(c->axis, c->axis)))
        return OBJECT("axis", "a direction cannot be zero");
    settings_set_axis(c, tracked ? NULL : c->axis);
    return ASCF_OK;
}

static ascf_status settle_component(const settings *self, component_settings *c, const char *prefix,
                                    char culprit[KEY_SIZE], ascf_error *error) {
    if (word_index("track", c->centre_text) == 0) {
        settings_set_centre(c, NULL);
    } else if (*c->centre_text) {
        if (option_parse(&centre_option, c->centre_text, &self->units, c, error) != ASCF_OK)
            return OBJECT("centre", "expected track or a point [x, y, z]: %s", error->message);
        settings_set_centre(c, c->centre);
    }
    TRY(settle_axis(c, prefix, culprit, error));
    if (c->tracer && !isnan(c->particles.refine))
        return OBJECT("particles.refine", "tracers have no masses to refine");
    TRY(settle_particles(&c->particles, prefix, culprit, error));
    return settle_basis(&c->basis, prefix, culprit, error);
}

static ascf_status settle_following(settings *self, external_settings *e, const char *prefix,
                                    char culprit[KEY_SIZE], ascf_error *error) {
    suggestion meant = suggestion_for(e->follows);
    for (int i = 0; i < self->component_count; i++) {
        suggestion_offer(&meant, self->components[i].name);
        e->followed = strcmp(self->components[i].name, e->follows) == 0 ? i : e->followed;
    }
    if (e->followed < 0)
        return OBJECT("follows", "no component is called '%s'%s", e->follows, meant.hint);
    component_settings *c = &self->components[e->followed];
    if (*e->path ||
        dot(e->spec.position, e->spec.position) + dot(e->spec.velocity, e->spec.velocity) > 0)
        return OBJECT("follows", "it takes the place of position, velocity and path");
    if (c->tracer)
        return OBJECT("follows", "%s are tracers, which have no mass with which to hold it",
                      c->name);
    if (*c->centre_text && !c->tracked)
        return OBJECT("follows", "%s has a fixed centre; give it centre: track", c->name);
    settings_set_centre(c, NULL);
    return ASCF_OK;
}

static ascf_status settle_external(settings *self, external_settings *e, const char *prefix,
                                   char culprit[KEY_SIZE], ascf_error *error) {
    const section *table = settings_section(SECTION_EXTERNAL);
    for (const option *o = table->options; o < table->options + table->count; o++) {
        const int index = word_index(e->spec.kind->keys, o->key);
        const bool may_be_tabulated = *e->history && strcmp(o->key, "mass") == 0;
        if (index >= 0 && index < e->spec.kind->required && !option_is_set(o, e) &&
            !may_be_tabulated)
            return OBJECT(o->key, "the field %s needs this", e->spec.kind->name);
    }
    if (*e->path &&
        dot(e->spec.position, e->spec.position) + dot(e->spec.velocity, e->spec.velocity) > 0)
        return OBJECT("path", "a path takes the place of position and velocity");
    e->followed = -1;
    return *e->follows ? settle_following(self, e, prefix, culprit, error) : ASCF_OK;
}

/* A disc's field is known only in its plane, so everything that would feel it must stay there. */
static ascf_status settle_plane(const settings *self, const char *disc, char culprit[KEY_SIZE],
                                ascf_error *error) {
    char prefix[KEY_SIZE];
    for (int i = 0; i < self->component_count; i++) {
        const component_settings *c = &self->components[i];
        FORMAT(prefix, "components.%d.", i);
        if (settings_dimensions(c) == 3)
            return OBJECT("name",
                          "the %s %s cannot share a run with the disc %s, whose potential off "
                          "its plane is not known; give the disc a height, or make a halo rigid, "
                          "under `external`",
                          c->tracer ? "spherical tracers" : "live halo", c->name, disc);
        if (c->centre[2] != 0)
            return OBJECT("centre", "a disc lies in the plane z = 0");
    }
    for (int i = 0; i < self->external_count; i++) {
        const external_spec *e = &self->externals[i].spec;
        FORMAT(prefix, "external.%d.", i);
        if (e->position[2] != 0 || e->velocity[2] != 0 || hypot(e->tensor[4], e->tensor[5]) > 0)
            return OBJECT("name", "this field would pull the disc %s out of its plane z = 0", disc);
    }
    for (int i = 0; i < self->body_count; i++) {
        FORMAT(prefix, "bodies.%d.", i);
        if (self->bodies[i].body.position[2] != 0 || self->bodies[i].body.velocity[2] != 0)
            return OBJECT("name", "a body must stay in the plane z = 0 of the disc %s", disc);
    }
    return ASCF_OK;
}

static ascf_status settle_item(settings *self, section_id id, int index, char culprit[KEY_SIZE],
                               ascf_error *error) {
    char prefix[KEY_SIZE];
    FORMAT(prefix, "%s.%d.", settings_section(id)->list, index);
    TRY(settle_name(self, settings_item(self, id, index), prefix, culprit, error));
    if (id == SECTION_COMPONENT)
        return settle_component(self, &self->components[index], prefix, culprit, error);
    if (id == SECTION_EXTERNAL)
        return settle_external(self, &self->externals[index], prefix, culprit, error);
    const body *one = &self->bodies[index].body;
    if (isnan(one->mass) || isnan(one->softening))
        return OBJECT(isnan(one->mass) ? "mass" : "softening",
                      "a body needs a mass and a softening");
    return ASCF_OK;
}

/* Levels that follow the particles let each take longer steps for the same error. */
void settings_settle_steps(settings *self) {
    const bool adaptive = self->adaptive != ANSWER_NO;
    self->adaptive = adaptive ? ANSWER_YES : ANSWER_NO;
    if (self->levels < 0)
        self->levels = adaptive ? MAX_LEVELS : 1;
    if (isnan(self->step_fraction))
        self->step_fraction = adaptive ? 0.1 : 0.05;
}

ascf_status settings_settle(settings *self, char culprit[KEY_SIZE], ascf_error *error) {
    const char *prefix = "";
    if (self->component_count == 0)
        return OBJECT("components", "a run needs at least one component");
    if (self->end < self->start)
        return OBJECT("time.end", "it is before time.start, which is %g", self->start);
    if ((self->end - self->start) / self->step > MOST_STEPS)
        return OBJECT("time.step", "the run would take more than 1e15 steps");
    if (self->adaptive == ANSWER_UNSET && (!isnan(self->step) || self->levels > 0))
        self->adaptive = ANSWER_NO;
    if (self->adaptive != ANSWER_UNSET)
        settings_settle_steps(self);
    if (self->precision == PRECISION_SINGLE && self->accuracy < DEFAULT_ACCURACY)
        return OBJECT("forces.accuracy", "single precision cannot do better than the default");
    for (int e = 0; e < self->external_count; e++)
        if (self->conserve_momentum && !*self->externals[e].follows)
            return OBJECT("forces.conserve_momentum", "external fields change the momentum");
    if (!units_are_physical(&self->units))
        FORMAT(self->unit_names.name, "nbody");
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        for (int i = 0; settings_item(self, id, i); i++)
            TRY(settle_item(self, id, i, culprit, error));
    TRY(targets_settle(self, culprit, error));
    for (const component_settings *c = self->components;
         c < self->components + self->component_count; c++)
        if (settings_dimensions(c) == 2)
            return settle_plane(self, c->name, culprit, error);
    return ASCF_OK;
}
