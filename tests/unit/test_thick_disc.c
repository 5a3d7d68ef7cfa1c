/* The thick disc's basis, kernels and overlap, against closed forms and the term-by-term sum. */
#include "check.h"
#include "gravity/overlap.h"
#include "gravity/solver_kinds.h"
#include "gravity/thick_disc/reference.h"
#include "models/model_text.h"

enum { PARTICLES = 301, MOST = 11 * THICK_LAYERS * 19 };

typedef struct {
    solver solver;
    solver_field field;
    solver_scratch scratch;
    double coefficients[MOST];
} expansion;

static void expansion_release(expansion *self) {
    solver_field_release(&self->field);
    solver_release(&self->solver);
    solver_scratch_release(&self->scratch);
}

static void use_kernel(expansion *self, kernel_choice chosen) {
    SUCCEEDS(solver_make_tables(&self->solver,
                                (solver_options){chosen, DEFAULT_ACCURACY, NO_SYMMETRY}, error));
    SUCCEEDS(solver_field_create(&self->field, &self->solver, RESOLUTION_FINE, error));
    SUCCEEDS(solver_scratch_fit(&self->scratch, &self->solver, error));
}

static void expansion_create(expansion *self, const char *text, int nmax, int lmax) {
    static model source;
    basis functions;
    SUCCEEDS(model_parse(&source, text, NBODY, error));
    SUCCEEDS(basis_create(&functions, &source, nmax, lmax, error));
    solver_create(&self->solver, solver_kind_for(&source), &functions, 1);
    use_kernel(self, kernel_widest());
}

static const frame tilted = {{0.3, -0.2, 0.1}, {0.36, -0.48, 0.8}};

/* A lopsided disc, with particles on its axis, at its centre and far away. */
static void draw(point_mass points[PARTICLES]) {
    static const double special[][3] = {
        {0, 0, 0}, {0, 0, 0.3}, {0, 0, -40}, {2, 0, 0}, {3e4, 0, 1e4}};
    const frame_axes axes = frame_axes_of(&tilted);
    for (int i = 0; i < PARTICLES; i++) {
        random_stream random = {.seed = 3, .index = (uint64_t)i};
        double x[3];
        random_direction(&random, x);
        const double r = -2 * log(random_uniform(&random));
        frame_turn_out(&axes,
                       i < COUNT_OF(special) ? special[i]
                                             : (double[3]){r * x[0] + 0.2, r * x[1], 0.3 * x[2]},
                       points[i].position);
        FOR_AXES (k)
            points[i].position[k] += tilted.centre[k];
        points[i].mass = 1.0 / (double)PARTICLES;
    }
}

static void deposit_term_by_term(const solver *of, const point_mass *points, double *coefficients) {
    const frame_axes axes = frame_axes_of(&tilted);
    for (int i = 0; i < PARTICLES; i++) {
        double offset[3], own[3], potentials[MOST];
        FOR_AXES (k)
            offset[k] = points[i].position[k] - tilted.centre[k];
        frame_turn_in(&axes, offset, own);
        thick_reference_potentials(&of->basis, own, potentials);
        for (int j = 0; j < solver_size(of); j++)
            coefficients[j] -= points[i].mass * potentials[j];
    }
}

/* With mmax 9 the terms fill more than one of any kernel's vectors. */
TEST(every_kernel_gives_the_term_by_term_field) {
    SCOPED(expansion_release) expansion disc = {{0}};
    point_mass points[PARTICLES];
    field_value values[PARTICLES];
    double exact[MOST] = {0};
    expansion_create(&disc, "exponential-disc,scale=0.8,height=0.15", 5, 9);
    draw(points);
    /* Far out in the plane, the cells are thinnest for their distance. */
    double *far = points[PARTICLES - 1].position;
    const frame_axes axes = frame_axes_of(&tilted);
    frame_turn_out(&axes, (double[3]){1e4, 0, 0}, far);
    deposit_term_by_term(&disc.solver, points, exact);
    const particle_list list = {points, PARTICLES, tilted};
    for (int variant = 0; variant < 6; variant++) {
        const kernel_choice chosen = {(instruction_set)(KERNEL_PORTABLE + variant / 2),
                                      (precision)(variant % 2)};
        if (!kernel_runs_here(chosen.set))
            continue;
        const double tolerance = chosen.precision == PRECISION_DOUBLE ? 1e-10 : DEFAULT_ACCURACY;
        double missed = 0;
        use_kernel(&disc, chosen);
        solver_deposit(&disc.solver, &list, 1, disc.coefficients, &disc.scratch);
        solver_field_load(&disc.field, disc.coefficients);
        solver_field_accelerate(&disc.field, &list, values, &disc.scratch);
        for (int i = 0; i < PARTICLES; i++) {
            const field_value true_value =
                solver_evaluate(&disc.solver, exact, &tilted, points[i].position, NULL);
            RELATIVELY_CLOSE(values[i].potential, true_value.potential, tolerance);
            FOR_AXES (k)
                missed += square(values[i].acceleration[k] - true_value.acceleration[k]) /
                          dot(true_value.acceleration, true_value.acceleration);
        }
        CLOSE(sqrt(missed / (double)PARTICLES), 0, tolerance);
    }
}

