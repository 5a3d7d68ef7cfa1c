/* ascf expand. The snapshots are read one after another, each by all ranks, as a run's lone
 * component would be. */
#include "base/words.h"
#include "cli/command.h"
#include "integrator/centre.h"
#include "run/basis_choice.h"
#include "run/basis_model.h"
#include "run/start.h"

typedef struct {
    setting_text basis, centre, name, output, units;
    int64_t nmax, lmax;
    double accuracy;
    bool variance, force;
    input_request input;
} choices;

static const option options[] = {
    OPTION("--basis", TEXT, basis, "auto",
           "A MODEL. `auto` is fitted to the first snapshot; for a disc it is auto,geometry=disc."),
    OPTION("--nmax", INTEGER, nmax, "10", "The highest radial order.", RANGE(0, BASIS_MAX_N)),
    OPTION("--lmax", INTEGER, lmax, NULL, "The highest multipole. Default 6.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--mmax", INTEGER, lmax, NULL, "The same, as it is called for a disc.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--centre", TEXT, centre, "0,0,0",
           "X,Y,Z, or `track` to find the cusp in each snapshot."),
    OPTION("--output", PATH, output, NULL, "The coefficient file to write."),
    OPTION("--force", FLAG, force, NULL, "Replaces it if it exists."),
    OPTION("--name", TEXT, name, "halo", "The component's name in it."),
    OPTION(
        "--units", TEXT, units, NULL,
        "nbody, galactic or {length: kpc, mass: Msun, velocity: km/s}. Default: the first file's."),
    OPTION("--accuracy", NUMBER, accuracy, "1e-10", "As forces.accuracy.", RANGE(1e-10, 1)),
    OPTION("--variance", FLAG, variance, NULL, "Records each coefficient's sampling variance."),
    SELECTION_OPTIONS,
    OPTION("--columns", TEXT, input.columns, NULL, "The columns of a text table, such as x,y,z,m."),
    OPTION("--mass", NUMBER, input.mass, NULL, "Scales the masses to this total.",
           .range = POSITIVE),
    OPTION("--cut-centre", VECTOR, input.cut_centre, NULL,
           "X,Y,Z of a sphere to cut out, in the file's own coordinates."),
    OPTION("--cut-radius", NUMBER, input.cut_radius, NULL, "Its radius, likewise.",
           .range = POSITIVE),
    OPTION("--comoving", CHOICE, input.comoving, NULL, "Overrides what the headers imply.",
           .choices = "false|true"),
};

typedef struct {
    const invocation *call;
    run run;
    series_layout layout;
    size_t width;
    double *rows;
    int count;
} expander;

static void expander_release(expander *self) {
    run_release(&self->run);
    memory_release(&self->rows);
}

static ascf_status read_settings(expander *self, ascf_error *error) {
    const choices *chosen = self->call->options;
    run *r = &self->run;
    char lines[6][PATH_SIZE + 32];
    FORMAT(lines[0], "units=%s", *chosen->units ? chosen->units : "nbody");
    FORMAT(lines[1], "components.0.centre=%s", chosen->centre);
    FORMAT(lines[2], "components.0.name=%s", chosen->name);
    FORMAT(lines[3], "components.0.basis.nmax=%d", (int)chosen->nmax);
    FORMAT(lines[4], "components.0.basis.lmax=%d", chosen->lmax < 0 ? 6 : (int)chosen->lmax);
    FORMAT(lines[5], "forces.accuracy=%s", number_print(chosen->accuracy).text);
    const char *overrides[] = {lines[0], lines[1], lines[2], lines[3], lines[4], lines[5]};
    TRY(run_parse_settings(r, "expand", "components: [{name: halo}]", overrides,
                           COUNT_OF(overrides), error));
    TRY_IN(model_share(&r->settings.components[0].basis.model, chosen->basis, &r->settings.units,
                       (int)chosen->nmax, r->ranks, r->log, error),
           "--basis");
    return run_begin(r, "", error);
}

