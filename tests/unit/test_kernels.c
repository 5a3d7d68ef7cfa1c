/* Every kernel that this processor runs, against the term-by-term reference. */
#include "check.h"
#include "gravity/multipole/reference.h"
#include "gravity/solver_kinds.h"
#include "models/model_text.h"

enum { PARTICLES = 1500 };

typedef struct {
    const char *model;
    int nmax, lmax;
    symmetry kept;
    int refinement; /* As a run would find for so rough a field. */
} setup;

typedef struct {
    solver solver;
    solver_field field;
    solver_scratch scratch;
    point_mass points[PARTICLES];
    field_value values[PARTICLES];
    double coefficients[16 * MAX_TERMS];
    setup given;
    field_value expected[PARTICLES];
} bench;

static void bench_release(bench **self) {
    solver_field_release(&(*self)->field);
    solver_release(&(*self)->solver);
    solver_scratch_release(&(*self)->scratch);
    memory_release(self);
}

/* A flattened, lopsided Hernquist halo about an odd centre, some of whose particles are massless.
 */
static const double centre[3] = {0.3, -0.2, 0.1};

static bench *bench_create(const setup *given) {
    bench *self = memory_allocate(1, sizeof *self, &(ascf_error){""});
    model source;
    SUCCEEDS(self ? model_parse(&source, given->model, NBODY, error) : ASCF_FAILED);
    self->given = *given;
    basis functions;
    SUCCEEDS(basis_create(&functions, &source, given->nmax, given->lmax, error));
    solver_create(&self->solver, solver_kind_for(&source), &functions, 1);
    for (int i = 0; i < PARTICLES; i++) {
        random_stream random = {.seed = 3, .index = (uint64_t)i};
        const double root = sqrt(random_uniform(&random)), r = root / (1 - root);
        double unit[3];
        random_direction(&random, unit);
        FOR_AXES (k)
            self->points[i].position[k] = centre[k] + r * (unit[k] * (1 - 0.2 * k) + 0.1);
        self->points[i].mass = i % 10 ? 1.0 / (double)PARTICLES : 0;
    }
    return self;
}

static void use_kernel(bench *self, kernel_choice chosen, double accuracy) {
    const setup *given = &self->given;
    SUCCEEDS(solver_make_tables(
        &self->solver, (solver_options){chosen, accuracy, given->kept, given->refinement}, error));
    SUCCEEDS(solver_field_create(&self->field, &self->solver, RESOLUTION_FINE, error));
    SUCCEEDS(solver_scratch_fit(&self->scratch, &self->solver, error));
}

static void accelerate(bench *self, int count, frame about) {
    const particle_list list = {self->points, count, about};
    solver_field_load(&self->field, self->coefficients);
    solver_field_accelerate(&self->field, &list, self->values, &self->scratch);
}

static void offset_of(const point_mass *point, double offset[3]) {
    FOR_AXES (k)
        offset[k] = point->position[k] - centre[k];
}

static void reference_coefficients(const bench *self, symmetry kept, double *coefficients) {
    const basis *b = &self->solver.basis;
    for (int i = 0; i < PARTICLES; i++) {
        double offset[3];
        offset_of(&self->points[i], offset);
        reference_deposit(b, offset, self->points[i].mass, coefficients);
    }
    for (int l = 0; l <= b->lmax; l++)
        for (int m = -l; m <= l; m += b->geometry == DISC ? MAX(2 * l, 1) : 1)
            for (int n = 0;
                 n <= b->nmax && ((kept.even_l && l % 2) || !(kept.orders >> abs(m) & 1)); n++)
                coefficients[n * basis_terms(b) + basis_term(b->geometry, l, m)] = 0;
}

static void find_expected(bench *self) {
    double exact[16 * MAX_TERMS] = {0};
    reference_coefficients(self, self->given.kept, exact);
    for (int i = 0; i < PARTICLES; i++) {
        double offset[3];
        offset_of(&self->points[i], offset);
        self->expected[i] = reference_field(&self->solver.basis, exact, 1, offset, NULL);
    }
}

static bench *bench_with_reference(const setup *given) {
    bench *self = bench_create(given);
    find_expected(self);
    return self;
}

#define BENCH(name, given)                                                                         \
    SCOPED(bench_release) bench *name = bench_with_reference(given) /* NOLINT */

