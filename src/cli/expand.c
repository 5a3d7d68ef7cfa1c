/* ascf expand. The snapshots are read one after another, each by all ranks, as a run's lone
 * component would be. A cosmological series is stored in the frame of models/halo_frame.h. */
#include "analysis/centre_search.h"
#include "analysis/diagnostics.h"
#include "base/checksum.h"
#include "base/words.h"
#include "cli/command.h"
#include "files/particles/centre_table.h"
#include "files/particles/snapshot_list.h"
#include "replay/halo_search.h"
#include "run/choices/basis_choice.h"
#include "run/choices/basis_model.h"
#include "run/choices/disc_choice.h"
#include "run/health.h"
#include "run/start.h"

typedef struct {
    setting_text basis, centre, axis, centres, name, output, units, file_units;
    interpolation interpolation;
    int64_t nmax, lmax;
    double accuracy;
    bool variance, force;
    input_request input;
} choices;

static const option options[] = {
    OPTION("--basis", TEXT, basis, "auto",
           "A MODEL. `auto` is fitted to the first snapshot; for a razor-thin disc it is "
           "auto,geometry=disc."),
    OPTION("--nmax", INTEGER, nmax, "10", "The highest radial order.", RANGE(0, BASIS_MAX_N)),
    OPTION("--lmax", INTEGER, lmax, NULL, "The highest multipole. Default 6.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--mmax", INTEGER, lmax, NULL, "The same, as it is called for a disc.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--centre", TEXT, centre, "0,0,0",
           "X,Y,Z, or `track` to find the cusp in each snapshot. Through cosmological snapshots, "
           "`track` takes the cut along from the first that is named."),
    OPTION("--axis", TEXT, axis, NULL,
           "Of a thick disc: X,Y,Z, or `track`. Default: z, unless a snapshot is tilted."),
    OPTION("--centres", PATH, centres, NULL,
           "A table of the halo's places, `a x y z` or `time x y z`, in the snapshots' own "
           "coordinates. It takes the place of --cut-centre."),
    OPTION("--interpolation", CHOICE, interpolation, NULL,
           "How the file is to be read between its times. Default: smooth for cosmological "
           "snapshots, or else linear.",
           .choices = INTERPOLATION_NAMES),
    OPTION("--output", PATH, output, NULL, "The coefficient file to write."),
    OPTION("--force", FLAG, force, NULL, "Replaces it if it exists."),
    OPTION("--name", TEXT, name, "halo", "The component's name in it."),
    OPTION(
        "--units", TEXT, units, NULL,
        "nbody, galactic or {length: kpc, mass: Msun, velocity: km/s}. Default: the first file's."),
    OPTION("--accuracy", NUMBER, accuracy, "1e-10", "As forces.accuracy.", RANGE(1e-10, 1)),
    OPTION("--variance", FLAG, variance, NULL, "Records each coefficient's sampling variance."),
    SELECTION_OPTIONS,
    CUT_OPTIONS,
    HEADER_OPTIONS,
};

/* After a row's own values come its scale factor and its origin, so that they are sorted with it.
 */
enum { SCALE_FACTOR, ORIGIN, FRAME_VALUES = ORIGIN + 3, MOST_NOTES = 256 };

typedef struct {
    const invocation *call;
    run run;
    input_request request;
    snapshot_list list;
    centre_table centres;
    bool first_has_units, any_has_time;
    bool follows; /* The cut moves with the halo. */
    halo_place first_place, last_place;

    series_layout layout;
    series_replay replay;
    size_t width, count;
    double *rows;

    /* A note that differs from an earlier one by the file's name alone is left out. */
    logger once;
    const char *file;
    uint64_t notes[MOST_NOTES];
    int note_count;
    bool warned_off_centre;
} expander;

static void expander_release(expander *self) {
    run_release(&self->run);
    snapshot_list_release(&self->list);
    centre_table_release(&self->centres);
    memory_release(&self->rows);
    memory_release(&self->replay.frame.scale_factor);
    memory_release(&self->replay.frame.origin);
}

static void note_once(void *context, const char *line) {
    expander *self = context;
    const char *name = strstr(line, self->file);
    const uint64_t hash = checksum_text(name ? name + strlen(self->file) : line, 0);
    const bool is_summary = strstr(line, "; G = ") != NULL;
    for (int i = 0; i < self->note_count; i++)
        if (self->notes[i] == hash && strncmp(line, "warning", 7) != 0)
            return;
    if (!is_summary && self->note_count < MOST_NOTES)
        self->notes[self->note_count++] = hash;
    log_note(self->call->log, "%s", line);
}

