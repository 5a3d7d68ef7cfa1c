/* What text tables state, and what must not be guessed of them. */
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"
#include "files/particles/formats.h"
#include "files/particles/input.h"
#include "files/text/model_file.h"
#include "models/cosmology.h"
#include "models/profile.h"
#include "numerics/stencil.h"

#define ROW "1 2 3 4 5 6 7\n"
#define KPC CM_PER_KPC
#define MSUN GRAMS_PER_SOLAR_MASS

typedef struct {
    int descriptor;
    path_name path;
} memory_file;

static memory_file file_with(const char *text) {
    const int descriptor = memfd_create("table", 0);
    assert_true(descriptor >= 0 && write(descriptor, text, strlen(text)) == (ssize_t)strlen(text));
    return (memory_file){descriptor, disk_path("/proc/self/fd/%d", descriptor)};
}

static void file_release(const memory_file *file) {
    (void)close(file->descriptor);
}

/* The first particle of a table in the run's units, and all that was said of it. */
typedef struct {
    double mass, x, vx;
    scaling scale;
    char said[4096];
} reading;

static void listen_to(void *result, const char *line) {
    APPEND(((reading *)result)->said, "%s\n", line);
}

static ascf_status read_with(const char *text, const input_request *request,
                             const unit_system *units, reading *result, ascf_error *error) {
    SCOPED(file_release) const memory_file file = file_with(text);
    const logger log = {listen_to, result};
    reader_options options = {.columns = request->columns, .needs_units = units, .log = &log};
    piece_header header = {0};
    point_mass point = {0};
    vector3 velocity = {0};
    int format = 0;
    *result = (reading){0};
    TRY(format_recognise(file.path.text, &format, error));
    TRY(format_at(format)->describe(file.path.text, &options, &header, error));
    TRY(scaling_choose(&result->scale, &header, request, units, &log, error));
    const ascf_status status =
        format_at(format)->read(file.path.text, &options, &header, 1, 0,
                                &(span){1, &point, &velocity, &(uint64_t){0}}, error);
    table_release(&options.cursor);
    result->mass = point.mass * result->scale.mass;
    result->x = point.position[0] * result->scale.length;
    result->vx = velocity[0] * result->scale.velocity;
    return status;
}

static ascf_status read_text(const char *text, const unit_system *units, reading *result,
                             ascf_error *error) {
    const input_request request = input_request_for("table");
    return read_with(text, &request, units, result, error);
}

TEST(labels_of_units_are_read_as_people_write_them) {
    static const struct {
        const char *label;
        dimension kind;
        stored_unit unit;
    } labels[] = {{"km s-1", VELOCITY, {1e5}},
                  {"km_s", VELOCITY, {1e5}},
                  {"kms^-1", VELOCITY, {1e5}},
                  {"km.s**-1", VELOCITY, {1e5}},
                  {"kpc / Myr", VELOCITY, {1e3 * KPC / SECONDS_PER_GYR}},
                  {"10^10 M_sun", MASS, {1e10 * MSUN}},
                  {"1e+10 solMass / littleh", MASS, {1e10 * MSUN, 0, -1}},
                  {"h^-1 Mpc", LENGTH, {1e3 * KPC, 0, -1}},
                  {"ckpc/h", LENGTH, {KPC, 1, -1}},
                  {"solMass / kpc3", DENSITY, {MSUN / (KPC * KPC * KPC)}}};
    stored_unit unit;
    for (int i = 0; i < COUNT_OF(labels); i++) {
        if (!unit_label_read(labels[i].label, labels[i].kind, &unit))
            FAIL_TEST("%s", labels[i].label);
        RELATIVELY_CLOSE(unit.cgs, labels[i].unit.cgs, 1e-14);
        assert_true(unit.a_power == labels[i].unit.a_power &&
                    unit.h_power == labels[i].unit.h_power);
    }
    const char *others[] = {"", "err", "km/s", "2", "h", "kpc^", "M"};
    for (int i = 0; i < COUNT_OF(others); i++)
        assert_false(unit_label_read(others[i], LENGTH, &unit));
}

