#include "replay/recorded_field.h"

#include <gsl/gsl_interp.h>

#include "files/exp/exp_basis.h"
#include "models/model_text.h"

#define MOST_TWIST 0.4 /* Radians. */

ascf_status recorded_field_open(recorded_field *self, const char *path, const char *component,
                                ascf_error *error) {
    memset(self, 0, sizeof *self);
    TRY(recording_open(&self->file, path, component, error));
    self->G = units_G(&self->file.units);
    self->stored_units = self->file.units;
    self->options = (solver_options){kernel_widest(), REPLAY_ACCURACY, NO_SYMMETRY};
    self->omitted.above_n = -1;
    self->interpolation = self->file.replay.interpolation;
    self->terms = self->file.replay.frame.count > 1 ? FRAME_TERMS_ALL : FRAME_TERMS_NONE;
    int largest = 0;
    for (int i = 0; i < self->file.count; i++)
        largest = MAX(largest, series_part_size(&self->file.tracks[i].part));
    ALLOCATE(self->solvers, self->file.count);
    ALLOCATE(self->loaded, self->file.count);
    ALLOCATE(self->blend, 2 * largest);
    ALLOCATE(self->change, 2 * largest);
    return ASCF_OK;
}

/* The factor that takes a stored value to the units in use. */
static double conversion(const recorded_field *self, dimension kind) {
    if (!units_are_physical(&self->stored_units))
        return 1;
    return units_size(&self->stored_units, kind) / units_size(&self->file.units, kind);
}

static void multiply(double *values, int64_t count, double factor) {
    for (int64_t i = 0; i < count; i++)
        values[i] *= factor;
}

ascf_status recorded_field_convert(recorded_field *self, const unit_system *units,
                                   ascf_error *error) {
    recording *file = &self->file;
    if (units_agree(&file->units, units))
        return ASCF_OK;
    if (!units_are_physical(&file->units) || !units_are_physical(units))
        return REFUSE("%s is in %s units and this run in %s ones, and N-body units have no size to "
                      "convert by",
                      file->file.path.text, units_are_physical(units) ? "N-body" : "physical",
                      units_are_physical(units) ? "physical" : "N-body");
    file->units = *units;
    self->G = units_G(units);
    for (track *t = file->tracks; t < file->tracks + file->count; t++) {
        multiply(t->time, t->count, conversion(self, TIME));
        multiply(t->centre, 3 * t->count, conversion(self, LENGTH));
    }
    halo_frame *frame = &file->replay.frame; /* Its times are a track's. */
    multiply(frame->origin, 3 * frame->count, conversion(self, LENGTH));
    frame->lambda_term *= conversion(self, FREQUENCY_SQUARED);
    return ASCF_OK;
}

void recorded_field_choose(recorded_field *self, interpolation between, frame_terms terms,
                           const logger *log) {
    static const char *const included[] = {
        [FRAME_TERMS_ALL] = "the acceleration of its centre and the cosmological constant act too",
        [FRAME_TERMS_CENTRE] = "the acceleration of its centre acts too",
        [FRAME_TERMS_COSMOLOGICAL] = "the cosmological constant acts too",
        [FRAME_TERMS_NONE] = "this is its gravity alone"};
    const recording *file = &self->file;
    const halo_frame *frame = &file->replay.frame;
    const char *path = file->file.path.text;
    recording_note(file, log);
    if (between != INTERPOLATION_AS_FILE)
        self->interpolation = between;
    if (terms != FRAME_TERMS_UNSET && frame->count > 1)
        self->terms = terms;
    else if (terms != FRAME_TERMS_UNSET && terms != FRAME_TERMS_NONE)
        log_note(log, "warning: %s is not a cosmological series, so it has no frame terms", path);
    if (frame->count > 1)
        log_note(log, "%s is in physical coordinates about its halo, from a = %g to %g; %s", path,
                 frame->scale_factor[0], frame->scale_factor[frame->count - 1],
                 included[self->terms]);
    if (file->time_may_be_a)
        log_note(
            log,
            "warning: %s is from an earlier `ascf expand`. If its snapshots were cosmological, "
            "its times are scale factors, and orbits in it are wrong; expand them again",
            path);
}

