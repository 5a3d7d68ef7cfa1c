#include "run/choices/disc_choice.h"

#include "analysis/centre_search.h"
#include "integrator/centres/axis.h"
#include "models/model_text.h"
#include "run/health.h"

/* A disc's median |z| over its median R. A sphere's is about 0.55, and noise flattens a small one.
 */
#define PLAINLY_FLAT 0.15
enum { FEWEST_IN_A_DISC = 100 };

/* A smaller tilt is left to the odd functions. */
#define WORTH_TRACKING 0.2
/* Noise gives an upright disc a tilt of up to this, over the root of the number of particles. */
#define TILT_NOISE 5.0
/* A disc that is within this factor of the thinnest basis counts as razor-thin. */
#define THIN_MARGIN 1.2

ascf_status run_bin_disc(const run *self, int index, const double axis[3], disc_target *target,
                         ascf_error *error) {
    const component *c = &self->sim.components[index];
    const span *local = &c->particles.local;
    memset(target, 0, sizeof *target);
    target->size = c->expansion->size;
    for (int64_t i = 0; i < local->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = (local->points[i].position[k] - c->expansion->centre.position[k]) /
                   c->expansion->size;
        const double z2 = square(dot(d, axis));
        const int64_t weight = (int64_t)(RADIAL_WHOLE * component_share(c, &local->points[i]));
        target->radii.weight[radial_bin(MAX(0, dot(d, d) - z2))] += weight;
        target->heights.weight[radial_bin(z2)] += weight;
    }
    TRY(comm_sum(self->ranks, &target->radii, sizeof target->radii, error));
    return comm_sum(self->ranks, &target->heights, sizeof target->heights, error);
}

ascf_status run_measure_tilt(const run *self, int index, double axis[3], disc_target *target,
                             double *tilt, ascf_error *error) {
    const component *c = &self->sim.components[index];
    memcpy(axis, c->expansion->centre.axis, sizeof c->expansion->centre.axis);
    TRY(axis_find(c, self->ranks, axis, error));
    TRY(run_bin_disc(self, index, axis, target, error));
    const double sine = sqrt(MAX(0, 1 - square(dot(axis, c->expansion->centre.axis))));
    *tilt = MAX(0, sine * disc_target_radius(target) / disc_target_height(target) -
                       TILT_NOISE / sqrt((double)c->particles.total));
    return ASCF_OK;
}

static ascf_status measure_flatness(run *self, int index, double *flatness, ascf_error *error) {
    component *c = &self->sim.components[index];
    const centre_state before = c->expansion->centre;
    const bool tracked = c->expansion->tracked;
    const double size = c->expansion->size;
    double axis[3] = {0, 0, 1};
    disc_target target;
    c->expansion->tracked = false;
    TRY(centre_find(c, self->ranks, error));
    TRY(centre_start(c, self->ranks, NAN, self->sim.G, error));
    TRY(axis_find(c, self->ranks, axis, error));
    TRY(run_bin_disc(self, index, axis, &target, error));
    *flatness = disc_target_height(&target) / disc_target_radius(&target);
    c->expansion->centre = before;
    c->expansion->tracked = tracked;
    c->expansion->size = size;
    return ASCF_OK;
}

/* Terms are left out by l and m, which mean other things for a disc. */
static bool suits_a_disc(const basis_settings *b) {
    return b->geometry_is_open && !b->even_l && !b->drop_dipole && b->mmax == b->lmax &&
           b->lmax > 0 && b->nmax <= THICK_MAX_N && b->lmax <= THICK_MAX_M;
}

