#include "run/initial/equilibrium.h"

#include "base/words.h"
#include "equilibria/pull.h"
#include "gravity/rigid/rigid.h"
#include "models/model_text.h"
#include "run/initial/stand_in.h"

/* A tabulated disc is expanded to this order. The quadrature in ln R reaches far enough either side
 * of the scale for any disc's tails. */
enum { TABLE_ORDER = 40, E_FOLDS = 30, POINTS_PER_E_FOLD = 64 };
/* A drawn disc that misses its mass profile or its Q by more than these gets a warning. */
#define MASS_MISFIT 0.01
#define Q_MISFIT 0.05
/* Clipping may move this share of the mass. More would change the potential that it was found in.
 */
#define MOST_CLIPPED 0.05
/* An external disc is resolved as if it were at least this thick, over its size. */
#define THINNEST_DISC 1e-3
/* The least ratio of shortest to longest axis with which a live ellipsoid does not buckle. */
#define FLATTEST 0.3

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

static ellipsoid ellipsoid_of(const profile *sphere, const particle_settings *p) {
    const double *ratios = p->axis_ratios;
    return isnan(ratios[0]) ? (ellipsoid){sphere, {1, 1, 1}}
                            : (ellipsoid){sphere, {1, ratios[0], ratios[1]}};
}

static bool is_triaxial(const particle_settings *p) {
    return !isnan(p->axis_ratios[0]) && p->axis_ratios[0] != 1;
}

static bool is_ellipsoid(const particle_settings *p) {
    return is_triaxial(p) || (!isnan(p->axis_ratios[1]) && p->axis_ratios[1] != 1);
}

static void stiffness_of_ellipsoid(const void *shape, const double x[3], double stiffness[3]) {
    ellipsoid_stiffness(shape, x, stiffness);
}

static void stiffness_of_field(const void *field, const double x[3], double stiffness[3]) {
    const field_value here = rigid_field_at_rest(field, x);
    FOR_AXES (k)
        stiffness[k] = -here.acceleration[k] / x[k];
}

static void stiffness_of_well(const void *in, const double x[3], double stiffness[3]) {
    const well *spheres = in;
    const double r = sqrt(dot(x, x));
    FOR_AXES (k)
        stiffness[k] =
            k > 0 ? stiffness[0] : spheres->part[0].G * well_at(in, r).mass / (r * r * r);
}

static ascf_status add_to_octant(equilibrium *self, octant_source *source, const void *context,
                                 ascf_error *error) {
    if (self->octant.count == 0)
        TRY(ellipsoid_pull_create(&self->octant, &self->ellipsoid.shape, error));
    octant_add(&self->octant, source, context);
    return ASCF_OK;
}

/* Two shapes that are askew would turn each other. */
static ascf_status check_tilt(const equilibrium *self, const double degrees[3], bool triaxial,
                              ascf_error *error) {
    const tilt other = tilt_of(degrees);
    if (tilts_agree(&self->tilt, &other, triaxial && self->shape == DRAWN_SPHERE))
        return ASCF_OK;
    const bool turned = other.is_set && dot(degrees, degrees) > 0;
    return REFUSE("its axes are not this component's, and an equilibrium needs them to be; give "
                  "this component tilt: [%g, %g, %g]",
                  turned ? degrees[0] : 0, turned ? degrees[1] : 0, turned ? degrees[2] : 0);
}

/* A disc's monopole joins a sphere's well, and is taken from the pull that the disc is added to. */
static ascf_status add_monopole(equilibrium *self, const model *monopole, double height, double G,
                                ascf_error *error) {
    TRY(well_add(&self->well, monopole, G, error));
    if (self->pull.count == 0)
        TRY(pull_create(&self->pull, monopole->scale, height, error));
    self->ellipsoid.disc_height = MIN(self->ellipsoid.disc_height, height);
    pull_add_sphere(&self->pull, &self->well.part[self->well.count - 1], -1);
    return ASCF_OK;
}

static ascf_status add_field_to_sphere(equilibrium *self, const external *field,
                                       ascf_error *error) {
    const external_spec *p = &field->spec;
    if (p->qy != 1 && p->pattern_speed != 0)
        return REFUSE("it is triaxial and turns, so nothing can be drawn in equilibrium with it");
    if (p->qy != 1 || p->qz != 1)
        return add_to_octant(self, stiffness_of_field, field, error);
    if (field_is_disc(p) && !(p->mass > 0))
        return p->mass == 0 ? ASCF_OK : REFUSE("its mass is negative");
    SCOPED_MEMORY model *stand_in = NULL;
    ALLOCATE(stand_in, 1);
    TRY(model_of_field(field, self->own.scale, stand_in, error));
    if (!field_is_disc(p))
        return well_add(&self->well, stand_in, field->G, error);
    TRY(add_monopole(self, stand_in, MAX(p->b, THINNEST_DISC * p->a), field->G, error));
    add_field_to_pull(&self->pull, field);
    return ASCF_OK;
}