TEST(units_are_used_wherever_they_are_stated) {
    static const char *const headings[] = {
        "m[Msun] x[pc] y[pc] z[pc] vx[m/s] vy[m/s] vz[m/s]\n",
        "# m (Msun) x (pc) y (pc) z (pc) vx (m s-1) vy (m s-1) vz (m s-1)\n",
        "mass_msun x_pc y_pc z_pc vx_m_s vy_m_s vz_m_s\n",
        "m/Msun x/pc y/pc z/pc vx/(m/s) vy/(m/s) vz/(m/s)\n",
        "m x y z vx vy vz\nMsun pc pc pc m/s m/s m/s\n",
        "# m x y z vx vy vz\n# [Msun] [pc] [pc] [pc] [m/s] [m/s] [m/s]\n",
        "# Units: pc, Msun, m/s\n",
        "# units: length = 0.001 kpc, mass = 1 Msun, velocity = 100 cm / s\n",
        "Positions in pc, velocities in m/s and masses in solar masses.\n",
        ("# UnitLength_in_cm = 3.0856775814913673e18\n# UnitMass_in_g = 1.988409870698051e33\n"
         "# UnitVelocity_in_cm_per_s = 100\n")};
    reading r;
    for (int i = 0; i < COUNT_OF(headings); i++) {
        const path_name text = disk_path("%s" ROW, headings[i]);
        SUCCEEDS(read_text(text.text, &GALACTIC_UNITS, &r, error));
        if (fabs(r.mass / 1e-10 - 1) + fabs(r.x / 2e-3 - 1) + fabs(r.vx / 5e-3 - 1) > 1e-12)
            FAIL_TEST("%s%s", headings[i], r.said);
        SUCCEEDS(read_text(text.text, NULL, &r, error));
        RELATIVELY_CLOSE(units_G(&r.scale.units), 4300.917, 1e-6);
        SUCCEEDS(read_text(text.text, NBODY, &r, error));
        assert_true(r.x == 2 && strstr(r.said, "warning: table has units"));
    }
    SUCCEEDS(read_text("x_pc x y z\n2000 2 3 4\n", &GALACTIC_UNITS, &r, error));
    assert_true(r.x == 2);
    input_request request = input_request_for("table");
    FORMAT(request.columns, "m,z,y,x");
    SUCCEEDS(read_with("m x y z[pc]\n1 2 3 4\n", &request, &GALACTIC_UNITS, &r, error));
    RELATIVELY_CLOSE(r.x, 4e-3, 1e-14);
}

TEST(what_is_not_used_is_named) {
    reading r;
    SUCCEEDS(read_text("# A halo of 1e12 Msun out to 200 kpc\n" ROW, &GALACTIC_UNITS, &r, error));
    assert_true(r.mass == 1 && r.x == 2 && strstr(r.said, "took no units from the line"));
    SUCCEEDS(
        read_text("# m(1) x(2) y(3) z(4) vx(5) vy(6) vz(7)\n" ROW, &GALACTIC_UNITS, &r, error));
    assert_true(r.x == 2 && r.vx == 5);
    SUCCEEDS(read_text("# G = 4\n" ROW, NBODY, &r, error));
    assert_true(r.mass == 4 && strstr(r.said, "its own G = 4"));
    SUCCEEDS(read_text("# G = 1\n" ROW, &GALACTIC_UNITS, &r, error));
    assert_true(r.mass == 1 && strstr(r.said, "G = 1, which was not used"));
    SUCCEEDS(read_text("# units: 2 kpc, 1e10 Msun, G = 1\n" ROW, &GALACTIC_UNITS, &r, error));
    RELATIVELY_CLOSE(r.vx, 5 * sqrt(43009.17 / 2), 1e-6);
    SUCCEEDS(read_text(ROW ROW "\n" ROW ROW, NBODY, &r, error));
    assert_non_null(strstr(r.said, "2 blocks of 2 rows"));
    REFUSES(read_text("x[ly] y z\n1 2 3\n", &GALACTIC_UNITS, &r, error), "'ly'");
    REFUSES(read_text("x[kpc/h] y z\n1 2 3\n", &GALACTIC_UNITS, &r, error), "--hubble");
}

TEST(the_time_is_read_wherever_it_is_stated) {
    static const char *const tables[] = {"# Time = 2.5\n" ROW,
                                         "# snapshot 3, t=2.5, N=1\n" ROW,
                                         "# time: 2444.48055 Myr\n" ROW,
                                         "1 2.5\n" ROW,
                                         "7\n1\n2.5\n" ROW,
                                         "# made at time 12:30\nt x y z\n2.5 1 2 3\n2.5 3 2 1\n"};
    reading r;
    for (int i = 0; i < COUNT_OF(tables); i++) {
        SUCCEEDS(read_text(tables[i], &GALACTIC_UNITS, &r, error));
        CLOSE(r.scale.time, 2.5, 1e-6);
    }
    SUCCEEDS(read_text("# Date and time: 2024-05-01 12:00\n" ROW, NBODY, &r, error));
    assert_false(r.scale.has_time);
}