/* Cells four times as wide cost the slope of a cubic this factor at most. */
#define COARSER (4.0 * 4 * 4)

/* The rms error of the whole fast path, deposit and force, over the rms force. */
static double force_error(bench *self, kernel_choice chosen, double accuracy, resolution cells) {
    double missed = 0, whole = 0;
    use_kernel(self, chosen, accuracy);
    const particle_list list = {self->points, PARTICLES, frame_at(centre), cells};
    solver_deposit(&self->solver, &list, 1, self->coefficients, &self->scratch);
    accelerate(self, PARTICLES, frame_at(centre));
    for (int i = 0; i < PARTICLES; i++) {
        const field_value *expected = &self->expected[i];
        CLOSE(self->values[i].potential, expected->potential,
              cells == RESOLUTION_COARSE ? COARSER * accuracy : accuracy);
        FOR_AXES (k)
            missed += square(self->values[i].acceleration[k] - expected->acceleration[k]);
        whole += dot(expected->acceleration, expected->acceleration);
    }
    return sqrt(missed / whole);
}

static void check_all_kernels(bench *self, double accuracy, precision digits) {
    for (instruction_set choice = KERNEL_PORTABLE; choice <= KERNEL_AVX512; choice++) {
        const kernel_choice chosen = {choice, digits};
        if (!kernel_runs_here(choice))
            continue;
        const double found = force_error(self, chosen, accuracy, RESOLUTION_FINE);
        print_message("%s%s, %s, nmax %d, lmax %d: %.1e\n", kernel_name(chosen),
                      digits == PRECISION_SINGLE ? " single" : "", self->given.model,
                      self->given.nmax, self->given.lmax, found);
        CLOSE(found, 0, accuracy);
    }
}

TEST(forces_meet_the_accuracy_that_is_set) {
    const setup setups[] = {{"hernquist", 10, 6, NO_SYMMETRY},
                            {"plummer,scale=2", 6, 4, NO_SYMMETRY},
                            {"dehnen,gamma=1.2", 8, 3, NO_SYMMETRY},
                            {"hernquist", 3, 0, NO_SYMMETRY},
                            {"kuzmin", 10, 6, NO_SYMMETRY, 1}};
    for (int i = 0; i < COUNT_OF(setups); i++) {
        BENCH(self, &setups[i]);
        check_all_kernels(self, DEFAULT_ACCURACY, PRECISION_DOUBLE);
        check_all_kernels(self, DEFAULT_ACCURACY, PRECISION_SINGLE);
        check_all_kernels(self, 1e-8, PRECISION_DOUBLE);
    }
}

TEST(symmetries_leave_out_just_their_terms) {
    const setup setups[] = {{"hernquist", 4, 7, {true, UINT64_MAX}},
                            {"hernquist", 4, 6, {false, 1}},
                            {"hernquist", 4, 6, {true, 0x16}},
                            {"kuzmin", 4, 5, {false, 4}},
                            {"kuzmin", 4, 5, {true, UINT64_MAX}}};
    for (int i = 0; i < COUNT_OF(setups); i++) {
        BENCH(self, &setups[i]);
        check_all_kernels(self, DEFAULT_ACCURACY, PRECISION_DOUBLE);
        check_all_kernels(self, 1e-8, PRECISION_DOUBLE);
    }
}

TEST(high_multipoles_keep_their_digits) {
    const setup highest = {"hernquist", 2, BASIS_MAX_L, NO_SYMMETRY},
                in_floats = {"hernquist", 10, 12, NO_SYMMETRY};
    BENCH(one, &highest);
    BENCH(other, &in_floats);
    check_all_kernels(one, 1e-8, PRECISION_DOUBLE);
    check_all_kernels(other, DEFAULT_ACCURACY, PRECISION_SINGLE);
}

/* Powers of z cancel most near a pole, and a clump there makes the high multipoles large. Lmax 10
 * is the last that is all in powers. */
TEST(floats_hold_the_field_of_a_clump_at_a_pole) {
    for (int lmax = 10; lmax <= 13; lmax++) {
        SCOPED(bench_release)
        bench *self = bench_create(&(setup){"hernquist", 6, lmax, NO_SYMMETRY, 2});
        for (int i = 0; i < PARTICLES; i += 4)
            FOR_AXES (k)
                self->points[i].position[k] =
                    centre[k] + (k == 2) + 0.01 * (self->points[i].position[k] - centre[k]);
        find_expected(self);
        for (instruction_set choice = KERNEL_PORTABLE; choice <= KERNEL_AVX512; choice++)
            if (kernel_runs_here(choice))
                CLOSE(force_error(self, (kernel_choice){choice, PRECISION_MIXED}, DEFAULT_ACCURACY,
                                  RESOLUTION_FINE),
                      0, DEFAULT_ACCURACY);
    }
}

