/* The integrator, through runs that are made from settings and particles in memory. */

#include "analysis/diagnostics.h"
#include "check.h"
#include "run/choices/accuracy.h"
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

TEST(bodies_with_different_softenings_keep_their_momentum) {
    const span far = {1, &(point_mass){{100, 0, 0}, 0}, (vector3[]){{0}}};
    RUN r = start("components: [{tracer: true}]\ntime: {end: 2}\nbodies:\n"
                  "- {mass: 0.5, softening: 0.1, position: [0.5, 0, 0], velocity: [0, 0.2, 0]}\n"
                  "- {mass: 0.5, softening: 0.01, position: [-0.5, 0, 0], velocity: [0, -0.2, 0]}",
                  NULL, &far);
    finish(r);
    FOR_AXES (k)
        CLOSE(r->sim.report.momentum[k], 0, 1e-14);
    CLOSE(r->sim.conserved.first_energy, 0.02 - 0.25 / sqrt(1.01), 1e-12);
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
}

/* An added field with no force, which notes two coefficients at each sixteenth of the unit of time.
 */
enum { TICKS = 32 };
typedef struct {
    const run *run;
    double monopole[TICKS + 1], dipole[TICKS + 1];
} watcher;

static ascf_status watch(void *context, double time, const point_mass *points, int count,
                         field_value *values, double *rate, ascf_error *error) {
    (void)points, (void)values, (void)error;
    if (rate)
        memset(rate, 0, (size_t)count * sizeof *rate);
    watcher *self = context;
    const expansion *field = self->run->sim.expansions;
    if (fabs(16 * time - round(16 * time)) < 1e-9) {
        self->monopole[lround(16 * time)] = field->measured[0];
        self->dipole[lround(16 * time)] = field->measured[field->kind->term_index(1, 1)];
    }
    return ASCF_OK;
}

/* With `alternates`, every other step has two local levels. */
static void watch_run(const char *time, bool alternates, watcher *seen) {
    static const char text[] = "components:\n- particles: {model: hernquist, cutoff: 10, count: "
                               "4000, velocity: [0.2, 0, 0]}\n  centre: [0, 0, 0]\n"
                               "  basis: {model: hernquist, nmax: 4, lmax: 2, refit: false}";
    SCOPED(run_release) run r = {&ranks, NULL, &(added_field){watch, seen}, 1};
    seen->run = &r;
    SUCCEEDS(run_parse_settings(&r, "test", text, &time, 1, error));
    SUCCEEDS(run_start(&r, NULL, error));
    while (alternates && !run_is_finished(&r)) {
        r.sim.local_levels = 2 - r.sim.local_levels;
        SUCCEEDS(run_step(&r, NULL, error));
    }
    finish(&r);
    seen->run = NULL;
}

/* A halo drifts off its centre. Were a level's share held, or a particle that changes level counted
 * twice, they would be off by much of the dipole's change in a cycle. */
TEST(the_coefficients_inside_a_cycle_are_those_of_a_short_step) {
    static const char *const times[] = {
        "time={step: 0.25, levels: 5, step_fraction: 0.1, local_levels: 0, end: 2}",
        "time={step: 0.25, levels: 5, step_fraction: 0.1, local_levels: 2, end: 2}"};
    watcher plain = {0};
    watch_run("time={step: 0.0078125, end: 2}", false, &plain);
    const double change_in_a_cycle = fabs(plain.dipole[4] - plain.dipole[0]);
    for (int i = 0; i < 2 * COUNT_OF(times); i++) {
        watcher with_levels = {0};
        watch_run(times[i / 2], i % 2, &with_levels);
        for (int tick = 0; tick <= TICKS; tick++) {
            CLOSE(with_levels.monopole[tick], plain.monopole[tick], 0.02 * change_in_a_cycle);
            CLOSE(with_levels.dipole[tick], plain.dipole[tick], 0.02 * change_in_a_cycle);
        }
    }
}

static double moment_of_mass(const run *self, int axis) {
    const body *hole = self->sim.bodies;
    const span *all = particles_of(self);
    double sum = hole->mass * (hole->position[axis] + hole->lag[axis]);
    for (int64_t i = 0; i < all->count; i++)
        sum += all->points[i].mass * all->points[i].position[axis];
    return sum;
}

/* The particles are too light to feel each other, so only the body changes their momentum. */
TEST(a_body_gets_the_whole_reaction_of_local_particles) {
    RUN r = start("components:\n- particles: {model: plummer, mass: 1e-7, cutoff: 5, count: 600, "
                  "position: [1, 0, 0]}\n  centre: [0, 0, 0]\n"
                  "  basis: {model: plummer, scale: 10, nmax: 0, lmax: 0, refit: false}\n"
                  "bodies: [{mass: 1, softening: 0.1}]\n"
                  "time: {step: 0.125, levels: 6, local_levels: 3, end: 1}",
                  NULL, NULL);
    const system_report first = r->sim.report;
    const double first_moment = moment_of_mass(r, 0);
    finish(r);
    assert_int_equal(r->sim.schedule.local_levels, 3);
    assert_true(r->sim.bodies->velocity[0] > 1e-8 && fabs(r->sim.bodies->lag[0]) > 1e-13);
    FOR_AXES (k)
        CLOSE(r->sim.report.momentum[k], first.momentum[k], 1e-16);
    CLOSE(moment_of_mass(r, 0), first_moment + first.momentum[0], 1e-16);
}

/* Each block starts with a particle so far out that every cell gives its force exactly. */
TEST(the_check_of_accuracy_samples_all_of_a_block) {
    RUN r = start("components:\n- particles: {model: hernquist, count: 32768}\n  block_size: 32\n"
                  "  basis: {model: hernquist}\ntime: {step: 0.1}",
                  NULL, NULL);
    double ordinary = 0, sorted = 0;
    SUCCEEDS(component_meet_accuracy(r->sim.components, &ranks, &ordinary, error));
    for (int64_t i = 0; i < particles_of(r)->count; i += 32)
        particles_of(r)->points[i].position[0] = 1e9 + (double)i;
    SUCCEEDS(component_meet_accuracy(r->sim.components, &ranks, &sorted, error));
    CLOSE(sorted, ordinary, 0.5 * ordinary);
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
        cmocka_unit_test(bodies_with_different_softenings_keep_their_momentum),
        cmocka_unit_test(the_energy_error_is_of_second_order),
        cmocka_unit_test(adaptive_levels_follow_an_orbit_through_its_pericentre),
        cmocka_unit_test(the_coefficients_inside_a_cycle_are_those_of_a_short_step),
        cmocka_unit_test(a_body_gets_the_whole_reaction_of_local_particles),
        cmocka_unit_test(the_check_of_accuracy_samples_all_of_a_block),
        cmocka_unit_test(a_bad_particle_in_memory_is_refused)};
    ascf_error error;
    if (library_join(&ranks, NULL, &error) != ASCF_OK)
        return 1;
    return cmocka_run_group_tests(tests, NULL, NULL);
}
