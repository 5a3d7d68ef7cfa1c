#include "run/initial/equilibrium.h"

#include "base/words.h"
#include "equilibria/pull.h"
#include "gravity/rigid/rigid.h"
#include "models/model_text.h"

/* A tabulated disc is expanded to this order. The quadrature in ln R reaches far enough either side
 * of the scale for any disc's tails. */
enum { TABLE_ORDER = 40, E_FOLDS = 30, POINTS_PER_E_FOLD = 64 };
/* A model needs a core and a finite mass. In the sphere's lengths, no particle feels these. */
#define LEAST_CORE 1e-9
#define FAR_CUTOFF 1e8
/* A drawn disc that misses its mass profile or its Q by more than these gets a warning. */
#define MASS_MISFIT 0.01
#define Q_MISFIT 0.05

static ascf_status add_thin_disc(disc_sampler *rings, const model *source, double G,
                                 ascf_error *error) {
    SCOPED(profile_release) profile disc = {0};
    SCOPED(basis_release) basis functions = {0};
    SCOPED_MEMORY model *start = NULL;
    TRY(profile_create(&disc, source, G, error));
    /* A disc is the first function of its own ladder. A table has no ladder, but Kuzmin's will do.
     */
    ALLOCATE(start, 1);
    *start = *source;
    const bool tabulated = model_is(source, "table");
    if (tabulated) {
        TRY(model_parse(start, "kuzmin", &(unit_system){0}, error));
        start->scale = profile_radius(&disc, 0.5);
    }
    TRY(basis_create(&functions, start, tabulated ? TABLE_ORDER : 0, 0, error));
    const double a = functions.scale, spacing = 1.0 / (double)POINTS_PER_E_FOLD;
    double c[BASIS_MAX_N + 1] = {0};
    radial_value at[BASIS_MAX_N + 1];
    for (int i = -E_FOLDS * POINTS_PER_E_FOLD; i <= E_FOLDS * POINTS_PER_E_FOLD; i++) {
        const double s = exp(i * spacing);
        ladder_evaluate(&functions.multipole[0], s, at);
        for (int n = 0; n <= functions.nmax; n++)
            c[n] -= spacing * square(a * s) * profile_at(&disc, a * s).density * at[n].potential;
    }
    for (int i = 0; i < DISC_RINGS; i++) {
        const double s = disc_sampler_radius(rings, i) / a;
        ladder_evaluate(&functions.multipole[0], s, at);
        for (int n = 0; n <= functions.nmax; n++) {
            rings->potential[i] += G / a * c[n] * at[n].potential;
            rings->speed_squared[i] += G / a * c[n] * at[n].slope * s;
        }
    }
    return ASCF_OK;
}

/* A well is made of models, so a field that is given in closed form becomes one. */
static ascf_status model_of_field(const external *field, double length, model *into,
                                  ascf_error *error) {
    const external_spec *p = &field->spec;
    char text[MODEL_TEXT_SIZE];
    if (!p->kind->spherical || p->qy != 1 || p->qz != 1)
        return REFUSE("it is not spherical, so a sphere has no equilibrium in it");
    if (p->kind == external_kind_of_models()) {
        *into = p->model;
        return ASCF_OK;
    }
    if (strcmp(p->kind->name, "point-mass") == 0) {
        FORMAT(text, "plummer,mass=%s,scale=%s", number_print(p->mass).text,
               number_print(MAX(p->softening, LEAST_CORE * length)).text);
    } else { /* The logarithmic potential's density, ended far beyond the particles. */
        const double core = MAX(p->core, LEAST_CORE * length);
        FORMAT(text, "density=%s*(3+r^2)/(1+r^2)^2,scale=%s,cutoff=%s",
               number_print(square(p->v0 / core) / (4 * M_PI * field->G)).text,
               number_print(core).text, number_print(FAR_CUTOFF * length).text);
    }
    return model_parse(into, text, &(unit_system){0}, error);
}

static void add_field_to_rings(disc_sampler *rings, const external *field) {
    for (int i = 0; i < DISC_RINGS; i++) {
        const double r = disc_sampler_radius(rings, i);
        const field_value here = rigid_field_at_rest(field, (double[3]){r, 0, 0});
        rings->potential[i] += here.potential;
        rings->speed_squared[i] -= r * here.acceleration[0];
    }
}

