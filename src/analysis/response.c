#include "analysis/response.h"

#include "basis/harmonics.h"
#include "equilibria/orbit.h"
#include "equilibria/sphere_sampler.h"

/* Bin b is at nu = slowest sinh(b BIN_WIDTH). Its entries are summed as integers in units of
 * 1 / FIXED_POINT, which makes them the same on any number of ranks. */
enum { BINS = 1100 };
#define BIN_WIDTH 0.01
#define FIXED_POINT 0x1p44
#define LEFT_OUT 1e-6

typedef struct {
    profile own;
    well well;
    eddington distribution;
    const basis *functions;
    int l, resonances;
    double weight_of[BASIS_MAX_L + 1]; /* (2 pi)^3 C, for each |n2|. */
    quadrature momenta;
    orbit_rule rule;
    orbit path;
    double potential[ORBIT_MAX_POINTS][BASIS_MAX_N + 1]; /* Along the orbit, times its share. */
    int64_t *sums;
} survey;

static void survey_release(survey **self) {
    if (*self) {
        profile_release(&(*self)->own);
        well_release(&(*self)->well);
        free((*self)->sums);
    }
    memory_release(self);
}

static ptrdiff_t entries_of(int size) {
    return size * (size + 1) / 2;
}

/* Adds strength W_p W_q / (w^2 - nu^2) to the two bins beside nu. */
static void add_term(const response *self, survey *s, double nu, double strength, const double *w) {
    const double place = MIN(asinh(fabs(nu) / self->slowest) / BIN_WIDTH, (double)BINS - 1.000001);
    const int bin = (int)place;
    const double scaled = FIXED_POINT * strength / (nu * nu + square(self->slowest));
    int64_t *lower = s->sums + bin * entries_of(self->size),
            *upper = lower + entries_of(self->size);
    for (int p = 0; p < self->size; p++)
        for (int q = 0; q <= p; q++) {
            const double term = clamp(scaled * w[p] * w[q], -0x1p55, 0x1p55);
            *lower++ += llrint(term * (bin + 1 - place));
            *upper++ += llrint(term * (place - bin));
        }
}

/* `by_energy` and `by_momentum` are df/dE and df/dL, times L dE dL. */
static void add_orbit(const response *self, survey *s, double by_energy, double by_momentum) {
    const orbit *path = &s->path;
    const double a = s->functions->scale;
    for (int i = 0; i < s->rule.points; i++) {
        radial_value at[BASIS_MAX_N + 1];
        ladder_evaluate(&s->functions->multipole[s->l], path->radius[i] / a, at);
        for (int p = 0; p < self->size; p++)
            s->potential[i][p] = at[p].potential * path->share[i] / sqrt(a);
    }
    for (int n2 = s->l % 2; n2 <= s->l; n2 += 2)
        for (int n1 = n2 > 0 ? -s->resonances : 1; n1 <= s->resonances; n1++) {
            double w[BASIS_MAX_N + 1] = {0};
            for (int i = 0; i < s->rule.points; i++) {
                const double wave = cos(n1 * path->angle[i] + n2 * path->lag[i]);
                for (int p = 0; p < self->size; p++)
                    w[p] += wave * s->potential[i][p];
            }
            const double nu = n1 * path->radial_frequency + n2 * path->azimuthal_frequency;
            const double gradient = nu * by_energy + n2 * by_momentum;
            add_term(self, s, nu, 2 * nu * gradient * s->weight_of[n2] / path->radial_frequency, w);
        }
}

/* The orbits whose Q is named by radii within `width` of ln `reach`. With f = L^(-2b) F(Q), df/dE
 * is -df/dQ. L goes as the square of the rule's variable, to crowd the nearly radial orbits. */
static void add_shell(const response *self, survey *s, double reach, double width) {
    const eddington *f = &s->distribution;
    const orbit_shell shell = orbit_shell_at(&s->well, reach, f->inverse_radius_squared);
    const double step = 0.01, inner = eddington_at(f, reach * exp(-step)),
                 outer = eddington_at(f, reach * exp(step));
    const double change = (inner - outer) / (2 * step) * width;                 /* F' dQ */
    const double amount = (inner + outer) / 2 * shell.rim.mass / reach * width; /* F dQ */
    for (int k = 0; k < s->momenta.count; k++) {
        const double t = s->momenta.node[k], momentum = shell.most_momentum * t * t;
        const double measure = 2 * t * s->momenta.weight[k] * shell.most_momentum *
                               pow(momentum, 1 - 2 * f->anisotropy);
        orbit_trace(&shell, momentum, &s->rule, &s->path);
        add_orbit(self, s, -change * measure,
                  -measure * (change * momentum * f->inverse_radius_squared +
                              2 * f->anisotropy * amount / momentum));
    }
}