TEST(a_statement_is_taken_whole_or_reported) {
    static const struct {
        const char *heading;
        double mass, x, time;
        const char *said;
    } cases[] = {
        {"# units: parsecs, km/s, 2.3 x 10^5 Msun\n", 2.3e-5, 2e-3, 0, ""},
        {"# units: kpc/h, km/s, 1e10 Msun/h\n# h = 0.5\n", 2, 4, 0, ""},
        {"# units: kpc, km/s, Msun\n# G = 6.674e-8 (cgs)\n", 1e-10, 2, 0, "did not use 'G"},
        {"# time [Myr] = 2444.48055\n", 1, 2, 2.5, ""},
        {"# time = 2.44448055 x 10^3 Myr\n", 1, 2, 2.5, ""},
        {"# lookback time = 2.5 Gyr\n", 1, 2, 0, "did not use 'lookback"},
        {"# a = 0.71\n", 1, 2, 0, "did not use a = 0.71"},
        {"# positions in kpc (comoving)\n", 1, 2, 0, "states no redshift"}};
    reading r;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        SUCCEEDS(read_text(disk_path("%s" ROW, cases[i].heading).text, &GALACTIC_UNITS, &r, error));
        if (fabs(r.mass / cases[i].mass - 1) + fabs(r.x / cases[i].x - 1) +
                    fabs(r.scale.time - cases[i].time) >
                1e-6 ||
            !strstr(r.said, cases[i].said))
            FAIL_TEST("%s%s", cases[i].heading, r.said);
    }
}

TEST(nothing_is_guessed_in_silence) {
    static const char *const cases[][2] = {
        {"1 .1 .2 .3 -1 -2 -3\n2 .2 .3 .1 1 2 3\n3 .3 .1 .2 1 -2 3\n", "looks like IDs"},
        {"5.1 5 5 .1 1 2 -3\n5.2 5 5 .1 1 2 3\n", "not clearly"},
        {"# t = 0\n" ROW "# t = 1\n" ROW, ":4: another snapshot"},
        {"1 0\n" ROW "1 1\n" ROW, "several snapshots"},
        {"time x y z\n0 1 2 3\n0 2 2 3\n1 1 2 3\n1 2 2 3\n", "several times"},
        {"id x y z\n7 1 2 3\n8 2 2 3\n7 1 2 4\n8 2 2 4\n", "IDs start again"},
        {"1.0 ***** ***** ***** ***** 6 7\n" ROW, ":1: '1.0"},
        {"1.0E+00-2.0E+00-3.0E+00-4.0E+00 5.0E+00-6.0E+00-7.0E+00\n" ROW, "looks like a row"},
        {"m,x,y,z\nNA,NA,NA,1\n1,2,3,4\n", ":2: 'NA"},
        {"m,x,y,z\n3,,,\n1,2,3,4\n", "count line"},
        {"# %ECSV 1.0\n# datatype:\n# - {name: p, unit: pc}\np q r\n1 2 3\n", "is ECSV"},
        {"# x y z x\n1 2 3 4\n", "columns once"},
        {"PAR1....", "Parquet"},
        {"SIMPLE  =    T", "FITS"}};
    reading r;
    for (int i = 0; i < COUNT_OF(cases); i++)
        REFUSES(read_text(cases[i][0], NBODY, &r, error), cases[i][1]);
}

TEST(settings_supply_a_cosmology) {
    input_request request = input_request_for("table");
    reading r;
    request.cut_radius = 1;
    const char *text = "# redshift = 1\nx[ckpc/h] y z m[Msun/h]\n7 0 0 7e10\n";
    REFUSES(read_with(text, &request, NULL, &r, error), "--omega-matter");
    request.h = 0.7;
    request.omega_matter = 1;
    SUCCEEDS(read_with(text, &request, NULL, &r, error));
    RELATIVELY_CLOSE(r.x, 5, 1e-14);
    RELATIVELY_CLOSE(r.mass, 10, 1e-14);
    RELATIVELY_CLOSE(r.scale.time, 2 / (3 * 0.07) * pow(0.5, 1.5), 1e-13);

    /* An open universe has t = (sinh e - e) omega / (2 H0 (1 - omega)^1.5). */
    const double omega = 0.2, e = acosh(2 / omega - 1);
    double age = 0;
    SUCCEEDS(cosmology_age(&(cosmology){1, omega, 0}, 1, &age, error));
    RELATIVELY_CLOSE(age, (sinh(e) - e) * omega / (2 * pow(1 - omega, 1.5)), 1e-12);
    REFUSES(cosmology_age(&(cosmology){1, 0.1, 3}, 1, &age, error), "does not expand");
}