/* The origin is left out: the pull there is zero by symmetry, and a point mass has none to give. */
static void add_field_to_pull(meridian *pull, const external *field) {
    for (int i = 0; i < pull->count; i++)
        for (int j = i == 0; j < pull->count; j++) {
            const double x[3] = {pull->node[i], 0, pull->node[j]};
            const field_value here = rigid_field_at_rest(field, x);
            meridian_node(pull, i, j)->radial -= here.acceleration[0];
            meridian_node(pull, i, j)->vertical -= here.acceleration[2];
        }
}

static ascf_status add_field(equilibrium *self, const external *field, ascf_error *error) {
    if (self->shape == DRAWN_SPHERE) {
        SCOPED_MEMORY model *stand_in = NULL;
        ALLOCATE(stand_in, 1);
        TRY(model_of_field(field, self->own.scale, stand_in, error));
        return well_add(&self->well, stand_in, field->G, error);
    }
    const external_kind *kind = field->spec.kind;
    if (kind->shape == SHAPE_ELSEWHERE || word_index("bar|tide", kind->name) >= 0 ||
        field->spec.qy != 1)
        return REFUSE("it is not axisymmetric, so a disc has no equilibrium in it");
    if (self->shape == DRAWN_THIN_DISC)
        add_field_to_rings(self->thin_disc, field);
    else
        add_field_to_pull(&self->pull, field);
    return ASCF_OK;
}

static drawn_shape shape_of(const model *source) {
    if (model_has_height(source))
        return DRAWN_THICK_DISC;
    return source->geometry == SPHERE ? DRAWN_SPHERE : DRAWN_THIN_DISC;
}

static ascf_status add_model_to_pull(meridian *pull, const model *source, double G,
                                     ascf_error *error) {
    SCOPED(profile_release) profile part = {0};
    TRY(profile_create(&part, source, G, error));
    if (model_has_height(source))
        return pull_add_disc(pull, &part, source->height, error);
    pull_add_sphere(pull, &part, 1);
    return ASCF_OK;
}

/* The disc's monopole joins the sphere's well, and the rest of it the pull. */
static ascf_status add_disc_to_sphere(equilibrium *self, const model *source, double G,
                                      ascf_error *error) {
    SCOPED(profile_release) profile disc = {0};
    SCOPED_MEMORY model *average = NULL;
    ALLOCATE(average, 1);
    TRY(profile_create(&disc, source, G, error));
    if (disc.total_mass == 0)
        return ASCF_OK;
    TRY(disc_spherical_average(&disc, source->height, average, error));
    TRY(well_add(&self->well, average, G, error));
    if (self->pull.count == 0)
        TRY(pull_create(&self->pull, source, error));
    pull_add_sphere(&self->pull, &self->well.part[self->well.count - 1], -1);
    return pull_add_disc(&self->pull, &disc, source->height, error);
}

static ascf_status add_model(equilibrium *self, const model *source, double G, ascf_error *error) {
    if (!source->family)
        return REFUSE("its particles come from a file, so its model is not known");
    if ((shape_of(source) == DRAWN_THIN_DISC) != (self->shape == DRAWN_THIN_DISC))
        return REFUSE("a razor-thin disc of particles can be in equilibrium only with others like "
                      "it; an exponential-disc with a height can be with spheres");
    if (self->shape == DRAWN_THIN_DISC)
        return add_thin_disc(self->thin_disc, source, G, error);
    if (self->shape == DRAWN_THICK_DISC)
        return add_model_to_pull(&self->pull, source, G, error);
    return model_has_height(source) ? add_disc_to_sphere(self, source, G, error)
                                    : well_add(&self->well, source, G, error);
}

static ascf_status add_body(equilibrium *self, const body *one, double G, ascf_error *error) {
    SCOPED_MEMORY external *field = NULL;
    int count = 0;
    ALLOCATE(field, 1);
    field->G = G;
    field->spec.kind = &external_kinds(&count)[0]; /* The point mass. */
    field->spec.mass = one->mass;
    field->spec.softening = one->softening;
    field->spec.qy = field->spec.qz = 1;
    return add_field(self, field, error);
}

static ascf_status add_named(equilibrium *self, const run *in, int own, const char *name,
                             ascf_error *error) {
    const settings *s = &in->settings;
    const double G = in->sim.G;
    suggestion meant = suggestion_for(name);
    for (section_id id = SECTION_COMPONENT; id < SECTIONS; id++)
        for (int i = 0; settings_item(s, id, i); i++) {
            const char *other = settings_item(s, id, i);
            suggestion_offer(&meant, other);
            if (strcmp(other, name) != 0)
                continue;
            if (id == SECTION_COMPONENT)
                return i == own || s->components[i].tracer
                           ? ASCF_OK
                           : add_model(self, &s->components[i].particles.model, G, error);
            return id == SECTION_BODY ? add_body(self, &s->bodies[i].body, G, error)
                                      : add_field(self, &in->sim.externals[i], error);
        }
    return REFUSE("nothing has this name%s", meant.hint);
}