static ascf_status survey_create(survey **created, const model *source, const basis *functions,
                                 int l, response_grid grid, ascf_error *error) {
    ALLOCATE(*created, 1);
    survey *s = *created;
    if (source->geometry != SPHERE || functions->geometry != SPHERE)
        return REFUSE("the matrix method here is for spheres, in a spherical basis");
    TRY(profile_create(&s->own, source, 1, error));
    if (s->own.total_mass == 0)
        return REFUSE("the model has no mass");
    TRY(well_add(&s->well, source, 1, error));
    TRY(eddington_create(&s->distribution, source, &s->own, &s->well, error));
    SCOPED(sphere_sampler_release) sphere_sampler positive = {0}; /* Refuses a negative f. */
    TRY(sphere_sampler_create(&positive, &s->distribution, error));
    s->functions = functions;
    s->l = l;
    s->resonances = grid.resonances;
    double y[MAX_TERMS];
    harmonics_evaluate(SPHERE, l, (double[3]){1, 0, 0}, y, NULL);
    for (int m = 0; m <= l; m++) /* A real harmonic is sqrt 2 times a complex one. */
        s->weight_of[m] =
            pow(2 * M_PI, 3) * (m > 0 ? 1 : 2) * square(y[basis_term(SPHERE, l, m)]) / (2 * l + 1);
    const double points = grid.resolution * (48 + 3 * grid.resonances + functions->nmax);
    orbit_rule_create(&s->rule, (int)MIN(points, (double)ORBIT_MAX_POINTS));
    ALLOCATE(s->sums, BINS * entries_of(functions->nmax + 1));
    return quadrature_create(
        &s->momenta, (int)MIN(40 * grid.resolution, (double)QUADRATURE_MAX_POINTS), 0, error);
}

static ascf_status read_sums(response *self, const survey *s, ascf_error *error) {
    ALLOCATE(self->bins, BINS * entries_of(self->size));
    for (ptrdiff_t i = 0; i < BINS * entries_of(self->size); i++)
        self->bins[i] = (double)s->sums[i] / FIXED_POINT;
    return ASCF_OK;
}

ascf_status response_create(response *self, const model *source, const basis *functions, int l,
                            response_grid grid, const communicator *ranks, ascf_error *error) {
    SCOPED(survey_release) survey *s = NULL;
    TOGETHER(ranks, survey_create(&s, source, functions, l, grid, error));
    const double half = profile_radius(&s->own, 0.5);
    *self = (response){functions->nmax + 1, 0.02 * sqrt(s->own.total_mass / 2 / pow(half, 3))};
    /* Shells are even in u, with ln(reach / half) = sinh u. */
    const int shells = (int)(160 * grid.resolution);
    const double first = asinh(log(profile_radius(&s->own, LEFT_OUT) / half));
    const double step = (asinh(log(profile_radius(&s->own, 1 - LEFT_OUT) / half)) - first) / shells;
    for (int i = ranks->rank; i < shells; i += ranks->size) {
        const double u = first + (i + 0.5) * step;
        add_shell(self, s, half * exp(sinh(u)), step * cosh(u));
    }
    TRY(comm_sum(ranks, s->sums, (size_t)(BINS * entries_of(self->size)) * sizeof(int64_t), error));
    return comm_agree(ranks, read_sums(self, s, error), error);
}

void response_release(response *self) {
    memory_release(&self->bins);
}

double response_highest(const response *self) {
    return self->slowest * sinh((BINS - 1) * BIN_WIDTH);
}

void response_at(const response *self, double complex frequency, int size, double complex *matrix) {
    const ptrdiff_t entries = entries_of(size);
    memset(matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
    for (ptrdiff_t bin = 0; bin < BINS; bin++) {
        const double nu = self->slowest * sinh((double)bin * BIN_WIDTH);
        const double complex factor =
            (nu * nu + square(self->slowest)) / (nu * nu - frequency * frequency);
        const double *values = self->bins + bin * entries_of(self->size);
        for (ptrdiff_t i = 0; i < entries; i++)
            matrix[i] += factor * values[i];
    }
    for (ptrdiff_t p = size - 1; p >= 0; p--) /* Unpacks the triangle, in place. */
        for (ptrdiff_t q = p; q >= 0; q--)
            matrix[p * size + q] = matrix[entries_of((int)p) + q] + (p == q);
    for (ptrdiff_t p = 0; p < size; p++)
        for (ptrdiff_t q = 0; q < p; q++)
            matrix[q * size + p] = matrix[p * size + q];
}