TEST(the_force_is_the_gradient_of_the_potential) {
    SCOPED(expansion_release) expansion disc = {{0}};
    point_mass points[PARTICLES];
    expansion_create(&disc, "kuzmin,height=0.2,layer=power-law", 4, 3);
    draw(points);
    deposit_term_by_term(&disc.solver, points, disc.coefficients);
    for (int i = 0; i < 40; i++) {
        const double *x = points[i].position, step = 1e-6 * (1 + sqrt(dot(x, x)));
        const field_value here = solver_evaluate(&disc.solver, disc.coefficients, &tilted, x, NULL);
        FOR_AXES (k) {
            double ahead[3] = {x[0], x[1], x[2]}, behind[3] = {x[0], x[1], x[2]};
            ahead[k] += step;
            behind[k] -= step;
            const double fall =
                solver_evaluate(&disc.solver, disc.coefficients, &tilted, behind, NULL).potential -
                solver_evaluate(&disc.solver, disc.coefficients, &tilted, ahead, NULL).potential;
            CLOSE(here.acceleration[k], fall / (2 * step),
                  1e-6 * sqrt(dot(here.acceleration, here.acceleration)));
        }
    }
}

/* The expansion's density as masses on a fine grid, deposited on a basis. */
static void deposit_density(const expansion *source, expansion *onto, const frame *about,
                            double *sums) {
    enum { RADII = 60, HEIGHTS = 50, AZIMUTHS = 8 };
    static point_mass points[RADII * HEIGHTS * AZIMUTHS];
    const frame_axes axes = frame_axes_of(&tilted);
    for (int i = 0; i < COUNT_OF(points); i++) {
        const int across = i % RADII, up = i / RADII % HEIGHTS, round = i / (RADII * HEIGHTS);
        const double s = -7 + 0.17 * across, t = 0.25 * (up - (HEIGHTS - 1) / 2.0),
                     angle = 2 * M_PI * round / (double)AZIMUTHS;
        const double R = exp(s), z = 0.05 * sinh(t);
        double density = 0;
        frame_turn_out(&axes, (double[3]){R * cos(angle), R * sin(angle), z}, points[i].position);
        FOR_AXES (k)
            points[i].position[k] += tilted.centre[k];
        (void)solver_evaluate(&source->solver, source->coefficients, &tilted, points[i].position,
                              &density);
        points[i].mass =
            density * R * R * 0.17 * 0.05 * cosh(t) * 0.25 * 2 * M_PI / (double)AZIMUTHS;
    }
    solver_deposit(&onto->solver, &(particle_list){points, COUNT_OF(points), *about}, 1, sums,
                   &onto->scratch);
}

static double distance_between(const double *a, const double *b, int count) {
    double missed = 0, whole = 0;
    for (int i = 0; i < count; i++) {
        missed += square(a[i] - b[i]);
        whole += square(b[i]);
    }
    return sqrt(missed / whole);
}

TEST(its_own_density_gives_back_its_coefficients) {
    SCOPED(expansion_release) expansion disc = {{0}};
    point_mass points[PARTICLES];
    double found[MOST];
    expansion_create(&disc, "exponential-disc,scale=0.8,height=0.15", 3, 2);
    draw(points);
    deposit_term_by_term(&disc.solver, points, disc.coefficients);
    deposit_density(&disc, &disc, &tilted, found);
    CLOSE(distance_between(found, disc.coefficients, solver_size(&disc.solver)), 0, 1e-3);
}

/* The rings are the disc's for a halo about it, and the sphere's for a satellite. */
TEST(the_overlap_with_a_sphere_is_the_projection_of_its_density) {
    static const struct {
        const char *model;
        double size;
        frame about;
    } spheres[] = {{"hernquist,scale=5", 12, {{0.35, -0.2, 0.1}}},
                   {"plummer,scale=0.7", 0.9, {{2, 1, 4}}}};
    SCOPED(expansion_release) expansion disc = {{0}};
    point_mass points[PARTICLES];
    expansion_create(&disc, "exponential-disc,scale=0.8,height=0.15", 3, 2);
    draw(points);
    deposit_term_by_term(&disc.solver, points, disc.coefficients);
    for (int i = 0; i < COUNT_OF(spheres); i++) {
        SCOPED(expansion_release) expansion sphere = {{0}};
        SCOPED(overlap_release) overlap both = {0};
        double expected[MOST], on_sphere[MOST] = {0}, on_disc[MOST] = {0};
        expansion_create(&sphere, spheres[i].model, 3, 2);
        sphere.coefficients[0] = -1;
        sphere.coefficients[2] = 0.1;
        deposit_density(&disc, &sphere, &spheres[i].about, expected);
        SUCCEEDS(overlap_create(
            &both, (overlap_partner[2]){{&disc.solver, 1.3}, {&sphere.solver, spheres[i].size}}, 0,
            error));
        overlap_subtract(&both,
                         (overlap_side[2]){{tilted, disc.coefficients, on_disc},
                                           {spheres[i].about, sphere.coefficients, on_sphere}});
        RELATIVELY_CLOSE(solver_energy(&disc.solver, disc.coefficients, on_disc),
                         solver_energy(&sphere.solver, sphere.coefficients, on_sphere), 1e-6);
        for (int j = 0; j < solver_size(&sphere.solver); j++)
            on_sphere[j] *= -1;
        CLOSE(distance_between(on_sphere, expected, solver_size(&sphere.solver)), 0, 1e-2);
        print_message("%.1e\n", distance_between(on_sphere, expected, solver_size(&sphere.solver)));
    }
}

RUN_TESTS(cmocka_unit_test(every_kernel_gives_the_term_by_term_field),
          cmocka_unit_test(the_force_is_the_gradient_of_the_potential),
          cmocka_unit_test(its_own_density_gives_back_its_coefficients),
          cmocka_unit_test(the_overlap_with_a_sphere_is_the_projection_of_its_density))