static void epoch_solver_release(epoch_solver *self) {
    solver_field_release(&self->field);
    solver_field_release(&self->change);
    precise_field_release(&self->precise);
    solver_release(&self->solver);
}

void recorded_field_release(recorded_field *self) {
    if (self->solvers)
        for (int i = 0; i < self->file.count; i++)
            for (int slot = 0; slot < 2; slot++)
                epoch_solver_release(&self->solvers[i][slot]);
    recording_release(&self->file);
    solver_scratch_release(&self->scratch);
    memory_release(&self->solvers);
    memory_release(&self->loaded);
    memory_release(&self->blend);
    memory_release(&self->change);
    memory_release(&self->values);
}

static ascf_status make_basis(const series_part *part, int epoch, const unit_system *units,
                              basis *functions, ascf_error *error) {
    char definition[MODEL_TEXT_SIZE];
    bases_line(part->bases, epoch, definition);
    if (exp_basis_is_defined_by(definition))
        return exp_basis_create(functions, definition, part->nmax, part->lmax, error);
    model source;
    TRY(model_parse(&source, definition, units, error));
    return basis_create(functions, &source, part->nmax, part->lmax, error);
}

static ascf_status load_basis(const recorded_field *self, const track *t, int epoch,
                              epoch_solver *into, ascf_error *error) {
    if (into->solver.kind && into->epoch == epoch)
        return ASCF_OK;
    SCOPED(basis_release) basis functions = {0};
    epoch_solver_release(into);
    self->loaded[t - self->file.tracks].count = 0;
    TRY_IN(make_basis(&t->part, epoch, &self->stored_units, &functions, error), "%s",
           self->file.file.path.text);
    functions.scale *= conversion(self, LENGTH);
    const solver_kind *kind = solver_kind_at(t->part.solver);
    if (functions.geometry != kind->geometry)
        return REFUSE("%s: the basis of %s has the wrong geometry", self->file.file.path.text,
                      t->part.name);
    solver_create(&into->solver, kind, &functions, self->G);
    into->epoch = epoch;
    return ASCF_OK;
}

/* The rows that lie near `before` and share its basis. */
static stencil smooth_stencil(const track *t, int64_t before, double share) {
    int64_t lowest = before, highest = before + 1;
    while (lowest > MAX(before - STENCIL_ROWS, 0) && t->epoch[lowest - 1] == t->epoch[before])
        lowest--;
    while (highest < MIN(before + STENCIL_ROWS, t->count - 1) &&
           t->epoch[highest + 1] == t->epoch[before])
        highest++;
    return stencil_between(t->time, lowest, highest, before, share);
}

/* A frame turns as its axis n does, and twists about it so as to stay the shortest turn from z. */
static void orient_layer(const track *t, const stencil *rows, layer *into) {
    double *n = into->frame.axis, rate[3];
    if (!t->axis)
        return;
    FOR_AXES (k) {
        n[k] = stencil_apply(rows, 0, t->axis + k, 3);
        rate[k] = stencil_apply(rows, 1, t->axis + k, 3);
    }
    normalise(n);
    const double twist = n[2] > -1 ? (n[0] * rate[1] - n[1] * rate[0]) / (1 + n[2]) : 0;
    FOR_AXES (k)
        into->angular_velocity[k] =
            n[(k + 1) % 3] * rate[(k + 2) % 3] - n[(k + 2) % 3] * rate[(k + 1) % 3] - twist * n[k];
}