TEST(a_coarse_deposit_stays_near_the_exact_one) {
    const setup setups[] = {{"hernquist", 10, 6, NO_SYMMETRY},
                            {"hernquist", 4, 20, {true, UINT64_MAX}},
                            {"kuzmin", 10, 6, NO_SYMMETRY, 1}};
    for (int i = 0; i < COUNT_OF(setups); i++) {
        BENCH(self, &setups[i]);
        for (instruction_set choice = KERNEL_PORTABLE; choice <= KERNEL_AVX512; choice++) {
            const kernel_choice chosen = {choice, PRECISION_DOUBLE};
            if (!kernel_runs_here(choice))
                continue;
            CLOSE(force_error(self, chosen, DEFAULT_ACCURACY, RESOLUTION_COARSE), 0,
                  COARSER * DEFAULT_ACCURACY);
            CLOSE(force_error(self, chosen, 1e-8, RESOLUTION_COARSE), 0, 1e-8);
        }
    }
}

TEST(a_field_with_no_high_terms_takes_the_short_way_to_the_same_force) {
    const setup setups[] = {{"hernquist", 4, 6, NO_SYMMETRY},
                            {"hernquist", 4, 8, {true, UINT64_MAX}},
                            {"kuzmin", 4, 6, NO_SYMMETRY, 1}};
    for (int i = 0; i < COUNT_OF(setups); i++) {
        SCOPED(bench_release) bench *self = bench_create(&setups[i]);
        const basis *b = &self->solver.basis;
        use_kernel(self, (kernel_choice){kernel_widest().set, PRECISION_DOUBLE}, 1e-8);
        reference_coefficients(self, setups[i].kept, self->coefficients);
        accelerate(self, PARTICLES, frame_at(centre));
        for (int j = 0; j < basis_size(b); j++)
            self->coefficients[j] *= j % basis_terms(b) < basis_first_term(b, LOW_L + 1);
        accelerate(self, PARTICLES, frame_at(centre));
        for (int p = 0; p < PARTICLES; p += 10) {
            double offset[3];
            offset_of(&self->points[p], offset);
            const field_value expected = reference_field(b, self->coefficients, 1, offset, NULL);
            FOR_AXES (k)
                CLOSE(self->values[p].acceleration[k], expected.acceleration[k],
                      1e-6 * sqrt(dot(expected.acceleration, expected.acceleration)));
        }
    }
}

static void check_alone_and_shifted(bench *self) {
    field_value alone[PARTICLES];
    for (int first = 0, count = 1; first < PARTICLES; first += count, count = count % 37 + 1) {
        const particle_list some = {self->points + first, MIN(count, PARTICLES - first),
                                    frame_at(centre)};
        solver_field_accelerate(&self->field, &some, alone + first, &self->scratch);
    }
    assert_memory_equal(alone, self->values, sizeof alone);
}

/* Rounding alone decides on which side of a cell's edge these are. */
static void put_half_on_an_edge(bench *self) {
    for (int i = 0; i < PARTICLES; i += 2) {
        double offset[3];
        offset_of(&self->points[i], offset);
        FOR_AXES (k)
            self->points[i].position[k] = centre[k] + offset[k] / sqrt(dot(offset, offset));
    }
}

/* The same bits on any ranks rest on this; see integrator/levels/pool.h. */
TEST(a_force_does_not_depend_on_the_particles_beside_it) {
    const setup setups[] = {{"hernquist", 3, 6, NO_SYMMETRY},
                            {"hernquist", 3, 4, NO_SYMMETRY},
                            {"hernquist", 1, 13, NO_SYMMETRY},
                            {"kuzmin", 3, 5, NO_SYMMETRY},
                            {"exponential-disc,height=0.15", 2, 6, NO_SYMMETRY}};
    for (int i = 0; i < COUNT_OF(setups); i++) {
        SCOPED(bench_release) bench *self = bench_create(&setups[i]);
        put_half_on_an_edge(self);
        for (int variant = 0; variant < 6; variant++) {
            const kernel_choice chosen = {(instruction_set)(KERNEL_PORTABLE + variant / 2),
                                          (precision)(variant % 2)};
            if (!kernel_runs_here(chosen.set))
                continue;
            use_kernel(self, chosen, DEFAULT_ACCURACY);
            solver_deposit(&self->solver,
                           &(particle_list){self->points, PARTICLES, frame_at(centre)}, 1,
                           self->coefficients, &self->scratch);
            accelerate(self, PARTICLES, frame_at(centre));
            check_alone_and_shifted(self);
        }
    }
}

