#include "analysis/modes.h"

#include <gsl/gsl_linalg.h>

enum { SCAN_POINTS = 160, SCAN_LINES = 10, SECANT_STEPS = 60, MOST_HALVINGS = 12 };

typedef struct {
    const response *response;
    int size;
    double complex *matrix;
    size_t order[BASIS_MAX_N + 1];
    int root_count;
    double complex roots[MOST_MODES];
    bool failed; /* GSL did. */
} finder;

static gsl_matrix_complex_view matrix_of(const finder *f) {
    return gsl_matrix_complex_view_array((double *)f->matrix, (size_t)f->size, (size_t)f->size);
}

/* Leaves the LU factors in the finder. */
static double complex determinant(finder *f, double complex w) {
    gsl_matrix_complex_view m = matrix_of(f);
    gsl_permutation order = {(size_t)f->size, f->order};
    int sign = 0;
    response_at(f->response, w, f->size, f->matrix);
    f->failed |= gsl_linalg_complex_LU_decomp(&m.matrix, &order, &sign) != 0;
    double complex product = sign;
    for (ptrdiff_t p = 0; p < f->size; p++)
        product *= f->matrix[p * (f->size + 1)];
    return product;
}

/* A zero off the imaginary axis has a twin at -conj(w). */
static double complex deflated(finder *f, double complex w) {
    double complex value = determinant(f, w);
    for (const double complex *root = f->roots; root < f->roots + f->root_count; root++) {
        value *= (w - conj(*root)) / (w - *root);
        if (creal(*root) != 0)
            value *= (w + *root) / (w + conj(*root));
    }
    return value;
}

static double floor_at(const finder *f, double frequency) {
    return f->response->slowest + RESPONSE_SLOPE * fabs(frequency);
}

/* Point `at`, from 0 to SCAN_POINTS, of the line that lies `height` times the floor above the axis.
 */
static double complex on_line(const finder *f, double at, double height) {
    const double slowest = f->response->slowest;
    const double frequency = slowest * sinh(at / (double)SCAN_POINTS *
                                            asinh(4 * response_highest(f->response) / slowest));
    return frequency + I * height * floor_at(f, frequency);
}

static double phase_change(finder *f, double from, double to, double complex start,
                           double complex end, int halvings) {
    const double change = carg(end / start);
    if (fabs(change) < 0.3 || halvings == MOST_HALVINGS)
        return change;
    const double complex middle = determinant(f, on_line(f, (from + to) / 2, 1));
    return phase_change(f, from, (from + to) / 2, start, middle, halvings + 1) +
           phase_change(f, (from + to) / 2, to, middle, end, halvings + 1);
}

/* The determinant is real on the imaginary axis and tends to 1, so half of the line is enough. */
static int count_zeros(finder *f) {
    double phase = 0;
    double complex start = determinant(f, on_line(f, 0, 1));
    for (int i = 1; i <= 4 * SCAN_POINTS; i++) {
        const double complex end = determinant(f, on_line(f, i / 4.0, 1));
        phase += phase_change(f, (i - 1) / 4.0, i / 4.0, start, end, 0);
        start = end;
    }
    return (int)lround(phase / M_PI);
}

/* NAN if it strays under half of the floor, or does not settle. */
static double complex polish(finder *f, double complex w) {
    double complex last = w + 0.05 * I * cimag(w), last_value = deflated(f, last);
    for (int i = 0; i < SECANT_STEPS && cimag(w) > floor_at(f, creal(w)) / 2; i++) {
        const double complex value = deflated(f, w);
        double complex step = value * (last - w) / (value - last_value);
        step *= MIN(1, cimag(w) / (2 * cabs(step)));
        last = w;
        last_value = value;
        w += step;
        if (cabs(step) < 1e-10 * cabs(w))
            return (fabs(creal(w)) < 1e-7 * cimag(w) ? 0 : fabs(creal(w))) + I * cimag(w);
    }
    return NAN;
}