static ascf_status start_series(expander *self, ascf_error *error) {
    const choices *chosen = self->call->options;
    self->layout = (series_layout){self->run.settings.units, .with_variance = chosen->variance,
                                   .part_count = 1};
    self->layout.parts[0] = run_part(&self->run, 0);
    self->width = series_offset(&self->layout, 1);
    ALLOCATE_TOGETHER(self->call->ranks, self->rows,
                      self->width * (size_t)self->call->operand_count);
    return ASCF_OK;
}

static ascf_status load(expander *self, const char *path, double *time, ascf_error *error) {
    const choices *chosen = self->call->options;
    run *r = &self->run;
    component *c = &r->sim.components[0];
    SCOPED(input_release) particle_input input = {0};
    input_request request = chosen->input;
    FORMAT(request.file, "%s", path);
    const bool first = self->count == 0;
    TRY(input_open(&input, &request, first && !*chosen->units ? NULL : &r->settings.units, false,
                   r->ranks, first ? r->log : NULL, error));
    if (!first && units_are_physical(&input.catalogue.header.units) &&
        !units_are_physical(&input.units) && !*chosen->units)
        return REFUSE(
            "%s has units, and the first snapshot has none; say which to use with --units", path);
    r->settings.units = input.units;
    *time = input.time;
    span_release(&c->particles.local);
    TRY(input_load(&input, &c->particles, error));
    TRY(particles_mass(&c->particles, r->ranks, &c->mass, error));
    return c->mass > 0 ? ASCF_OK
                       : REFUSE("the particles of %s have no mass; --mass gives them some", path);
}

static ascf_status add_snapshot(expander *self, const char *path, ascf_error *error) {
    run *r = &self->run;
    component *c = &r->sim.components[0];
    double time = 0;
    TRY(load(self, path, &time, error));
    if (c->tracked)
        TRY(centre_find(c, r->ranks, error));
    TRY(centre_start(c, r->ranks, NAN, r->sim.G, error));
    if (self->count == 0) {
        TRY(run_choose_basis(r, 0, error));
        TRY(start_series(self, error));
    }
    TRY(component_measure(c, r->ranks, error));
    if (self->layout.with_variance)
        TRY(component_measure_variance(c, r->ranks, error));
    double *row = self->rows + self->width * (size_t)self->count++;
    row[ROW_TIME] = time;
    series_fill(&self->layout, 0, c->centre.position, c->measured, c->report.variance, row);
    return ASCF_OK;
}

static int by_time(const void *one, const void *other) {
    const double a = ((const double *)one)[ROW_TIME], b = ((const double *)other)[ROW_TIME];
    return (a > b) - (a < b);
}

static ascf_status write_series(expander *self, const char *path, ascf_error *error) {
    bool timeless = self->count > 1;
    for (size_t i = 0; i < (size_t)self->count; i++)
        timeless &= by_time(self->rows, self->rows + i * self->width) == 0;
    if (timeless)
        log_note(self->call->log,
                 "the snapshots all have the same time, so their times are 0, 1, 2 and so on");
    else
        qsort(self->rows, (size_t)self->count, self->width * sizeof(double), by_time);
    for (size_t i = 0; i < (size_t)self->count; i++) {
        double *row = self->rows + i * self->width;
        row[ROW_STEP] = (double)i;
        row[ROW_TIME] = timeless ? (double)i : row[ROW_TIME];
        if (!isfinite(row[ROW_TIME]) || (i > 0 && by_time(row - self->width, row) == 0))
            return REFUSE("the snapshots' times must be finite and distinct, but t = %g is not; "
                          "name a snapshot "
                          "in pieces only once",
                          row[ROW_TIME]);
    }
    return series_write(path, &self->layout, self->count, self->rows, error);
}

static ascf_status expand(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(expander_release) expander self = {call, {call->ranks, call->log}};
    if (!*chosen->output)
        return REFUSE("expand needs -o FILE");
    TRY(read_settings(&self, error));
    ON_ROOT(call->ranks, argument_output(chosen->output, chosen->force, error));
    for (int i = 0; i < call->operand_count; i++)
        TRY(add_snapshot(&self, call->operands[i], error));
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