static ascf_status smooth_layer(recorded_field *self, int component, int64_t before, double share,
                                layer *into, ascf_error *error) {
    const track *t = &self->file.tracks[component];
    const stencil rows = smooth_stencil(t, before, share);
    epoch_solver *in = &self->solvers[component][t->epoch[before] % 2];
    TRY(load_basis(self, t, t->epoch[before], in, error));
    *into = (layer){in, self->blend, self->change, 1};
    const int size = series_part_size(&t->part);
    for (int j = 0; j < rows.count; j++) {
        const double *row = NULL;
        TRY(recording_row(&self->file, component, rows.first + j, &row, error));
        for (int i = 0; i < size; i++) {
            self->blend[i] += rows.weight[0][j] * row[i];
            self->change[i] += rows.weight[1][j] * row[i];
        }
    }
    FOR_AXES (k) {
        into->frame.centre[k] = stencil_apply(&rows, 0, t->centre + k, 3);
        into->centre_velocity[k] = stencil_apply(&rows, 1, t->centre + k, 3);
    }
    orient_layer(t, &rows, into);
    return ASCF_OK;
}

/* A frame that passes near -z spins about its axis, and coefficients in two such frames do not mix.
 */
static bool twists_between(const track *t, int64_t before) {
    const double *a = t->axis + 3 * before, *b = a + 3;
    return fabs(atan2(a[0] * b[1] - a[1] * b[0], 1 + a[2] + b[2] + dot(a, b))) > MOST_TWIST / 2;
}

static ascf_status blend_rows(recorded_field *self, int component, double time, layer layers[2],
                              int *count, ascf_error *error) {
    const track *t = &self->file.tracks[component];
    TRY(recording_covers(&self->file, time, error));
    const int64_t before =
        t->count > 1 ? (int64_t)gsl_interp_bsearch(t->time, time, 0, (size_t)t->count - 1) : 0;
    const int64_t rows[2] = {before, MIN(before + 1, t->count - 1)};
    const double per_time = t->count > 1 ? 1 / (t->time[rows[1]] - t->time[before]) : 0;
    double share = (time - t->time[before]) * per_time;
    for (int side = 0; side < 2; side++)
        share = fabs(time - t->time[rows[side]]) <= track_time_slack(t) ? side : share;

    if (t->axis && share > 0 && share < 1 && twists_between(t, before))
        return REFUSE(
            "%s turns over between t = %s and %s, so its field is known only at those times",
            t->part.name, time_print(&self->file.units, t->time[rows[0]], 6).text,
            time_print(&self->file.units, t->time[rows[1]], 6).text);
    const ptrdiff_t size = series_part_size(&t->part);
    *count = t->epoch[rows[0]] == t->epoch[rows[1]] ? 1 : 2;
    memset(self->blend, 0, 2 * (size_t)size * sizeof(double));
    memset(self->change, 0, 2 * (size_t)size * sizeof(double));
    if (self->interpolation == INTERPOLATION_SMOOTH && *count == 1 && t->count > 2)
        return smooth_layer(self, component, before, share, layers, error);
    for (int side = 0; side < 2; side++) {
        const int at = MIN(side, *count - 1), slot = (t->epoch[rows[0]] + at) % 2;
        const double *row = NULL;
        TRY(recording_row(&self->file, component, rows[side], &row, error));
        epoch_solver *in = &self->solvers[component][slot];
        TRY(load_basis(self, t, t->epoch[rows[side]], in, error));
        layers[at] = (layer){in, self->blend + at * size, self->change + at * size,
                             *count == 1 ? 1
                             : side      ? share
                                         : 1 - share};
        for (int i = 0; i < size; i++) {
            self->blend[at * size + i] += (side ? share : 1 - share) * row[i];
            self->change[at * size + i] += (side ? per_time : -per_time) * row[i];
        }
        FOR_AXES (k) {
            const double from = t->centre[3 * rows[0] + k], to = t->centre[3 * rows[1] + k];
            layers[at].frame.centre[k] = (1 - share) * from + share * to;
            layers[at].centre_velocity[k] = (to - from) * per_time;
        }
        const stencil line = stencil_between(t->time, rows[0], rows[1], before, share);
        orient_layer(t, &line, &layers[at]);
    }
    return ASCF_OK;
}

