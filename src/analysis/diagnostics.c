#include "analysis/diagnostics.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_sf_ellint.h>
#include <gsl/gsl_sort_vector.h>

#include "system/energy.h"

static void put(columns *out, const char *owner, const char *name, double value) {
    if (out->names)
        FORMAT(out->names[out->count], "%s%s%s", owner, *owner ? "." : "", name);
    if (out->values)
        out->values[out->count] = isnan(value) ? NAN : value; /* One NaN, whatever made it. */
    out->count++;
}

static void put_vector(columns *out, const char *owner, const char *prefix, const double v[3]) {
    FOR_AXES (k) {
        char name[16];
        FORMAT(name, "%s%c", prefix, "xyz"[k]);
        put(out, owner, name, v[k]);
    }
}

double diagnostics_energy_error(const simulation *sim) {
    const double first = sim->conserved.first_energy;
    return energy_unexplained(sim) / (first != 0 ? fabs(first) : 1);
}

double diagnostics_power(const basis *functions, const double *coefficients, int l) {
    double sum = 0;
    for (int n = 0; n < basis_rows(functions); n++)
        for (int j = basis_first_term(functions, l); j < basis_first_term(functions, l + 1); j++)
            sum += square(coefficients[n * basis_terms(functions) + j]);
    return sum;
}

/* The dipole's share of the energy is about (offset / size)^2 / 6, and noise gives it some / N. */
bool diagnostics_is_off_centre(const component *c, const double *measured, double *share) {
    if (!component_has_field(c) || c->expansion->solver.basis.lmax < 1)
        return false;
    *share = diagnostics_power(&c->expansion->solver.basis, measured, 1) /
             diagnostics_power(&c->expansion->solver.basis, measured, 0);
    return *share > 0.01 + 200 / (double)c->particles.total;
}

static bool eigenvalues_of(const double t[6], double values[3]) {
    double matrix[] = {t[0], t[3], t[4], t[3], t[1], t[5], t[4], t[5], t[2]};
    gsl_matrix_view m = gsl_matrix_view_array(matrix, 3, 3);
    gsl_vector_view v = gsl_vector_view_array(values, 3);
    gsl_eigen_symm_workspace *work = gsl_eigen_symm_alloc(3);
    const bool found = work && gsl_eigen_symm(&m.matrix, &v.vector, work) == 0;
    gsl_eigen_symm_free(work);
    gsl_sort_vector(&v.vector);
    return found;
}

/* Whatever the radial profile, <n_i^2> goes as Carlson's R_D(1/a_j^2, 1/a_k^2, 1/a_i^2). So no
 * ellipsoidal window has to be iterated over the particles, only these three numbers. */
void diagnostics_axis_ratios(const double directions[6], double ratios[2]) {
    double mean[3], inverse[3] = {1, 1, 1}; /* 1 / a_i^2, shortest axis first. */
    ratios[0] = ratios[1] = NAN;
    const double trace = directions[0] + directions[1] + directions[2];
    if (!(trace > 0 && isfinite(trace)) || !eigenvalues_of(directions, mean))
        return;
    for (int pass = 0; pass < 60; pass++) {
        gsl_sf_result expected[3];
        FOR_AXES (i)
            if (gsl_sf_ellint_RD_e(inverse[(i + 1) % 3], inverse[(i + 2) % 3], inverse[i],
                                   GSL_PREC_DOUBLE, &expected[i]))
                return;
        for (int i = 0; i < 2; i++)
            inverse[i] =
                clamp(inverse[i] * expected[i].val / expected[2].val * mean[2] / MAX(mean[i], 0), 1,
                      1e16);
    }
    ratios[0] = 1 / sqrt(inverse[1]);
    ratios[1] = 1 / sqrt(inverse[0]);
}