ascf_status run_choose_geometry(run *self, int index, ascf_error *error) {
    component *c = &self->sim.components[index];
    component_settings *given = &self->settings.components[index];
    const particle_settings *p = &given->particles;
    const bool is_round = p->model.family && p->model.geometry == SPHERE &&
                          !self->has_given_particles && p->stretch[0] == p->stretch[1] &&
                          p->stretch[1] == p->stretch[2];
    double flatness = 1;
    if (c->expansion->kind->geometry != SPHERE || !component_has_field(c) || is_round ||
        c->particles.total < FEWEST_IN_A_DISC)
        return ASCF_OK;
    TRY(measure_flatness(self, index, &flatness, error));
    if (!(flatness < PLAINLY_FLAT))
        return ASCF_OK;
    const bool thin = flatness < THICK_LEAST_HEIGHT * THIN_MARGIN;
    if (suits_a_disc(&given->basis) && !thin) {
        given->basis.model.geometry = THICK_DISC;
        c->expansion->kind = solver_kind_at(THICK_DISC);
        log_note(self->log,
                 "%s is a disc, whose median |z| is %.2g of its half-mass radius, so it "
                 "has basis.geometry: thick-disc",
                 c->name, flatness);
    } else if (given->basis.lmax > 0) {
        self->health.doubts_of[index] |= DOUBT_BASIS;
        log_note(self->log,
                 "warning: %s is a disc, whose median |z| is %.2g of its half-mass radius, "
                 "and a sphere's basis cannot hold that; set basis.geometry: %s",
                 c->name, flatness,
                 thin ? "disc"
                 : given->basis.geometry_is_open
                     ? "thick-disc, which is not chosen for you when terms are left out"
                     : "thick-disc");
    }
    return ASCF_OK;
}

/* Gives whether it has taken the particles' own axis. */
static ascf_status orient(run *self, int index, const double last[3], bool follows, bool *taken,
                          ascf_error *error) {
    const component_settings *given = &self->settings.components[index];
    centre_state *centre = &self->sim.components[index].expansion->centre;
    const double z[3] = {0, 0, last[2] < 0 ? -1 : 1};
    const bool fixed = *given->axis_text && !given->tracks_axis;
    double axis[3], tilt = 0;
    disc_target target;
    memcpy(centre->axis, fixed ? given->axis : z, sizeof z);
    normalise(centre->axis);
    TRY(run_measure_tilt(self, index, axis, &target, &tilt, error));
    *taken = !fixed && (given->tracks_axis || follows || tilt > WORTH_TRACKING);
    if (*taken)
        FOR_AXES (k)
            centre->axis[k] = dot(axis, last) < 0 ? -axis[k] : axis[k];
    else
        health_check_tilt(self, index, tilt);
    return ASCF_OK;
}

ascf_status run_choose_axis(run *self, int index, bool may_tip, ascf_error *error) {
    component *c = &self->sim.components[index];
    component_settings *given = &self->settings.components[index];
    if (!solver_kind_has_axis(c->expansion->kind))
        return ASCF_OK;
    if (!component_has_field(c)) {
        c->expansion->centre.axis[2] = 1;
        return ASCF_OK;
    }
    const bool open = !*given->axis_text;
    const double *n = c->expansion->centre.axis;
    TRY(orient(self, index, (double[3]){0}, may_tip, &c->expansion->tracks_axis, error));
    if (open)
        settings_set_axis(given, c->expansion->tracks_axis ? NULL : n);
    if (c->expansion->tracks_axis)
        log_note(self->log, "%s: found its axis along (%.4f, %.4f, %.4f)%s", c->name, n[0], n[1],
                 n[2], open ? "; it need not stay along z, so it has axis: track" : "");
    return ASCF_OK;
}

ascf_status run_orient_snapshot(run *self, bool is_first, bool may_move, const double last[3],
                                ascf_error *error) {
    bool taken = false;
    if (is_first)
        TRY(run_choose_geometry(self, 0, error));
    if (!solver_kind_has_axis(self->sim.components[0].expansion->kind))
        return ASCF_OK;
    if (is_first && may_move)
        TRY(centre_start(&self->sim.components[0], self->ranks, NAN, self->sim.G, error));
    return orient(self, 0, last, false, &taken, error);
}

static ascf_status fit_on_root(const model *given, bool anew, const disc_target *target,
                               char definition[MODEL_TEXT_SIZE], ascf_error *error) {
    SCOPED_MEMORY model *fitted = NULL;
    ALLOCATE(fitted, 1);
    *fitted = *given;
    if (anew)
        TRY(model_parse(fitted, "auto,geometry=thick-disc", &(unit_system){0}, error));
    TRY(thick_fit(target, fitted, error));
    model_print(fitted, definition);
    return ASCF_OK;
}

ascf_status run_fit_disc(const run *self, int index, bool anew, char definition[MODEL_TEXT_SIZE],
                         ascf_error *error) {
    disc_target target;
    TRY(run_bin_disc(self, index, self->sim.components[index].expansion->centre.axis, &target,
                     error));
    ON_ROOT(self->ranks, fit_on_root(&self->settings.components[index].basis.model, anew, &target,
                                     definition, error));
    return comm_broadcast(self->ranks, 0, definition, MODEL_TEXT_SIZE, error);
}