static void omit_terms(const omitted_terms *omitted, const series_part *part,
                       double *coefficients) {
    const solver_kind *kind = solver_kind_at(part->solver);
    const int layers = basis_rows_for(kind->geometry, 0);
    for (int row = 0; row < series_part_rows(part); row++)
        for (int l = 0; l <= part->lmax; l++)
            for (int m = -l; m <= l; m++) {
                const bool too_high = omitted->above_n >= 0 && row / layers > omitted->above_n;
                if (kind->term_index(l, m) >= 0 &&
                    (too_high || omitted->l >> l & 1 || omitted->m >> abs(m) & 1))
                    coefficients[row * kind->term_count(part->lmax) + kind->term_index(l, m)] = 0;
            }
}

void recorded_field_omit(recorded_field *self, omitted_terms omitted) {
    self->omitted = omitted;
    memset(self->loaded, 0, (size_t)self->file.count * sizeof *self->loaded);
}

ascf_status recorded_field_layers(recorded_field *self, int component, double time, layer layers[2],
                                  int *count, ascf_error *error) {
    const series_part *part = &self->file.tracks[component].part;
    TRY(blend_rows(self, component, time, layers, count, error));
    const int64_t size = (int64_t)*count * series_part_size(part);
    multiply(self->blend, size, conversion(self, MASS));
    multiply(self->change, size, conversion(self, MASS));
    if (self->omitted.l || self->omitted.m || self->omitted.above_n >= 0)
        for (ptrdiff_t at = 0; at < *count; at++) {
            omit_terms(&self->omitted, part, self->blend + at * series_part_size(part));
            omit_terms(&self->omitted, part, self->change + at * series_part_size(part));
        }
    return ASCF_OK;
}

static ascf_status check_plane(const layer *l, const double position[3], ascf_error *error) {
    if (l->in->solver.kind->dimensions == 2 && position[2] != 0)
        return REFUSE(
            "the point (%g, %g, %g) is off the plane z = 0, where a disc's field is not known",
            position[0], position[1], position[2]);
    return ASCF_OK;
}

ascf_status layer_evaluate(const layer *l, const double *positions, size_t count, double *sums,
                           ascf_error *error) {
    const solver *of = &l->in->solver;
    for (size_t i = 0; i < count; i++)
        TRY(check_plane(l, positions + 3 * i, error));
    if (count >= PRECISE_FIELD_WORTH && !of->basis.thick) {
        TRY(precise_field_create(&l->in->precise, of, error));
        precise_field_add(&l->in->precise, l->coefficients, &l->frame, positions, count, sums);
        return ASCF_OK;
    }
    for (size_t i = 0; i < count; i++, sums += 5) {
        double density = 0;
        const field_value field =
            solver_evaluate(of, l->coefficients, &l->frame, positions + 3 * i, &density);
        sums[0] += field.potential;
        FOR_AXES (k)
            sums[1 + k] += field.acceleration[k];
        sums[4] += density;
    }
    return ASCF_OK;
}

ascf_status recorded_field_evaluate(recorded_field *self, double time, const double *positions,
                                    size_t count, double *values, ascf_error *error) {
    memset(values, 0, 5 * count * sizeof *values);
    for (int c = 0; c < self->file.count; c++) {
        layer layers[2];
        int layer_count = 0;
        TRY(recorded_field_layers(self, c, time, layers, &layer_count, error));
        for (int i = 0; i < layer_count; i++)
            TRY(layer_evaluate(&layers[i], positions, count, values, error));
    }
    return ASCF_OK;
}

typedef struct {
    double v[3];
} velocity;

static velocity frame_velocity_at(const layer *l, const double position[3]) {
    const double *omega = l->angular_velocity, *centre = l->frame.centre;
    velocity at;
    FOR_AXES (k) {
        const int a = (k + 1) % 3, b = (k + 2) % 3;
        at.v[k] = l->centre_velocity[k] + omega[a] * (position[b] - centre[b]) -
                  omega[b] * (position[a] - centre[a]);
    }
    return at;
}