static void list_profiles(const component *c, columns *out) {
    const double *sums = c->report.sums;
    char name[16];
    for (int i = 0; i < REPORTED_RADII; i++) {
        FORMAT(name, "r%d", REPORTED_PERCENT[i]);
        const double share = REPORTED_PERCENT[i] / 100.0;
        const bool is_beyond = radial_place(&c->report.radii, share).bin == RADIAL_BINS - 1;
        put(out, c->name, name,
            is_beyond ? NAN : c->expansion->size * radial_quantile(&c->report.radii, share));
    }
    double ratios[2];
    diagnostics_axis_ratios(&sums[SUM_DIRECTIONS], ratios);
    put(out, c->name, "b_over_a", ratios[0]);
    put(out, c->name, "c_over_a", c->expansion->kind->dimensions == 3 ? ratios[1] : 0);
    put(out, c->name, "anisotropy",
        1 - sums[SUM_TANGENTIAL] / ((c->expansion->kind->dimensions - 1) * sums[SUM_RADIAL]));
    put(out, c->name, "bound_mass", c->mass * sums[SUM_BOUND]);
    put(out, c->name, "bound_fraction", sums[SUM_BOUND]);
    const basis *functions = &c->expansion->solver.basis;
    if (component_has_field(c))
        for (int l = 0; l <= functions->lmax; l++) {
            FORMAT(name, "power_%c%d", c->expansion->kind->order_name, l);
            put(out, c->name, name,
                c->expansion->solver.G / (2 * functions->scale) *
                    diagnostics_power(functions, c->report.measured, l));
        }
}

static void list_rotation(const component *c, columns *out) {
    const double *sums = c->report.sums, *bar = &sums[SUM_BAR], *rate = &sums[SUM_BAR_RATE];
    const double weight = sums[SUM_BAR_WEIGHT], amplitude = hypot(bar[0], bar[1]);
    put_vector(out, c->name, "l", &sums[SUM_OWN_ANGULAR_MOMENTUM]);
    if (c->expansion->kind->geometry == SPHERE)
        return;
    put(out, c->name, "bar_strength", amplitude / weight);
    put(out, c->name, "bar_angle", atan2(bar[1], bar[0]) / 2);
    put(out, c->name, "pattern_speed",
        (bar[0] * rate[1] - bar[1] * rate[0]) / (2 * square(amplitude)));
    if (!solver_kind_has_axis(c->expansion->kind))
        return;
    put(out, c->name, "height", sqrt(sums[SUM_HEIGHT_SQUARED] / weight));
    put(out, c->name, "buckling", hypot(sums[SUM_BUCKLING], sums[SUM_BUCKLING + 1]) / weight);
    put_vector(out, c->name, "axis_", c->report.frame.axis);
}

void diagnostics_list(const simulation *sim, const char (*body_names)[NAME_SIZE], columns *out) {
    const system_report *report = &sim->report;
    double drift[3];
    FOR_AXES (k)
        drift[k] = report->momentum[k] - report->expected_momentum[k];
    out->count = 0;
    put(out, "", "time", report->time);
    put(out, "", "kinetic", report->kinetic);
    put(out, "", "potential", report->potential);
    put(out, "", "energy", report->kinetic + report->potential);
    put(out, "", "virial_ratio",
        report->potential != 0 ? 2 * report->kinetic / fabs(report->potential) : 0);
    put_vector(out, "", "p", report->momentum);
    put_vector(out, "", "l", report->angular_momentum);
    put(out, "", "work", report->work + sim->conserved.added_energy);
    put(out, "", "refit_energy", sim->conserved.refit_energy);
    put(out, "", "energy_error", diagnostics_energy_error(sim));
    put(out, "", "momentum_drift",
        sim->conserved.momentum_scale > 0 ? sqrt(dot(drift, drift)) / sim->conserved.momentum_scale
                                          : 0);
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
        put_vector(out, c->name, "", c->report.frame.centre);
        if (sim->columns == COLUMNS_ALL)
            put_vector(out, c->name, "v", c->report.centre_velocity);
        if (sim->with_profiles)
            list_profiles(c, out);
        if (sim->with_profiles && sim->columns != COLUMNS_BEFORE_FORMAT_4)
            list_rotation(c, out);
    }
    for (int b = 0; b < sim->body_count; b++) {
        put_vector(out, body_names[b], "", report->bodies[b].position);
        put_vector(out, body_names[b], "v", report->bodies[b].velocity);
    }
}