TEST(the_written_out_harmonics_are_those_of_the_recurrence) {
    const double unit[3] = {0.36, -0.48, 0.8};
    double written[9], recurred[9];
    harmonics_to_quadrupole(unit, written);
    harmonics_evaluate(SPHERE, 2, unit, recurred, NULL);
    for (int j = 0; j < 9; j++)
        CLOSE(written[j], recurred[j], 1e-15);
}

/* Phi = -1 / (1 + r) + d z / (1 + r)^3 + q (3 z^2 - r^2) / (1 + r)^5, and minus its gradient. */
static void closed_form(const double x[3], double d, double q, double a[3]) {
    const double r = sqrt(dot(x, x)), s = 1 / (1 + r), zonal = 3 * x[2] * x[2] - r * r;
    const double radial = s * s - 3 * d * x[2] * pow(s, 4) - 5 * q * zonal * pow(s, 6);
    FOR_AXES (k)
        a[k] = -(r > 0 ? radial * x[k] / r : 0) - q * pow(s, 5) * (k == 2 ? 4 : -2) * x[k] -
               (k == 2) * d * pow(s, 3);
}

TEST(extreme_places_get_the_limiting_force) {
    static const double places[][3] = {
        {0, 0, 0},          {0, 0, 0.7},     {0, 0, -30},  {1e-12, 0, 0}, {0, 0, 1e-12},
        {6e-13, 0, -8e-13}, {1e-6, 1e-6, 0}, {0, 1e12, 0}, {0, 0, -1e12}, {1e7, 0, 1e7}};
    for (instruction_set choice = KERNEL_PORTABLE; choice <= KERNEL_AVX512; choice++) {
        if (!kernel_runs_here(choice))
            continue;
        SCOPED(bench_release)
        bench *self = bench_create(&(setup){"hernquist", 0, 2, NO_SYMMETRY});
        use_kernel(self, (kernel_choice){choice, PRECISION_DOUBLE}, 1e-8);
        /* On the z axis at r = 1, the three terms are -1/2, d / 8 and q / 16. */
        const double d = 0.3, q = 0.2, on_axis[] = {-0.5, d / 8, q / 16};
        for (int l = 0; l <= 2; l++) {
            radial_value at;
            ladder_evaluate(&self->solver.basis.multipole[l], 1, &at);
            self->coefficients[l * l + l] =
                on_axis[l] / (at.potential * sqrt((2 * l + 1) / (4 * M_PI)));
        }
        for (int i = 0; i < COUNT_OF(places); i++)
            memcpy(self->points[i].position, places[i], sizeof places[i]);
        accelerate(self, COUNT_OF(places), frame_at(places[0]));
        for (int i = 0; i < COUNT_OF(places); i++) {
            double a[3];
            closed_form(places[i], d, q, a);
            FOR_AXES (k)
                CLOSE(self->values[i].acceleration[k], a[k], 1e-8 * sqrt(dot(a, a)));
        }
    }
}

RUN_TESTS(cmocka_unit_test(forces_meet_the_accuracy_that_is_set),
          cmocka_unit_test(symmetries_leave_out_just_their_terms),
          cmocka_unit_test(high_multipoles_keep_their_digits),
          cmocka_unit_test(floats_hold_the_field_of_a_clump_at_a_pole),
          cmocka_unit_test(a_coarse_deposit_stays_near_the_exact_one),
          cmocka_unit_test(a_field_with_no_high_terms_takes_the_short_way_to_the_same_force),
          cmocka_unit_test(a_force_does_not_depend_on_the_particles_beside_it),
          cmocka_unit_test(the_written_out_harmonics_are_those_of_the_recurrence),
          cmocka_unit_test(extreme_places_get_the_limiting_force))