static ascf_status add_field(equilibrium *self, const external *field, ascf_error *error) {
    const external_spec *p = &field->spec;
    if (field_is_disc(p) || p->qy != 1 || p->qz != 1)
        TRY(check_tilt(self, (double[3]){0, 0, p->qy != 1 ? p->angle : 0}, p->qy != 1, error));
    if (self->shape == DRAWN_SPHERE)
        return add_field_to_sphere(self, field, error);
    if (p->kind->shape == SHAPE_ELSEWHERE || word_index("bar|tide", p->kind->name) >= 0 ||
        p->qy != 1)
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

static ascf_status add_disc_to_sphere(equilibrium *self, const model *source, double G,
                                      ascf_error *error) {
    SCOPED(profile_release) profile disc = {0};
    SCOPED_MEMORY model *average = NULL;
    ALLOCATE(average, 1);
    TRY(profile_create(&disc, source, G, error));
    if (disc.total_mass == 0)
        return ASCF_OK;
    TRY(disc_spherical_average(&disc, source->height, average, error));
    TRY(add_monopole(self, average, source->height, G, error));
    return pull_add_disc(&self->pull, &disc, source->height, error);
}

static ascf_status add_ellipsoid(equilibrium *self, const component_settings *c, double G,
                                 ascf_error *error) {
    SCOPED(profile_release) profile sphere = {0};
    TRY(profile_create(&sphere, &c->particles.model, G, error));
    const ellipsoid shape = ellipsoid_of(&sphere, &c->particles);
    if (self->shape == DRAWN_SPHERE)
        return add_to_octant(self, stiffness_of_ellipsoid, &shape, error);
    if (is_triaxial(&c->particles))
        self->averaged = c->name;
    pull_add_ellipsoid(&self->pull, &shape);
    return ASCF_OK;
}

static ascf_status add_component(equilibrium *self, const component_settings *c, double G,
                                 ascf_error *error) {
    const particle_settings *p = &c->particles;
    const model *source = &p->model;
    if (!source->family)
        return REFUSE("its particles come from a file, so its model is not known");
    if ((shape_of(source) == DRAWN_THIN_DISC) != (self->shape == DRAWN_THIN_DISC))
        return REFUSE("a razor-thin disc of particles can be in equilibrium only with others like "
                      "it; an exponential-disc with a height can be with spheres");
    if (is_ellipsoid(p) || model_has_height(source))
        TRY(check_tilt(self, p->tilt, is_triaxial(p), error));
    if (is_ellipsoid(p))
        return add_ellipsoid(self, c, G, error);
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
                           : add_component(self, &s->components[i], G, error);
            return id == SECTION_BODY ? add_body(self, &s->bodies[i].body, G, error)
                                      : add_field(self, &in->sim.externals[i], error);
        }
    return REFUSE("nothing has this name%s", meant.hint);
}

static ascf_status add_all(equilibrium *self, const run *in, int index, ascf_error *error) {
    const component_settings *c = &in->settings.components[index];
    const bool self_bound = !c->tracer || !*c->particles.within;
    if (self_bound && self->shape == DRAWN_SPHERE && !is_ellipsoid(&c->particles))
        well_begin_with(&self->well, &self->own);
    else if (self_bound)
        TRY(add_component(self, c, in->sim.G, error));
    char name[PATH_SIZE];
    for (const char *at = c->particles.within; (at = list_next(at, name, sizeof name));)
        TRY_IN(add_named(self, in, index, name, error), "within: %s", name);
    return ASCF_OK;
}

static ascf_status finish_ellipsoid(equilibrium *self, const component_settings *c,
                                    ascf_error *error) {
    const particle_settings *p = &c->particles;
    const ellipsoid *shape = &self->ellipsoid.shape;
    const double flatness =
        fmin(1, fmin(shape->axis[1], shape->axis[2])) / ellipsoid_longest(shape);
    if (flatness < FLATTEST && !c->tracer)
        return REFUSE(
            "axis_ratios: this shape has no stable equilibrium: its shortest axis is %.2g "
            "of its longest, and below %g an ellipsoid buckles under its own gravity; "
            "make it rounder, or draw a disc with a height",
            flatness, FLATTEST);
    if (p->refine > 1)
        return REFUSE("refine: orbits in an ellipsoid do not keep their pericentres, so light and "
                      "heavy particles would mix; leave it out");
    if (p->quiet == QUIET_POLYHEDRAL || p->quiet == QUIET_RINGS)
        return REFUSE("quiet_start: in an ellipsoid only mirror keeps the equilibrium");
    if (self->well.count > 0)
        TRY(add_to_octant(self, stiffness_of_well, &self->well, error));
    return ellipsoid_library_fill(&self->ellipsoid, error);
}

