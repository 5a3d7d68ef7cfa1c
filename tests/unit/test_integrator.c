/* The integrator, through runs that are made from settings and particles in memory. */

#include "analysis/diagnostics.h"
#include "check.h"
#include "run/start.h"
#include "run/stepping.h"

static communicator ranks;

static void run_free(run **self) {
    run_release(*self);
    memory_release(self);
}

#define RUN SCOPED(run_free) run *

/* `given`, unless it is NULL, holds the first component's particles. */
static run *start(const char *text, const char *override, const span *given) {
    run *self = memory_allocate(1, sizeof *self, &(ascf_error){""});
    const particle_source sources[MAX_COMPONENTS] = {{.memory = given}};
    SUCCEEDS(self ? ASCF_OK : ASCF_FAILED);
    self->ranks = &ranks;
    SUCCEEDS(run_parse_settings(self, "test", text, &override, override != NULL, error));
    SUCCEEDS(run_start(self, sources, error));
    SUCCEEDS(run_synchronise(self, error));
    return self;
}

static void finish(run *self) {
    while (!run_is_finished(self))
        SUCCEEDS(run_step(self, NULL, error));
    SUCCEEDS(run_synchronise(self, error));
}

static const span *particles_of(const run *self) {
    return &self->sim.components[0].particles.local;
}

/* In a harmonic well the leapfrog turns by exactly theta = 2 asin(omega h / 2) each step. */
static double leapfrog_oscillator(double x, double v, double omega, double h, double steps) {
    const double theta = 2 * asin(omega * h / 2);
    return x * cos(steps * theta) + v * h * sin(steps * theta) / sin(theta);
}

#define OSCILLATOR                                                                                 \
    "components: [{tracer: true}]\nexternal: [{model: tide, tensor: [-1, -1, -1, 0, 0, 0]}]\n"

TEST(a_step_is_the_textbooks_leapfrog) {
    const span one = {1, &(point_mass){{1, 0, 0.5}, 0}, (vector3[]){{0, 0.8, -0.3}}};
    RUN r = start(OSCILLATOR "time: {step: 0.25, end: 10}", NULL, &one);
    finish(r);
    FOR_AXES (k)
        CLOSE(particles_of(r)->points->position[k],
              leapfrog_oscillator(one.points->position[k], one.velocity[0][k], 1, 0.25, 40), 1e-14);
}

/* On a circular orbit with omega = 1, the longest of 1, 1/2, 1/4 ... under 0.1 is 1/16. */
TEST(a_particle_takes_the_longest_step_that_its_orbit_allows) {
    const span one = {1, &(point_mass){{1, 0, 0}, 0}, (vector3[]){{0, 1, 0}}};
    RUN r = start(OSCILLATOR "time: {step: 1, levels: 7, step_fraction: 0.1, end: 5}", NULL, &one);
    finish(r);
    CLOSE(r->integrator.particle_steps, 80, 0);
    CLOSE(particles_of(r)->points->position[0], leapfrog_oscillator(1, 0, 1, 1.0 / 16, 80), 1e-14);
}

#define HALO                                                                                       \
    "components:\n- particles: {model: plummer, count: 600}\n"                                     \
    "  basis: {model: plummer, nmax: 3, lmax: 2}\n"

TEST(levels_that_all_are_forced_down_are_the_plain_step) {
    RUN plain = start(HALO "forces: {accuracy: 1e-9}\ntime: {step: 0.025, end: 1}", NULL, NULL);
    RUN deep = start(
        "components: [{basis: {model: plummer, nmax: 3, lmax: 2}}]\nforces: {accuracy: 1e-9}\n"
        "time: {step: 0.1, levels: 3, step_fraction: 1e-6, end: 1}",
        NULL, particles_of(plain));
    finish(plain);
    finish(deep);
    for (int i = 0; i < 600; i++) {
        const uint64_t id = particles_of(deep)->id[i];
        FOR_AXES (k)
            CLOSE(particles_of(deep)->points[i].position[k],
                  particles_of(plain)->points[id - 1].position[k], 1e-7);
    }
}

