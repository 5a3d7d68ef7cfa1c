/* ascf basis */
#include "cli/command.h"
#include "parallel/shared_basis.h"
#include "run/choices/basis_model.h"

typedef struct {
    int64_t nmax, lmax;
    const char *radii, *weight;
} choices;

static const option options[] = {
    OPTION("--nmax", INTEGER, nmax, "10", "The highest radial order.", RANGE(0, BASIS_MAX_N)),
    OPTION("--lmax", INTEGER, lmax, NULL, "The highest multipole. Default 6.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--mmax", INTEGER, lmax, NULL, "The same, as it is called for a disc.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--radii", TEXT, radii, NULL,
           "R1,R2,... The functions are those of r / scale. Default: 0.1,1,10.",
           .flags = LONG_TEXT),
    OPTION("--weight", TEXT, weight, NULL,
           "S1,S2,... Prints the weight function instead: l s weight.", .flags = LONG_TEXT),
};

static ascf_status print_weights(const basis *functions, const double *at, size_t count,
                                 ascf_error *error) {
    puts("l\ts\tweight");
    for (int l = 0; l <= functions->lmax; l++)
        for (size_t i = 0; i < count; i++) {
            double row[] = {l, at[i], 0};
            TRY(ladder_weight(&functions->multipole[l], at[i], &row[2], error));
            print_row(stdout, row, COUNT_OF(row));
        }
    return ASCF_OK;
}

static ascf_status print_functions(const basis *functions, const double *radii, size_t count,
                                   ascf_error *error) {
    SCOPED_MEMORY radial_value(*at)[BASIS_MAX_N + 1] = NULL;
    ALLOCATE(at, count);
    puts("l\tn\tr\tpotential\tdensity\tbeta");
    for (int l = 0; l <= functions->lmax; l++) {
        const ladder *multipole = &functions->multipole[l];
        for (size_t i = 0; i < count; i++)
            ladder_evaluate(multipole, radii[i] / functions->scale, at[i]);
        for (int n = 0; n <= functions->nmax; n++)
            for (size_t i = 0; i < count; i++)
                print_row(stdout,
                          (double[]){l, n, radii[i], at[i][n].potential, at[i][n].density,
                                     multipole->beta[n]},
                          6);
    }
    return ASCF_OK;
}

static ascf_status print_basis(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    const int nmax = (int)chosen->nmax, lmax = chosen->lmax < 0 ? 6 : (int)chosen->lmax;
    SCOPED_MEMORY double *places = NULL;
    SCOPED(basis_release) basis functions = {0};
    size_t count = 0;
    model source;
    const char *list = chosen->weight ? chosen->weight : chosen->radii ? chosen->radii : "0.1,1,10";
    TOGETHER(call->ranks, argument_numbers(chosen->weight ? "--weight" : "--radii", list, &places,
                                           &count, error));
    if (!chosen->weight)
        for (size_t i = 0; i < count; i++)
            if (!(places[i] > 0))
                return REFUSE("--radii: a radius must be positive, but one is %g", places[i]);
    TRY(model_share(&source, call->operands[0], &(unit_system){0}, nmax, call->ranks, call->log,
                    error));
    if (model_geometry(&source) == THICK_DISC)
        return REFUSE(
            "a thick disc has no ladder of radial functions; `ascf field` evaluates its field");
    TRY(basis_create_shared(&functions, &source, nmax, lmax, call->ranks, error));
    double defect = 0;
    for (int l = 0; l <= lmax; l++)
        defect = MAX(defect, functions.multipole[l].defect);
    log_note(call->log, "%s is biorthogonal to %.1e", functions.definition, defect);
    ON_ROOT(call->ranks,
            (chosen->weight ? print_weights : print_functions)(&functions, places, count, error));
    return ASCF_OK;
}

const command basis_command = {"basis",
                               "MODEL [--nmax N] [--lmax L] [--radii R1,R2,...]",
                               "Prints a basis.\nThe columns are l n r potential density beta.",
                               1,
                               1,
                               WITH_OPTIONS(options, choices),
                               print_basis};
