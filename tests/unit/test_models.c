/* Profiles, distribution functions and orbits, against closed forms. */
#include "basis/rough_ladder.h"
#include "basis/seed.h"
#include "check.h"
#include "equilibria/eddington.h"
#include "equilibria/orbit.h"
#include "models/model_text.h"
#include "models/radial_table.h"

static void make_well(well *self, model *source, const char *text) {
    SUCCEEDS(model_parse(source, text, NBODY, error));
    SUCCEEDS(well_add(self, source, 1, error));
}

TEST(tables_follow_hernquists_potential_at_all_radii) {
    SCOPED(radial_table_release) radial_table table = {0};
    model source;
    SUCCEEDS(model_parse(&source, "hernquist,mass=3,scale=2", NBODY, error));
    SUCCEEDS(radial_table_create(&table, &source, 5, error));
    for (int i = -400; i <= 400; i++) {
        const double r = pow(10, i / 37.0);
        double force_over_r = 0;
        RELATIVELY_CLOSE(radial_table_at(&table, r * r, &force_over_r), -15 / (r + 2), 1e-10);
        RELATIVELY_CLOSE(force_over_r, 15 / (r * square(r + 2)), 1e-9);
    }
}

TEST(nfw_has_its_virial_mass) {
    SCOPED(well_release) well halo = {0};
    model source;
    make_well(&halo, &source, "nfw,mass=7,concentration=15,virial_radius=30");
    RELATIVELY_CLOSE(well_at(&halo, 30).mass, 7, 1e-11);
    RELATIVELY_CLOSE(well_at(&halo, 2).mass, 7 * (log(2) - 0.5) / (log(16) - 15.0 / 16), 1e-11);
}

static double plummer_isotropic(double q) {
    return 24 * sqrt(2) / (7 * pow(M_PI, 3)) * pow(q, 3.5);
}

/* Merritt (1985), with r_a = 2. */
static double plummer_osipkov_merritt(double q) {
    return plummer_isotropic(q) * (1 - 0.25 + 7 * 0.25 / (16 * q * q));
}

/* Baes and Dejonghe (2002), with anisotropy 1/2. */
static double hernquist_radial(double q) {
    return 3 * q * q / (4 * pow(M_PI, 3));
}

TEST(eddington_inversion_matches_closed_forms) {
    static const struct {
        const char *model;
        double (*expected)(double q);
    } cases[] = {{"plummer", plummer_isotropic},
                 {"plummer,anisotropy_radius=2", plummer_osipkov_merritt},
                 {"hernquist,anisotropy=0.5", hernquist_radial}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        SCOPED(well_release) well halo = {0};
        model source;
        eddington f;
        make_well(&halo, &source, cases[i].model);
        SUCCEEDS(eddington_create(&f, &source, &halo.part[0], &halo, error));
        for (int k = -4; k <= 6; k++)
            RELATIVELY_CLOSE(eddington_at(&f, exp(k)),
                             cases[i].expected(well_at(&halo, exp(k)).depth), 1e-6);
    }
}

/* W0, and log10 of the tidal radius over the King radius. */
TEST(king_models_have_their_published_concentrations) {
    static const double published[][2] = {{3, 0.672}, {5, 1.029}, {6, 1.255},
                                          {7, 1.528}, {9, 2.119}, {12, 2.739}};
    for (int i = 0; i < COUNT_OF(published); i++) {
        king_solution king;
        king_solve(&king, published[i][0]);
        RELATIVELY_CLOSE(log10(king.tidal_radius), published[i][1], 1e-3);
    }
}

TEST(the_inversion_of_kings_density_is_his_distribution_function) {
    SCOPED(well_release) well cluster = {0};
    model source;
    eddington exact;
    make_well(&cluster, &source, "king,W0=7,mass=3,scale=2");
    SUCCEEDS(eddington_create(&exact, &source, &cluster.part[0], &cluster, error));
    eddington inverted = exact;
    inverted.king = NULL;
    for (int k = -6; k <= 7; k++)
        RELATIVELY_CLOSE(eddington_at(&inverted, exp(k / 2.0)), eddington_at(&exact, exp(k / 2.0)),
                         1e-3);
}