TEST(looking_at_a_run_changes_no_bit) {
    static const char text[] =
        HALO "  centre: track\nbodies: [{mass: 0.1, softening: 0.3, position: [1, 0, 0]}]\n"
             "external: [{model: point-mass, mass: 0.2, softening: 1, grow: [0, 1]}]\n"
             "time: {step: 0.1, end: 1}";
    const char *const levels[] = {"time.levels=1", "time.levels=4"};
    for (int i = 0; i < COUNT_OF(levels); i++) {
        RUN quiet = start(text, levels[i], NULL);
        RUN watched = start(text, levels[i], NULL);
        finish(quiet);
        while (!run_is_finished(watched)) {
            SUCCEEDS(run_step(watched, NULL, error));
            SUCCEEDS(run_synchronise(watched, error));
        }
        assert_memory_equal(particles_of(quiet)->points, particles_of(watched)->points,
                            600 * sizeof(point_mass));
        assert_memory_equal(&quiet->sim.report, &watched->sim.report, sizeof(system_report));
    }
}

TEST(two_bodies_follow_keplers_circle) {
    const span far = {1, &(point_mass){{100, 0, 0}, 0}, (vector3[]){{0}}};
    RUN r = start("components: [{tracer: true}]\ntime: {step: 0.004, levels: 3, end: 2}\nbodies:\n"
                  "- {mass: 0.5, softening: 1e-6, position: [0.5, 0, 0], velocity: [0, 0.5, 0]}\n"
                  "- {mass: 0.5, softening: 1e-6, position: [-0.5, 0, 0], velocity: [0, -0.5, 0]}",
                  NULL, &far);
    finish(r);
    CLOSE(r->sim.bodies[0].position[0], 0.5 * cos(2), 1e-6);
    CLOSE(r->sim.bodies[1].position[1], -0.5 * sin(2), 1e-6);
    CLOSE(r->sim.report.kinetic + r->sim.report.potential, -0.125, 1e-10);
}

TEST(the_energy_error_is_of_second_order) {
    RUN coarse = start(HALO "time: {step: 0.04, end: 1}", NULL, NULL);
    RUN fine = start(HALO "time: {step: 0.02, end: 1}", NULL, NULL);
    finish(coarse);
    finish(fine);
    CLOSE(diagnostics_energy_error(&coarse->sim) / diagnostics_energy_error(&fine->sim), 4, 0.2);
}

/* An orbit of eccentricity 0.99 needs steps a thousand times shorter at pericentre. */
TEST(adaptive_levels_follow_an_orbit_through_its_pericentre) {
    const span one = {1, &(point_mass){{1.99, 0, 0}, 0}, (vector3[]){{0, sqrt(0.01 / 1.99), 0}}};
    RUN r = start("components: [{tracer: true}]\nexternal: [{model: point-mass, mass: 1}]\n"
                  "time: {end: 6.2}",
                  NULL, &one);
    finish(r);
    const double *x = particles_of(r)->points->position, *v = particles_of(r)->velocity[0];
    CLOSE(dot(v, v) / 2 - 1 / sqrt(dot(x, x)), -0.5, 1e-3);
    assert_true(r->integrator.particle_steps < 3000); /* One step for all would need 2e6. */
    ;
}

TEST(a_bad_particle_in_memory_is_refused) {
    SCOPED(run_release) run r = {&ranks};
    const span one = {1, &(point_mass){{1, NAN, 0}, 1}, (vector3[]){{0}}};
    SUCCEEDS(run_parse_settings(&r, "test", "components: [{name: halo}]", NULL, 0, error));
    REFUSES(run_start(&r, &(particle_source){.memory = &one}, error),
            "a position that is not finite");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_is_the_textbooks_leapfrog),
        cmocka_unit_test(a_particle_takes_the_longest_step_that_its_orbit_allows),
        cmocka_unit_test(levels_that_all_are_forced_down_are_the_plain_step),
        cmocka_unit_test(looking_at_a_run_changes_no_bit),
        cmocka_unit_test(two_bodies_follow_keplers_circle),
        cmocka_unit_test(the_energy_error_is_of_second_order),
        cmocka_unit_test(adaptive_levels_follow_an_orbit_through_its_pericentre),
        cmocka_unit_test(a_bad_particle_in_memory_is_refused)};
    ascf_error error;
    if (library_join(&ranks, NULL, &error) != ASCF_OK)
        return 1;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