static ascf_status read_settings(expander *self, ascf_error *error) {
    const choices *chosen = self->call->options;
    run *r = &self->run;
    char lines[7][PATH_SIZE + 32];
    FORMAT(lines[0], "units=%s", *chosen->units ? chosen->units : "nbody");
    FORMAT(lines[1], "components.0.centre=%s", chosen->centre);
    FORMAT(lines[2], "components.0.name=%s", chosen->name);
    FORMAT(lines[3], "components.0.basis.nmax=%d", (int)chosen->nmax);
    FORMAT(lines[4], "components.0.basis.lmax=%d", chosen->lmax < 0 ? 6 : (int)chosen->lmax);
    FORMAT(lines[5], "forces.accuracy=%s", number_print(chosen->accuracy).text);
    FORMAT(lines[6], "components.0.axis=%s", chosen->axis);
    const char *overrides[] = {lines[0], lines[1], lines[2], lines[3],
                               lines[4], lines[5], lines[6]};
    TRY(run_parse_settings(r, "expand", "components: [{name: halo}]", overrides,
                           COUNT_OF(overrides) - !*chosen->axis, error));
    basis_settings *b = &r->settings.components[0].basis;
    TRY_IN(model_share(&b->model, chosen->basis, &r->settings.units, (int)chosen->nmax, r->ranks,
                       r->log, error),
           "--basis");
    b->geometry_is_open = model_is(&b->model, "auto") && !strstr(chosen->basis, "geometry");
    if (b->geometry_is_open && *chosen->axis)
        b->model.geometry = THICK_DISC;
    if (*chosen->axis && model_geometry(&b->model) != THICK_DISC)
        return REFUSE("--axis: only the basis of a thick disc has an axis");
    return run_begin(r, "", error);
}

static ascf_status list_snapshots(expander *self, ascf_error *error) {
    const invocation *call = self->call;
    const choices *chosen = call->options;
    input_request *request = &self->request;
    *request = chosen->input;
    request->purpose = TO_EXPAND;
    TOGETHER(call->ranks,
             argument_units("--file-units", chosen->file_units, &request->file_units, error));
    TRY(snapshot_list_make(&self->list, call->operands, call->operand_count, request, call->ranks,
                           call->log, error));
    const component *c = &self->run.sim.components[0];
    const bool is_cut = !isnan(request->cut_radius);
    if (self->list.count > 1 && !isnan(request->scale_factor))
        return REFUSE("--scale-factor would give all of the snapshots the same one");
    self->follows = is_cut && c->expansion->tracked && self->list.comoving && self->list.count > 1;
    if (!*chosen->centres)
        return ASCF_OK;
    if (!isnan(request->cut_centre[0]) ||
        dot(c->expansion->centre.position, c->expansion->centre.position) > 0)
        return REFUSE("--centres takes the place of --cut-centre, and of a fixed --centre");
    if (!is_cut && (c->expansion->tracked || self->list.comoving))
        return REFUSE(
            "--centres needs --cut-radius, with --centre track or cosmological snapshots");
    self->follows = is_cut;
    FOR_AXES (k)
        request->cut_centre[k] = is_cut ? 0 : NAN;
    return comm_agree(call->ranks,
                      centre_table_read(&self->centres, chosen->centres, call->log, error), error);
}

static ascf_status start_series(expander *self, ascf_error *error) {
    const choices *chosen = self->call->options;
    self->layout = (series_layout){self->run.settings.units, .with_variance = chosen->variance,
                                   .part_count = 1, .replay = &self->replay};
    self->layout.parts[0] = run_part(&self->run, 0);
    self->replay.interpolation = self->list.comoving ? INTERPOLATION_SMOOTH : INTERPOLATION_LINEAR;
    if (chosen->interpolation != INTERPOLATION_AS_FILE)
        self->replay.interpolation = chosen->interpolation;
    self->width = series_offset(&self->layout, 1) + FRAME_VALUES;
    ALLOCATE_TOGETHER(self->call->ranks, self->rows, self->width * self->list.count);
    return ASCF_OK;
}

