/* ascf modes */
#include "analysis/modes.h"
#include "basis/fit.h"
#include "cli/command.h"
#include "files/native/series.h"
#include "files/text/model_file.h"
#include "parallel/shared_basis.h"
#include "run/choices/basis_model.h"

typedef struct {
    int64_t l, nmax, resonances;
    double resolution;
    setting_text basis, output;
    bool json, force;
} choices;

static const option options[] = {
    OPTION("--l", INTEGER, l, "2", "The multipole.", RANGE(0, BASIS_MAX_L)),
    OPTION("--nmax", INTEGER, nmax, "10", "The highest radial order.", RANGE(0, BASIS_MAX_N)),
    OPTION("--basis", TEXT, basis, NULL, "A MODEL, or auto. Default: the model's own."),
    OPTION("--resonances", INTEGER, resonances, "10", "The highest radial resonance.",
           RANGE(1, 60)),
    OPTION("--resolution", NUMBER, resolution, "1",
           "Scales the numbers of orbits and of points on each.", RANGE(0.25, 6)),
    OPTION("--json", FLAG, json, NULL, "Prints JSON in place of a table."),
    OPTION("--output", PATH, output, NULL,
           "Writes the fastest mode, with m = 0, as a coefficient file for particles.mode_file."),
    OPTION("--force", FLAG, force, NULL, "Replaces it if it exists."),
};

static ascf_status fit_to_model(model *start, const model *source, int nmax, ascf_error *error) {
    SCOPED_MEMORY fit_target *target = NULL;
    force_errors errors;
    ALLOCATE(target, 1);
    TRY(fit_target_of_model(target, source, error));
    return fit_basis(target, nmax, 0, (multipole_seed)start->multipoles, start, &errors, error);
}

static ascf_status make_basis(basis *functions, const invocation *call, const model *source,
                              ascf_error *error) {
    const choices *chosen = call->options;
    const int nmax = (int)chosen->nmax;
    model start;
    TRY(model_share(&start, *chosen->basis ? chosen->basis : call->operands[0], &(unit_system){0},
                    nmax, call->ranks, call->log, error));
    if (model_is(&start, "auto"))
        TOGETHER(call->ranks, fit_to_model(&start, source, nmax, error));
    start.anisotropy = start.anisotropy_radius = NAN;
    return basis_create_shared(functions, &start, nmax, (int)chosen->l, call->ranks, error);
}

static void print_json(const mode_list *found, const invocation *call, const basis *functions) {
    const choices *chosen = call->options;
    fputs("{", stdout);
    json_text("model", call->operands[0], ",\n ");
    json_text("basis", functions->definition, ",\n ");
    json_number("G", 1, ", ");
    json_number("l", (double)chosen->l, ", ");
    json_number("nmax", functions->nmax, ", ");
    json_number("resonances", (double)chosen->resonances, ",\n ");
    json_number("slowest_growth_rate", found->slowest, ", ");
    json_number("slowest_growth_over_frequency", RESPONSE_SLOPE, ", ");
    json_number("unresolved", found->unresolved, ",\n \"modes\": [");
    for (const mode *m = found->modes; m < found->modes + found->count; m++) {
        fputs(m == found->modes ? "\n  {" : ",\n  {", stdout);
        json_number("growth_rate", m->growth_rate, ", ");
        json_number("frequency", m->frequency, ", ");
        json_number("grid_error", m->grid_error, ", ");
        json_number("basis_error", m->basis_error, ",\n   ");
        json_numbers("coefficients", (const double *)m->coefficients, functions->nmax + 1, 2,
                     ",\n   ");
        json_numbers("coefficients_imaginary", (const double *)m->coefficients + 1,
                     functions->nmax + 1, 2, "}");
    }
    puts("]}");
}

static void print_table(const mode_list *found, int nmax) {
    fputs("growth_rate\tfrequency\tgrid_error\tbasis_error", stdout);
    for (int n = 0; n <= nmax; n++)
        printf("\tc%d%s", n, n == nmax ? "\n" : "");
    for (const mode *m = found->modes; m < found->modes + found->count; m++) {
        printf("%.6g\t%.6g\t%.1e\t%.1e", m->growth_rate, m->frequency, m->grid_error,
               m->basis_error);
        for (int n = 0; n <= nmax; n++)
            printf(m->frequency != 0 ? "\t%.4g%+.4gj" : "\t%.4g", creal(m->coefficients[n]),
                   cimag(m->coefficients[n]));
        puts("");
    }
}

static ascf_status write_mode(const mode *fastest, const basis *functions, const char *path,
                              ascf_error *error) {
    SCOPED_MEMORY char *bases = NULL;
    SCOPED_MEMORY double *row = NULL;
    TRY(bases_append(&bases, functions->definition, error));
    const series_layout layout = {
        .part_count = 1, .parts = {{"mode", SPHERE, functions->nmax, functions->lmax, bases}}};
    ALLOCATE(row, series_offset(&layout, 1));
    double *coefficients = row + series_offset(&layout, 0) + PART_COEFFICIENTS;
    for (int n = 0; n <= functions->nmax; n++)
        coefficients[n * basis_terms(functions) + basis_term(SPHERE, functions->lmax, 0)] =
            creal(fastest->coefficients[n]);
    return series_write(path, &layout, 1, row, error);
}

static ascf_status report(const mode_list *found, const invocation *call, const basis *functions,
                          ascf_error *error) {
    const choices *chosen = call->options;
    if (chosen->json)
        print_json(found, call, functions);
    else if (found->count > 0)
        print_table(found, functions->nmax);
    FILE *verdict = chosen->json || found->count > 0 ? stderr : stdout;
    if (found->unresolved > 0)
        log_note(call->log,
                 "warning: %d more zeros of the determinant were counted but not found; try a "
                 "higher --resolution",
                 found->unresolved);
    else
        fprintf(verdict,
                "%sno %smode with l = %d grows faster than %.2g plus %g times its frequency\n",
                verdict == stderr ? "ascf: " : "", found->count ? "other " : "", (int)chosen->l,
                found->slowest, RESPONSE_SLOPE);
    if (*chosen->output && found->count == 0)
        return REFUSE("there is no mode to write to %s", chosen->output);
    return *chosen->output ? write_mode(&found->modes[0], functions, chosen->output, error)
                           : ASCF_OK;
}

static ascf_status find(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    SCOPED(basis_release) basis functions = {0};
    mode_list found;
    model source;
    TOGETHER(call->ranks, model_from_text(&source, call->operands[0], &(unit_system){0}, error));
    ON_ROOT(call->ranks, argument_output(chosen->output, chosen->force, error));
    TRY(make_basis(&functions, call, &source, error));
    TRY(modes_find(&found, &source, &functions, (int)chosen->l,
                   (response_grid){(int)chosen->resonances, chosen->resolution}, call->ranks,
                   error));
    ON_ROOT(call->ranks, report(&found, call, &functions, error));
    return ASCF_OK;
}

const command modes_command = {
    "modes",
    "MODEL --l L [--json]",
    "Finds a spherical model's growing modes by linear response.\nG is 1, and the model may be "
    "anisotropic: isochrone,anisotropy_radius=1.",
    1,
    1,
    WITH_OPTIONS(options, choices),
    find};