static double nfw_mass(double r) {
    return 4 * M_PI * (log1p(r) - r / (1 + r));
}

static ascf_status load_nfw(const char *heading, bool by_mass, const char *parameters,
                            profile *halo, ascf_error *error) {
    char text[8192];
    FORMAT(text, "%s", heading);
    for (int i = 0; i <= 100; i++) {
        const double r = 30 * pow(10, (i - 100) / 25.0);
        APPEND(text, "%.17g %.17g\n", r, by_mass ? nfw_mass(r) : 1 / (r * square(1 + r)));
    }
    SCOPED(file_release) const memory_file file = file_with(text);
    model source;
    TRY(model_from_text(&source, disk_path("%s%s", file.path.text, parameters).text, NBODY, error));
    return profile_create(halo, &source, 1, error);
}

TEST(a_density_table_may_end_and_may_give_enclosed_mass) {
    for (int by_mass = 0; by_mass < 2; by_mass++) {
        SCOPED(profile_release) profile halo = {0};
        SUCCEEDS(load_nfw(by_mass ? "# r M(<r)\n" : "", by_mass, "", &halo, error));
        RELATIVELY_CLOSE(profile_at(&halo, 2).density, 1 / 18.0, 1e-5);
        RELATIVELY_CLOSE(profile_at(&halo, 29).mass, nfw_mass(29), 1e-5);
        RELATIVELY_CLOSE(halo.total_mass, nfw_mass(30), 5e-3);
    }
    SCOPED(profile_release) profile endless = {0};
    SUCCEEDS(load_nfw("", false, ",beyond=power-law", &endless, error));
    assert_true(isinf(endless.total_mass));
    REFUSES(load_nfw("", true, "", &(profile){0}, error), "enclosed mass");
    REFUSES(load_nfw("# log10(r) log10(rho)\n", false, "", &(profile){0}, error), "logarithms");
}

TEST(a_density_table_has_the_units_that_it_states) {
    SCOPED(file_release)
    const memory_file file = file_with("# units: pc, Msun\n# r rho\n1 1\n2 0.0625\n4 0.00390625\n8 "
                                       "0.000244140625\n16 0.0000152587890625\n");
    model source;
    SUCCEEDS(model_from_text(&source, file.path.text, &GALACTIC_UNITS, error));
    const density_table *table = &source.table;
    RELATIVELY_CLOSE(source.scale * exp(table->x[0]), 1e-3, 1e-12);
    RELATIVELY_CLOSE(exp(table->value[0]), 0.1, 1e-12); /* 1 Msun / pc^3 */
    REFUSES(load_nfw("# r vcirc\n", false, "", &(profile){0}, error),
            "not the radius and the density");
}

TEST(smooth_interpolation_is_exact_for_a_quartic) {
    double x[9], y[9];
    for (int i = 0; i < 9; i++) {
        x[i] = i + 0.3 * sin(i);
        y[i] = pow(x[i] - 3, 4);
    }
    for (int i = 0; i <= 80; i++) {
        const double d = x[8] * i / 80 - 3,
                     exact[] = {pow(d, 4), 4 * pow(d, 3), 12 * d * d, 24 * d};
        const stencil rows = stencil_at(x, 9, d + 3);
        for (int order = 0; order < STENCIL_DERIVATIVES; order++)
            CLOSE(stencil_apply(&rows, order, y, 1), exact[order], 1e-9);
    }
}

RUN_TESTS(cmocka_unit_test(labels_of_units_are_read_as_people_write_them),
          cmocka_unit_test(units_are_used_wherever_they_are_stated),
          cmocka_unit_test(what_is_not_used_is_named),
          cmocka_unit_test(the_time_is_read_wherever_it_is_stated),
          cmocka_unit_test(a_statement_is_taken_whole_or_reported),
          cmocka_unit_test(nothing_is_guessed_in_silence),
          cmocka_unit_test(settings_supply_a_cosmology),
          cmocka_unit_test(a_density_table_may_end_and_may_give_enclosed_mass),
          cmocka_unit_test(a_density_table_has_the_units_that_it_states),
          cmocka_unit_test(smooth_interpolation_is_exact_for_a_quartic))