static ascf_status open_next(expander *self, particle_input *input, ascf_error *error) {
    const choices *chosen = self->call->options;
    run *r = &self->run;
    const input_request request = snapshot_list_request(&self->list, self->count, &self->request);
    const bool first = self->count == 0;
    const unit_system *units = first && !*chosen->units ? NULL : &r->settings.units;
    self->file = self->list.items[self->count].path;
    TRY(input_describe(input, &request, units, r->ranks, &self->once, error));
    const piece_header *header = &input->catalogue.header;
    if (first) {
        self->first_has_units = header->unit[POSITIONS].cgs > 0;
    } else if (header->unit[POSITIONS].cgs > 0 && !self->first_has_units &&
               !units_are_physical(units) && !*chosen->units) {
        return REFUSE(
            "%s has units, and the first snapshot has none; say which to use with --units",
            self->file);
    }
    TRY(input_interpret(input, units, false, error));
    r->settings.units = input->scale.units;
    self->any_has_time |= input->scale.has_time;
    const double lambda = input->scale.lambda_term;
    if (!first && fabs(lambda - self->replay.frame.lambda_term) > 1e-3 * fabs(lambda))
        return REFUSE("%s has another cosmology than the first snapshot", self->file);
    if (first)
        self->replay.frame.lambda_term = lambda;
    return ASCF_OK;
}

/* Moves the cut to the halo, or without a cut the expansion's centre. */
static ascf_status find_halo(expander *self, particle_input *input, ascf_error *error) {
    component *c = &self->run.sim.components[0];
    const bool listed = self->centres.count > 0;
    double centre[3] = {0};
    if (listed) {
        TOGETHER(input->ranks, centre_table_at(&self->centres, input, centre, error));
        if (self->follows)
            memcpy(input->request.cut_centre, centre, sizeof centre);
    }
    if (self->follows && c->expansion->tracked) {
        const halo_place last = self->last_place;
        TRY(halo_search(&self->last_place, listed || self->count == 0 ? NULL : &last, listed, input,
                        c, error));
        if (self->count == 0)
            self->first_place = self->last_place;
    }
    if (self->follows || listed)
        FOR_AXES (k)
            c->expansion->centre.position[k] = self->follows ? 0 : input->scale.length * centre[k];
    return ASCF_OK;
}

static ascf_status load(expander *self, particle_input *input, ascf_error *error) {
    const communicator *ranks = input->ranks;
    component *c = &self->run.sim.components[0];
    span_release(&c->particles.local);
    TRY(input_select(input, error));
    TRY(input_load(input, &c->particles, error));
    TRY(component_weigh(c, ranks, error));
    if (!(c->mass > 0))
        return REFUSE("the particles of %s have no mass; --mass gives them some", self->file);
    const bool tracked = c->expansion->tracked;
    c->expansion->tracked =
        tracked && !self->follows; /* A cut that follows is on the cusp already. */
    if (c->expansion->tracked)
        TRY(centre_find(c, ranks, error));
    TRY(centre_start(c, ranks, NAN, units_G(&input->scale.units), error));
    c->expansion->tracked = tracked;
    return ASCF_OK;
}

/* Without a dipole, or far from the centre where it fades, the densest place tells. */
static void warn_off_centre(expander *self, const particle_summary *summary) {
    const component *c = &self->run.sim.components[0];
    if (c->expansion->tracked || self->warned_off_centre)
        return;
    double offset[3];
    FOR_AXES (k)
        offset[k] = summary->centre[k] - c->expansion->centre.position[k];
    const double distance = sqrt(dot(offset, offset)), count = (double)c->particles.total;
    double share = 0;
    self->warned_off_centre = diagnostics_is_off_centre(c, c->expansion->measured, &share) ||
                              (count > 100 && distance > summary->half_mass_radius);
    if (self->warned_off_centre)
        log_note(self->call->log,
                 "warning: %s is far off the centre of the expansion: its densest place is %.3g "
                 "away, and its half-mass radius is %.3g; use --centre track",
                 self->file, distance, summary->half_mass_radius);
}

static void fill_row(expander *self, const particle_input *input) {
    const component *c = &self->run.sim.components[0];
    const scaling *scale = &input->scale;
    double *row = self->rows + self->width * self->count++;
    frame about = centre_frame(&c->expansion->centre);
    double *place = row + self->width - FRAME_VALUES;
    place[SCALE_FACTOR] = scale->scale_factor;
    FOR_AXES (k) {
        place[ORIGIN + k] = input->request.cut_centre[k] * comoving_length(scale);
        /* Without expansion the file's own frame is inertial, and the series stays in it. */
        if (self->follows && !scale->comoving)
            about.centre[k] = place[ORIGIN + k];
    }
    row[ROW_TIME] = scale->time;
    series_fill(&self->layout, 0, &about, c->expansion->measured, c->report.variance, row);
}