static ascf_status check_clipping(const sphere_sampler *sphere, bool allowed, ascf_error *error) {
    const clipping *clip = &sphere->clip;
    const bool is_trace = clip->moved < MOST_CLIPPED;
    if ((allowed && is_trace) || sphere_sampler_check(sphere, error) == ASCF_OK)
        return ASCF_OK;
    if (is_trace)
        APPEND(error->message,
               "; or set clip: true, which makes it zero there and moves %.2g%% of the mass",
               100 * clip->moved);
    else if (allowed)
        APPEND(error->message, "; to clip it would move %.2g%% of the mass, and the most is %g%%",
               100 * clip->moved, 100 * MOST_CLIPPED);
    return ASCF_BAD_INPUT;
}

static ascf_status finish_sphere(equilibrium *self, const component_settings *c,
                                 ascf_error *error) {
    const particle_settings *p = &c->particles;
    if (self->well.count == 0 && self->octant.count == 0)
        return REFUSE("within: tracers need something with mass to orbit in");
    if (self->octant.count > 0 || is_ellipsoid(p))
        return finish_ellipsoid(self, c, error);
    TRY(eddington_create(&self->distribution, &p->model, &self->own, &self->well, error));
    if (self->pull.count > 0)
        TRY(flattening_create(&self->flattening, &self->distribution, &self->pull, error));
    TRY(sphere_sampler_create_clipped(&self->sphere, &self->distribution, error));
    TRY(check_clipping(&self->sphere, p->clip == ANSWER_YES, error));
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
        TRY(pull_create(&self->pull, source->scale, source->height, error));
    if (self->shape == DRAWN_SPHERE)
        TRY(check_finite_mass(&self->own, error));
    self->tilt = tilt_of(p->tilt);
    self->ellipsoid = (ellipsoid_library){
        ellipsoid_of(&self->own, p), &self->octant, &self->pull, INFINITY, source->anisotropy,
        source->anisotropy_radius};
    TRY(add_all(self, in, index, error));
    if (self->shape == DRAWN_THIN_DISC)
        return disc_sampler_finish(self->thin_disc, &self->own, p->toomre_q, error);
    if (self->shape == DRAWN_THICK_DISC)
        return orbit_library_create(&self->thick_disc, &self->own, source->height, &self->pull,
                                    p->toomre_q, error);
    return finish_sphere(self, &in->settings.components[index], error);
}

static void report(const equilibrium *self, const component_settings *c, const logger *log) {
    const double misfit = self->thin_disc ? self->thin_disc->misfit : self->thick_disc.misfit.mass;
    const clipping *clip = &self->sphere.clip;
    if (misfit > MASS_MISFIT)
        log_note(log, "warning: %s is so hot that %.1f%% of its mass is not where the model has it",
                 c->name, 100 * misfit);
    if (self->thick_disc.misfit.dispersion > Q_MISFIT)
        log_note(log,
                 "warning: with this surface density and height, the Q of %s misses toomre_q by "
                 "%.0f%% on average",
                 c->name, 100 * self->thick_disc.misfit.dispersion);
    if (self->ellipsoid.misfit > MASS_MISFIT)
        log_note(log,
                 "warning: the orbits of %s cannot quite hold its shape, and %.1f%% of its mass is "
                 "not where the model has it",
                 c->name, 100 * self->ellipsoid.misfit);
    if (self->ellipsoid.is_steep && is_triaxial(&c->particles))
        log_note(log,
                 "warning: the centre of %s is dense enough to scatter the orbits that keep it "
                 "triaxial, so it will grow rounder from the inside out",
                 c->name);
    if (self->averaged)
        log_note(log,
                 "warning: %s is drawn round, in the pull of the triaxial %s averaged over "
                 "azimuth; it will turn oval in its first few orbits",
                 c->name, self->averaged);
    if (self->flattening.distribution && c->particles.quiet == QUIET_POLYHEDRAL)
        log_note(log,
                 "warning: quiet_start: polyhedral swaps the axes of %s, so the disc will flatten "
                 "it; mirror and rings do not",
                 c->name);
    if (clip->is_needed)
        log_note(log,
                 "%s: clipped its distribution function, which moves %.2g%% of its mass; half of "
                 "that lands inside r = %.3g, and adds %.2g%% to the mass there",
                 c->name, 100 * clip->moved, clip->radius, 100 * clip->gain);
}

ascf_status equilibrium_create(equilibrium *self, const run *in, int component, ascf_error *error) {
    for (int i = 0; i < in->settings.component_count; i++)
        if (i == component || *in->settings.components[component].particles.within)
            TRY(run_load_model(in, &in->settings.components[i].particles.model, error));
    TRY_IN(comm_agree(in->ranks, build(self, in, component, error), error), "particles");
    report(self, &in->settings.components[component], in->log);
    return ASCF_OK;
}

void equilibrium_release(equilibrium *self) {
    profile_release(&self->own);
    meridian_release(&self->pull);
    well_release(&self->well);
    sphere_sampler_release(&self->sphere);
    refinement_release(&self->refinement);
    flattening_release(&self->flattening);
    octant_release(&self->octant);
    ellipsoid_library_release(&self->ellipsoid);
    memory_release(&self->thin_disc);
    orbit_library_release(&self->thick_disc);
}