static ascf_status load_layer(recorded_field *self, const layer *l, bool with_change,
                              ascf_error *error) {
    epoch_solver *in = l->in;
    if (!in->field.tables) {
        TRY(solver_make_tables(&in->solver, self->options, error));
        TRY(solver_scratch_fit(&self->scratch, &in->solver, error));
        TRY(solver_field_create(&in->field, &in->solver, RESOLUTION_FINE, error));
    }
    if (with_change && !in->change.tables)
        TRY(solver_field_create(&in->change, &in->solver, RESOLUTION_FINE, error));
    solver_field_load(&in->field, l->coefficients);
    if (with_change)
        solver_field_load(&in->change, l->change);
    return ASCF_OK;
}

/* All of a run's blocks ask for the same time, so it is loaded once for them. */
static ascf_status load_time(recorded_field *self, int component, double time, bool with_change,
                             ascf_error *error) {
    loaded_layers *loaded = &self->loaded[component], fresh = {time, 0, with_change};
    if (loaded->count > 0 && loaded->time == time && loaded->with_change >= with_change)
        return ASCF_OK;
    loaded->count = 0;
    TRY(recorded_field_layers(self, component, time, fresh.layers, &fresh.count, error));
    for (int i = 0; i < fresh.count; i++)
        TRY(load_layer(self, &fresh.layers[i], with_change, error));
    *loaded = fresh;
    return ASCF_OK;
}

/* The first layer is written to `values`, and the others are added. */
static ascf_status add_layer(recorded_field *self, const layer *l, particle_list list,
                             bool is_first, field_value *values, double *rate, ascf_error *error) {
    field_value *own = is_first ? values : self->values;
    list.frame = l->frame;
    if (l->in->solver.kind->dimensions == 2)
        for (int i = 0; i < list.count; i++)
            TRY(check_plane(l, list.points[i].position, error));
    solver_field_accelerate(&l->in->field, &list, own, &self->scratch);
    if (!is_first)
        for (int i = 0; i < list.count; i++) {
            FOR_AXES (k)
                values[i].acceleration[k] += own[i].acceleration[k];
            values[i].potential += own[i].potential;
        }
    if (!rate)
        return ASCF_OK;
    for (int i = 0; i < list.count; i++)
        rate[i] += dot(own[i].acceleration, frame_velocity_at(l, list.points[i].position).v);
    solver_field_accelerate(&l->in->change, &list, self->values, &self->scratch);
    for (int i = 0; i < list.count; i++)
        rate[i] += self->values[i].potential;
    return ASCF_OK;
}

static void add_frame_terms(const recorded_field *self, double time, const point_mass *points,
                            int count, field_value *values, double *rate) {
    const halo_frame *frame = &self->file.replay.frame;
    const frame_origin origin = self->terms == FRAME_TERMS_COSMOLOGICAL
                                    ? (frame_origin){0}
                                    : halo_frame_origin(frame, time);
    const double lambda = self->terms == FRAME_TERMS_CENTRE ? 0 : frame->lambda_term;
    for (int i = 0; i < count; i++) {
        const double *r = points[i].position;
        FOR_AXES (k)
            values[i].acceleration[k] += lambda * r[k] - origin.acceleration[k];
        values[i].potential += dot(origin.acceleration, r) - lambda * dot(r, r) / 2;
        if (rate)
            rate[i] += dot(origin.jerk, r);
    }
}

ascf_status recorded_field_accelerate(void *context, double time, const point_mass *points,
                                      int count, field_value *values, double *rate,
                                      ascf_error *error) {
    recorded_field *self = context;
    if (!self->values)
        ALLOCATE(self->values, MAX_BLOCK_SIZE);
    for (int c = 0; c < self->file.count; c++) {
        TRY(load_time(self, c, time, rate != NULL, error));
        for (int i = 0; i < self->loaded[c].count; i++)
            TRY(add_layer(self, &self->loaded[c].layers[i], (particle_list){points, count},
                          c + i == 0, values, rate, error));
    }
    if (self->terms != FRAME_TERMS_NONE)
        add_frame_terms(self, time, points, count, values, rate);
    return ASCF_OK;
}