static ascf_status add_snapshot(expander *self, ascf_error *error) {
    run *r = &self->run;
    component *c = &r->sim.components[0];
    SCOPED(input_release) particle_input input = {0};
    const frame last = centre_frame(&c->expansion->centre);
    TRY(open_next(self, &input, error));
    TRY(find_halo(self, &input, error));
    TRY(load(self, &input, error));
    TRY(run_orient_snapshot(r, self->count == 0, c->expansion->tracked && !self->follows, last.axis,
                            error));
    if (self->count == 0) {
        TRY(run_choose_basis(r, 0, error));
        TRY(start_series(self, error));
    }
    TRY(component_measure(c, r->ranks, error));
    if (self->layout.with_variance)
        TRY(component_measure_variance(c, r->ranks, error));
    health_check_disc_orders(r, 0);
    warn_off_centre(self, &input.summary);
    fill_row(self, &input);
    return ASCF_OK;
}

static int by_time(const void *one, const void *other) {
    const double a = ((const double *)one)[ROW_TIME], b = ((const double *)other)[ROW_TIME];
    return (a > b) - (a < b);
}

static ascf_status order_rows(expander *self, ascf_error *error) {
    bool timeless = self->count > 1 && !self->list.comoving;
    for (size_t i = 0; i < self->count; i++)
        timeless &= by_time(self->rows, self->rows + i * self->width) == 0;
    if (timeless)
        log_note(self->call->log, "the snapshots %s, so their times are 0, 1, 2 and so on",
                 self->any_has_time ? "all have the same time" : "give no time that can be used");
    else
        qsort(self->rows, self->count, self->width * sizeof(double), by_time);
    for (size_t i = 0; i < self->count; i++) {
        double *row = self->rows + i * self->width;
        row[ROW_STEP] = (double)i;
        row[ROW_TIME] = timeless ? (double)i : row[ROW_TIME];
        if (!isfinite(row[ROW_TIME]) || (i > 0 && by_time(row - self->width, row) == 0))
            return REFUSE("the snapshots' times must be finite and distinct, but t = %g is not",
                          row[ROW_TIME]);
    }
    return ASCF_OK;
}

static ascf_status write_series(expander *self, const char *path, ascf_error *error) {
    halo_frame *frame = &self->replay.frame;
    const size_t width = self->width - FRAME_VALUES;
    TRY(order_rows(self, error));
    ALLOCATE(frame->scale_factor, self->count);
    ALLOCATE(frame->origin, 3 * self->count);
    frame->count = self->list.comoving ? (int64_t)self->count : 0;
    for (size_t i = 0; i < self->count; i++) {
        const double *row = self->rows + i * self->width;
        frame->scale_factor[i] = row[width + SCALE_FACTOR];
        memcpy(frame->origin + 3 * i, row + width + ORIGIN, sizeof(vector3));
        memmove(self->rows + i * width, row, width * sizeof *row);
    }
    if (self->follows && frame->count > 1 && frame->count < 5)
        log_note(self->call->log,
                 "warning: %zu snapshots are too few to give the acceleration of the halo well",
                 self->count);
    return series_write(path, &self->layout, (int64_t)self->count, self->rows, error);
}

static ascf_status expand(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(expander_release) expander self = {call, {call->ranks, call->log}};
    self.once = (logger){note_once, &self};
    if (!*chosen->output)
        return REFUSE("expand needs -o FILE");
    TRY(read_settings(&self, error));
    ON_ROOT(call->ranks, argument_output(chosen->output, chosen->force, error));
    TRY(list_snapshots(&self, error));
    const size_t turn = self.follows ? snapshot_list_sort_outwards(&self.list) : 0;
    while (self.count < self.list.count) {
        if (self.count == turn)
            self.last_place = self.first_place;
        TRY(add_snapshot(&self, error));
    }
    ON_ROOT(call->ranks, write_series(&self, chosen->output, error));
    log_note(call->log, "wrote %s", chosen->output);
    return ASCF_OK;
}

const command expand_command = {"expand",
                                "SNAPSHOT... [--basis MODEL] [--nmax N] [--lmax L] -o FILE",
                                "Turns anyone's snapshots into a series of coefficients.",
                                1,
                                INT32_MAX,
                                WITH_OPTIONS(options, choices),
                                expand};
