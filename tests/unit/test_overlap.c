/* The overlap of two solvers, against closed forms and a plain quadrature. */
#include "check.h"
#include "gravity/overlap.h"
#include "gravity/solver_kinds.h"
#include "models/model_text.h"
#include "numerics/quadrature.h"

enum { NMAX = 2, LMAX = 3, ROOM = (NMAX + 1) * (LMAX + 1) * (LMAX + 1) };

typedef struct {
    solver solver[2];
    overlap overlap;
    double coefficients[2][ROOM];
} pair;

static void pair_release(pair *self) {
    overlap_release(&self->overlap);
    for (int i = 0; i < 2; i++)
        solver_release(&self->solver[i]);
}

/* Each starts as its basis's own model, with unit mass. The first is the more compact. */
static void pair_create(pair *self, const char *one, const char *other, double bytes) {
    overlap_partner partners[2];
    for (int i = 0; i < 2; i++) {
        model source;
        basis functions;
        solver *s = &self->solver[i];
        SUCCEEDS(model_parse(&source, i ? other : one, NBODY, error));
        SUCCEEDS(basis_create(&functions, &source, NMAX, LMAX, error));
        solver_create(s, solver_kind_for(&source), &functions, 1);
        SUCCEEDS(solver_make_tables(
            s, (solver_options){kernel_widest(), DEFAULT_ACCURACY, NO_SYMMETRY}, error));
        const double far[3] = {1e9}, unit[ROOM] = {1};
        const field_value there = solver_evaluate(s, unit, &(frame){{0}}, far, NULL);
        self->coefficients[i][0] = -1 / (there.potential * far[0]);
        partners[i] = (overlap_partner){s, i ? 2 : 0.5};
    }
    SUCCEEDS(overlap_create(&self->overlap, partners, bytes, error));
}

static void fill_at_random(pair *self) {
    random_stream random = {.seed = 5};
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < solver_size(&self->solver[i]); j++)
            self->coefficients[i][j] = random_uniform(&random) - 0.5;
}

/* The first stands at the origin. Both projections must give this energy. */
static double mutual_energy(pair *self, const double other[3]) {
    double projection[2][ROOM] = {{0}}, energy[2];
    const overlap_side sides[2] = {{{{0}}, self->coefficients[0], projection[0]},
                                   {frame_at(other), self->coefficients[1], projection[1]}};
    overlap_subtract(&self->overlap, sides);
    for (int i = 0; i < 2; i++)
        energy[i] = -solver_energy(&self->solver[i], self->coefficients[i], projection[i]);
    CLOSE(energy[0], energy[1], 1e-13);
    return energy[0];
}

/* Two Kuzmin discs attract as Plummer's potential with the sum of their scales. */
TEST(kuzmin_discs_have_their_closed_form) {
    SCOPED(pair_release) pair p = {0};
    pair_create(&p, "kuzmin,scale=0.3", "kuzmin,scale=1.2", 1e8);
    const double distances[] = {0, 0.01, 0.7, 3, 200};
    for (int i = 0; i < 5; i++) {
        const double d = distances[i];
        RELATIVELY_CLOSE(mutual_energy(&p, (double[]){0.6 * d, -0.8 * d, 0}), -1 / hypot(d, 1.5),
                         1e-5);
    }
}

/* Two equal Hernquist spheres in one place have twice the self-energy of one. */
TEST(cusps_in_one_place_have_their_closed_form) {
    SCOPED(pair_release) pair p = {0};
    pair_create(&p, "hernquist", "hernquist", 1e8);
    RELATIVELY_CLOSE(mutual_energy(&p, (double[3]){0}), -1.0 / 3, 1e-5);
    RELATIVELY_CLOSE(mutual_energy(&p, (double[]){0, 1e6, 0}), -1e-6, 1e-4);
}

static double energy_on_shell(const pair *self, const quadrature *polar, double r,
                              const double other[3]) {
    enum { AZIMUTHS = 24 };
    const frame about[2] = {{{0}}, frame_at(other)};
    double sum = 0;
    for (int i = 0; i < polar->count; i++)
        for (int j = 0; j < AZIMUTHS; j++) {
            const double z = 2 * polar->node[i] - 1, R = sqrt(1 - z * z);
            const double phi = 2 * M_PI * j / (double)AZIMUTHS;
            const double x[3] = {r * R * cos(phi), r * R * sin(phi), r * z};
            double density;
            solver_evaluate(&self->solver[0], self->coefficients[0], &about[0], x, &density);
            const field_value there =
                solver_evaluate(&self->solver[1], self->coefficients[1], &about[1], x, NULL);
            sum += polar->weight[i] * density * there.potential;
        }
    return 4 * M_PI * r * r * sum / (double)AZIMUTHS;
}

TEST(every_term_agrees_with_a_plain_quadrature) {
    SCOPED(pair_release) pair p = {0};
    pair_create(&p, "plummer,scale=0.4", "plummer,scale=1.5", 1e8);
    fill_at_random(&p);
    const double other[3] = {0.3, -0.5, 0.4};
    quadrature radial, polar;
    SUCCEEDS(quadrature_create(&radial, 40, 0, error));
    SUCCEEDS(quadrature_create(&polar, 14, 0, error));
    double expected = 0;
    for (int i = 0; i < radial.count; i++) {
        const double rest = 1 - radial.node[i];
        expected += radial.weight[i] / square(rest) *
                    energy_on_shell(&p, &polar, radial.node[i] / rest, other);
    }
    assert_true(fabs(expected) > 0.01);
    CLOSE(mutual_energy(&p, other), expected, 3e-5);
}

TEST(the_force_is_the_gradient_of_the_energy) {
    SCOPED(pair_release) pair p = {0};
    pair_create(&p, "hernquist,scale=0.2", "hernquist", 1e8);
    fill_at_random(&p);
    const double other[3] = {-1, 0.5, 0.7}, h = 1e-4;
    double force[3];
    const overlap_side sides[2] = {{{{0}}, p.coefficients[0]},
                                   {frame_at(other), p.coefficients[1]}};
    overlap_force(&p.overlap, sides, force);
    FOR_AXES (k) {
        double ahead[3], behind[3];
        FOR_AXES (j) {
            ahead[j] = other[j] + (j == k) * h;
            behind[j] = other[j] - (j == k) * h;
        }
        CLOSE(force[k], (mutual_energy(&p, ahead) - mutual_energy(&p, behind)) / (2 * h), 1e-6);
    }
}

TEST(what_is_kept_changes_no_bit) {
    SCOPED(pair_release) pair roomy = {0};
    SCOPED(pair_release) pair cramped = {0};
    pair_create(&roomy, "plummer,scale=0.4", "hernquist", 1e8);
    pair_create(&cramped, "plummer,scale=0.4", "hernquist", 0);
    fill_at_random(&roomy);
    fill_at_random(&cramped);
    const double distances[] = {1, 30, 0.02, 1.1, 5, 1};
    for (int i = 0; i < 6; i++) {
        const double other[3] = {0, 0, -distances[i]};
        CLOSE(mutual_energy(&cramped, other), mutual_energy(&roomy, other), 0);
    }
}

RUN_TESTS(cmocka_unit_test(kuzmin_discs_have_their_closed_form),
          cmocka_unit_test(cusps_in_one_place_have_their_closed_form),
          cmocka_unit_test(every_term_agrees_with_a_plain_quadrature),
          cmocka_unit_test(the_force_is_the_gradient_of_the_energy),
          cmocka_unit_test(what_is_kept_changes_no_bit))
