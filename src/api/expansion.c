/* ascf/expansion.h */
#include "ascf/expansion.h"
#include "analysis/centre_search.h"
#include "analysis/diagnostics.h"
#include "api/library.h"
#include "run/choices/basis_choice.h"
#include "run/choices/disc_choice.h"
#include "run/health.h"
#include "run/start.h"

struct ascf_expansion {
    communicator ranks;
    logger log;
    run run;
    series_layout layout;
    double *rows;
    size_t count, capacity;
};

static ascf_status begin(ascf_expansion *self, const char *text, ascf_error *error) {
    TRY(library_join(&self->ranks, NULL, error));
    self->run.ranks = &self->ranks;
    self->run.log = &self->log;
    TRY(run_parse_settings(&self->run, "expand", text, NULL, 0, error));
    if (self->run.settings.component_count != 1 || self->run.settings.components[0].tracer)
        return REFUSE("an expansion has one component, with mass");
    return run_begin(&self->run, "", error);
}

ascf_status ascf_expansion_create(ascf_expansion **expansion, const char *text, ascf_error *error) {
    ALLOCATE(*expansion, 1);
    const ascf_status status = begin(*expansion, text, error);
    if (status != ASCF_OK) {
        ascf_expansion_free(*expansion);
        *expansion = NULL;
    }
    return status;
}

void ascf_expansion_free(ascf_expansion *expansion) {
    if (!expansion)
        return;
    run_release(&expansion->run);
    comm_release(&expansion->ranks);
    free(expansion->rows);
    free(expansion);
}

void ascf_expansion_on_message(ascf_expansion *expansion,
                               void (*function)(void *context, const char *line), void *context) {
    expansion->log = (logger){function, context};
}

static ascf_status load(ascf_expansion *self, int64_t count, const double *positions,
                        const double *masses, ascf_error *error) {
    component *c = &self->run.sim.components[0];
    span_release(&c->particles.local);
    TRY(particles_divide(&c->particles, count, -1, 0, 1, error));
    TRY(span_from_arrays(&c->particles.local, count, positions, NULL, masses, NULL, error));
    for (int64_t i = 0; i < count; i++) {
        const char *fault = particle_fault(&c->particles.local.points[i], (vector3){0});
        if (fault)
            return REFUSE("particle %lld has %s", (long long)i, fault);
    }
    TRY(component_weigh(c, &self->ranks, error));
    return c->mass > 0 ? ASCF_OK : REFUSE("the particles have no mass");
}

/* The densest place is found even for a given centre, since far from that the dipole fades. */
static ascf_status place_centre(ascf_expansion *self, const double *centre, int *is_off_centre,
                                ascf_error *error) {
    component *c = &self->run.sim.components[0];
    c->expansion->centre = (centre_state){{0}};
    c->expansion->tracked = true;
    TRY(centre_find(c, &self->ranks, error));
    TRY(centre_start(c, &self->ranks, NAN, self->run.sim.G, error));
    *is_off_centre = false;
    if (!centre)
        return ASCF_OK;
    if (!isfinite(dot(centre, centre)))
        return REFUSE("the centre is not finite");
    FOR_AXES (k)
        c->expansion->centre.position[k] -= centre[k];
    *is_off_centre = c->particles.total > 100 &&
                     dot(c->expansion->centre.position, c->expansion->centre.position) >
                         square(c->expansion->size);
    memcpy(c->expansion->centre.position, centre, sizeof(vector3));
    c->expansion->tracked = false;
    return centre_start(c, &self->ranks, NAN, self->run.sim.G, error);
}

ascf_status ascf_expansion_add(ascf_expansion *expansion, double time, size_t count,
                               const double *positions, const double *masses, const double *centre,
                               int *is_off_centre, ascf_error *error) {
    run *r = &expansion->run;
    component *c = &r->sim.components[0];
    size_t width = series_offset(&expansion->layout, expansion->layout.part_count);
    const double last =
        expansion->count ? expansion->rows[(expansion->count - 1) * width + ROW_TIME] : -INFINITY;
    if (!(time > last && isfinite(time)))
        return REFUSE("the snapshots' times must be finite and rise, but t = %g does not", time);
    TRY(load(expansion, (int64_t)count, positions, masses, error));
    const frame before = centre_frame(&c->expansion->centre);
    TRY(place_centre(expansion, centre, is_off_centre, error));
    TRY(run_orient_snapshot(r, !r->bases[0], !centre, before.axis, error));
    if (!r->bases[0]) {
        TRY(run_choose_basis(r, 0, error));
        expansion->layout = (series_layout){r->settings.units, .part_count = 1};
        expansion->layout.parts[0] = run_part(r, 0);
        width = series_offset(&expansion->layout, 1);
    }
    TRY(component_measure(c, &expansion->ranks, error));
    health_check_disc_orders(r, 0);
    double share = 0;
    *is_off_centre |= centre && diagnostics_is_off_centre(c, c->expansion->measured, &share);
    RESERVE(expansion->rows, expansion->capacity, (expansion->count + 1) * width);
    double *row = expansion->rows + expansion->count * width;
    row[ROW_STEP] = (double)expansion->count++;
    row[ROW_TIME] = time;
    const frame about = centre_frame(&c->expansion->centre);
    series_fill(&expansion->layout, 0, &about, c->expansion->measured, NULL, row);
    return ASCF_OK;
}

ascf_status ascf_expansion_write(ascf_expansion *expansion, const char *path, ascf_error *error) {
    if (expansion->count == 0)
        return REFUSE("no snapshot has been added");
    return series_write(path, &expansion->layout, (int64_t)expansion->count, expansion->rows,
                        error);
}