/* Tries every dip of the determinant along one line, and gives how many zeros are left to find. */
static int search_line(finder *f, double height, int left) {
    double size[SCAN_POINTS + 1];
    for (int i = 0; i <= SCAN_POINTS; i++)
        size[i] = cabs(deflated(f, on_line(f, i, height)));
    for (int i = 0; i < SCAN_POINTS && left > 0 && f->root_count < MOST_MODES; i++) {
        if (i > 0 && (size[i] > size[i + 1] || size[i] > size[i - 1]))
            continue;
        const double complex root = polish(f, on_line(f, i, height));
        if (cimag(root) > floor_at(f, creal(root))) {
            f->roots[f->root_count++] = root;
            left -= creal(root) != 0 ? 2 : 1;
        }
    }
    return left;
}

/* One step of inverse iteration is enough, since the matrix is all but singular. */
static void find_shape(finder *f, double complex root, double complex *c) {
    (void)determinant(f, root * (1 + 1e-9));
    gsl_matrix_complex_view m = matrix_of(f);
    gsl_vector_complex_view v = gsl_vector_complex_view_array((double *)c, (size_t)f->size);
    for (int n = 0; n < f->size; n++)
        c[n] = 1 / (n + M_PI);
    f->failed |= gsl_linalg_complex_LU_svx(&m.matrix, &(gsl_permutation){(size_t)f->size, f->order},
                                           &v.vector) != 0;
    double norm = 0;
    double complex largest = 0;
    for (int n = 0; n < f->size; n++) {
        norm = hypot(norm, cabs(c[n]));
        largest = cabs(c[n]) > cabs(largest) ? c[n] : largest;
    }
    for (int n = 0; n < f->size; n++)
        c[n] *= conj(largest) / (cabs(largest) * norm);
}

static int by_growth(const void *one, const void *other) {
    const double a = ((const mode *)one)->growth_rate, b = ((const mode *)other)->growth_rate;
    return (a < b) - (a > b);
}

static ascf_status search(mode_list *found, const response *fine, const response *coarse,
                          ascf_error *error) {
    SCOPED_MEMORY double complex *matrix = NULL;
    ALLOCATE(matrix, fine->size * fine->size);
    finder f = {fine, fine->size, matrix}, rough = {coarse, fine->size, matrix};
    finder fewer = {fine, fine->size - (fine->size + 2) / 4, matrix};
    int left = count_zeros(&f);
    for (int line = 0; line < 2 * SCAN_LINES && left > 0; line++)
        left = search_line(&f, ldexp(line < SCAN_LINES ? 1.5 : 1.1, line % SCAN_LINES), left);
    *found = (mode_list){.unresolved = MAX(left, 0), .slowest = fine->slowest};
    for (const double complex *root = f.roots; root < f.roots + f.root_count; root++) {
        mode *one = &found->modes[found->count++];
        *one = (mode){cimag(*root), creal(*root), cabs(polish(&rough, *root) - *root),
                      cabs(polish(&fewer, *root) - *root)};
        find_shape(&f, *root, one->coefficients);
    }
    qsort(found->modes, (size_t)found->count, sizeof(mode), by_growth);
    return f.failed || rough.failed || fewer.failed
               ? FAIL("GSL could not factor the response matrix")
               : ASCF_OK;
}

ascf_status modes_find(mode_list *found, const model *source, const basis *functions, int l,
                       response_grid grid, const communicator *ranks, ascf_error *error) {
    SCOPED(response_release) response fine = {0};
    SCOPED(response_release) response coarse = {0};
    const response_grid halved = {(grid.resonances + 1) / 2, grid.resolution / 2};
    TRY(response_create(&fine, source, functions, l, grid, ranks, error));
    TRY(response_create(&coarse, source, functions, l, halved, ranks, error));
    ON_ROOT(ranks, search(found, &fine, &coarse, error));
    return comm_broadcast(ranks, 0, found, sizeof *found, error);
}