/* Binney and Tremaine (2008), sections 3.1 and 3.5.2, with G = M = b = 1. */
static void check_isochrone_orbit(const orbit *path, int points, double energy, double momentum) {
    const double root = sqrt(momentum * momentum + 4), frequency = pow(-2 * energy, 1.5);
    RELATIVELY_CLOSE(path->radial_frequency, frequency, 1e-6);
    RELATIVELY_CLOSE(path->azimuthal_frequency, frequency * (1 + momentum / root) / 2, 1e-6);
    RELATIVELY_CLOSE(path->radial_action, 1 / sqrt(-2 * energy) - (momentum + root) / 2, 1e-6);
    const double c = -1 / (2 * energy) - 1, e = sqrt(1 - square(momentum) / c * (1 + 1 / c));
    for (int i = 1; i < points - 1; i++) {
        const double eta = acos((1 - (hypot(1, path->radius[i]) - 1) / c) / e), half = tan(eta / 2);
        const double angle = eta - e * c / (c + 1) * sin(eta);
        const double azimuth =
            atan(sqrt((1 + e) / (1 - e)) * half) +
            momentum / root * atan(sqrt((1 + e + 2 / c) / (1 - e + 2 / c)) * half);
        CLOSE(path->angle[i], angle, 1e-5);
        CLOSE(path->lag[i], (1 + momentum / root) / 2 * angle - azimuth, 1e-5);
    }
}

TEST(orbits_match_the_isochrones_actions_and_angles) {
    SCOPED(well_release) well halo = {0};
    static orbit_rule rule;
    model source;
    orbit path;
    make_well(&halo, &source, "isochrone");
    orbit_rule_create(&rule, 64);
    for (int k = -1; k <= 4; k++) {
        const orbit_shell shell = orbit_shell_at(&halo, exp(k), 1);
        static const double shares[] = {0.01, 0.3, 0.95};
        for (int i = 0; i < COUNT_OF(shares); i++) {
            const double momentum = shares[i] * shell.most_momentum;
            orbit_trace(&shell, momentum, &rule, &path);
            check_isochrone_orbit(&path, rule.points, -shell.rim.depth - square(momentum) / 2,
                                  momentum);
        }
    }
}

static void compare_ladders(const seed *start, int l) {
    enum { NMAX = 12 };
    static rough_ladder rough;
    SCOPED(ladder_release) ladder exact = {0};
    green_function green;
    radial_value found[NMAX + 1], expected[NMAX + 1];
    SUCCEEDS(green_function_create(&green, (geometry)start->model->geometry, l, true, error));
    SUCCEEDS(rough_ladder_build(&rough, start->model, &green, l, NMAX, error));
    SUCCEEDS(ladder_build(&exact, start, l, NMAX, error));
    for (int at = -4; at <= 3; at++) {
        const double r = exp(at + 0.1);
        rough_ladder_evaluate(&rough, r, found);
        ladder_evaluate(&exact, r, expected);
        for (int n = 0; n <= NMAX; n++) {
            const double tolerance = n < 3 ? 1e-3 : 1e-2;
            CLOSE(found[n].potential, expected[n].potential, tolerance / sqrt(r));
            CLOSE(found[n].slope, expected[n].slope, (n + l + 1) * tolerance / pow(r, 1.5));
        }
    }
}

TEST(the_rough_ladder_has_the_exact_ones_functions) {
    static const char *const texts[] = {
        ("alpha-beta-gamma,alpha=0.7,beta=3.4,gamma=1.2,scale=2,cutoff=30,multipole_core=0.3,"
         "multipoles=stratified"),
        "alpha-beta-gamma,alpha=3,beta=9,gamma=0,multipoles=regular",
        "alpha-beta-gamma,alpha=2,beta=4,gamma=0.3,geometry=disc,cutoff=9"};
    for (int i = 0; i < COUNT_OF(texts); i++) {
        model source;
        SCOPED(seed_release) seed start = {0};
        SUCCEEDS(model_parse(&source, texts[i], NBODY, error));
        SUCCEEDS(seed_create(&start, &source, error));
        for (int l = 0; l <= 3; l += 3)
            compare_ladders(&start, l);
    }
}

RUN_TESTS(cmocka_unit_test(the_rough_ladder_has_the_exact_ones_functions),
          cmocka_unit_test(tables_follow_hernquists_potential_at_all_radii),
          cmocka_unit_test(nfw_has_its_virial_mass),
          cmocka_unit_test(king_models_have_their_published_concentrations),
          cmocka_unit_test(the_inversion_of_kings_density_is_his_distribution_function),
          cmocka_unit_test(eddington_inversion_matches_closed_forms),
          cmocka_unit_test(orbits_match_the_isochrones_actions_and_angles))