static ascf_status add_all(equilibrium *self, const run *in, int index, ascf_error *error) {
    const component_settings *c = &in->settings.components[index];
    const bool self_bound = !c->tracer || !*c->particles.within;
    if (self_bound && self->shape == DRAWN_SPHERE)
        well_begin_with(&self->well, &self->own);
    else if (self_bound)
        TRY(add_model(self, &c->particles.model, in->sim.G, error));
    for (const char *at = c->particles.within; *(at += strspn(at, ", ")); at += strcspn(at, ", ")) {
        const path_name name = disk_path("%.*s", (int)strcspn(at, ", "), at);
        TRY_IN(add_named(self, in, index, name.text, error), "within: %s", name.text);
    }
    return ASCF_OK;
}

static ascf_status finish_sphere(equilibrium *self, const particle_settings *p, ascf_error *error) {
    if (self->well.count == 0)
        return REFUSE("within: tracers need something with mass to orbit in");
    TRY(eddington_create(&self->distribution, &p->model, &self->own, &self->well, error));
    if (self->pull.count > 0)
        TRY(flattening_create(&self->flattening, &self->distribution, &self->pull, error));
    TRY(sphere_sampler_create(&self->sphere, &self->distribution, error));
    if (p->refine > 1)
        TRY(refinement_create(&self->refinement, &self->sphere, p->refine, error));
    return ASCF_OK;
}

static ascf_status build(equilibrium *self, const run *in, int index, ascf_error *error) {
    const particle_settings *p = &in->settings.components[index].particles;
    const model *source = &p->model;
    self->shape = shape_of(source);
    if (self->shape == DRAWN_THIN_DISC)
        ALLOCATE(self->thin_disc, 1);
    if (self->thin_disc && model_is(source, "mestel")) {
        disc_sampler_of_mestel(self->thin_disc, source, in->sim.G);
        self->mass = self->thin_disc->total_mass;
        return ASCF_OK;
    }
    TRY(profile_create(&self->own, source, in->sim.G, error));
    self->mass = self->own.total_mass;
    if (self->mass == 0)
        return REFUSE("the model has no mass; for massless particles set tracer: true");
    if (self->shape == DRAWN_THIN_DISC)
        TRY(disc_sampler_begin(self->thin_disc, &self->own, error));
    if (self->shape == DRAWN_THICK_DISC)
        TRY(pull_create(&self->pull, source, error));
    TRY(add_all(self, in, index, error));
    if (self->shape == DRAWN_THIN_DISC)
        return disc_sampler_finish(self->thin_disc, &self->own, p->toomre_q, error);
    if (self->shape == DRAWN_THICK_DISC)
        return orbit_library_create(&self->thick_disc, &self->own, source->height, &self->pull,
                                    p->toomre_q, error);
    return finish_sphere(self, p, error);
}

ascf_status equilibrium_create(equilibrium *self, const run *in, int component, ascf_error *error) {
    for (int i = 0; i < in->settings.component_count; i++)
        if (i == component || *in->settings.components[component].particles.within)
            TRY(run_load_model(in, &in->settings.components[i].particles.model, error));
    TRY_IN(comm_agree(in->ranks, build(self, in, component, error), error), "particles");
    const double misfit = self->thin_disc ? self->thin_disc->misfit : self->thick_disc.misfit.mass;
    if (misfit > MASS_MISFIT)
        log_note(in->log,
                 "warning: %s is so hot that %.1f%% of its mass is not where the model "
                 "has it",
                 in->settings.components[component].name, 100 * misfit);
    if (self->thick_disc.misfit.dispersion > Q_MISFIT)
        log_note(in->log,
                 "warning: with this surface density and height, the Q of %s misses toomre_q by "
                 "%.0f%% on average",
                 in->settings.components[component].name, 100 * self->thick_disc.misfit.dispersion);
    return ASCF_OK;
}

void equilibrium_release(equilibrium *self) {
    profile_release(&self->own);
    meridian_release(&self->pull);
    well_release(&self->well);
    sphere_sampler_release(&self->sphere);
    refinement_release(&self->refinement);
    flattening_release(&self->flattening);
    memory_release(&self->thin_disc);
    orbit_library_release(&self->thick_disc);
}
