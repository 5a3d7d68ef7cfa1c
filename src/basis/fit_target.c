#include "basis/fit_target.h"

#include "models/profile.h"

ascf_status fit_target_of_model(fit_target *target, const model *source, ascf_error *error) {
    SCOPED(profile_release) profile halo = {0};
    TRY(profile_create(&halo, source, 1, error));
    if (!(halo.total_mass > 0 && isfinite(halo.total_mass)))
        return REFUSE("the mass must be finite to fit a basis to it; add a cutoff");
    memset(target, 0, sizeof *target);
    target->geometry = (geometry)source->geometry;
    target->size = profile_radius(&halo, 0.5);
    target->left_out = 5e-4;
    const double y00 = 1 / sqrt((source->geometry == SPHERE ? 4 : 2) * M_PI);
    double inner = 0;
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        const double outer = profile_at(&halo, target->size * radial_edge(bin + 1)).mass;
        target->moment[0][0][bin] = target->moment[1][0][bin] =
            y00 * MAX(outer - inner, 0) / halo.total_mass;
        inner = outer;
    }
    return ASCF_OK;
}

double fit_target_mass(const fit_target *target, int shell) {
    double sum = 0;
    for (int bin = shell * BINS_PER_SHELL; bin < (shell + 1) * BINS_PER_SHELL; bin++)
        sum += target->moment[0][0][bin] + target->moment[1][0][bin];
    return sqrt(fit_target_area(target)) * sum / 2;
}

double fit_target_radius(const fit_target *target, double share) {
    int shell = 0;
    for (; shell < FIT_SHELLS - 1 && share > fit_target_mass(target, shell); shell++)
        share -= fit_target_mass(target, shell);
    return shell_edge(shell + 1);
}

/* It is the mean over the nearest few particles. Where masses are mixed within a shell, the heavy
 * ones make more noise than that implies, so all are scaled to give the right sum of squares. */
void fit_target_grains(const fit_target *target, double grain[FIT_SHELLS]) {
    const double nearest = 30;
    double mass[FIT_SHELLS], squares = 0;
    for (int shell = 0; shell < FIT_SHELLS; shell++)
        mass[shell] = fit_target_mass(target, shell);
    for (int shell = 0; shell < FIT_SHELLS; shell++) {
        double near = mass[shell], count = target->count[shell];
        for (int reach = 1; reach < FIT_SHELLS && count < nearest; reach++)
            for (int other = shell - reach; other <= shell + reach; other += 2 * reach)
                if (other >= 0 && other < FIT_SHELLS) {
                    near += mass[other];
                    count += target->count[other];
                }
        grain[shell] = count > 0 ? near / count : 0;
        squares += grain[shell] * mass[shell];
    }
    for (int shell = 0; shell < FIT_SHELLS && squares > 0; shell++)
        grain[shell] *= target->inverse_count / squares;
}

/* The power of the moments in one short wave packet in ln r, over that of a random sample. The wave
 * is too short for a smooth halo to have any, and about as short as a basis can follow. */
static double relative_power(const fit_target *target, const double grain[FIT_SHELLS], int middle) {
    enum { REACH = 24 }; /* In shells. It is five widths. */
    const double wavenumber = 14, width = 0.4;
    double cosine[FIT_MOMENTS] = {0}, sine[FIT_MOMENTS] = {0}, by_chance = 0, power = 0;
    for (int s = MAX(middle - REACH, 0); s < MIN(middle + REACH, FIT_SHELLS); s++)
        for (int bin = s * BINS_PER_SHELL; bin < (s + 1) * BINS_PER_SHELL; bin++) {
            const double x = log(bin_middle(bin) / shell_edge(middle));
            const double envelope = exp(-square(x / width) / 2);
            for (int j = 0; j < FIT_MOMENTS; j++) {
                const double moment = (target->moment[0][j][bin] + target->moment[1][j][bin]) / 2;
                cosine[j] += moment * envelope * cos(wavenumber * x);
                sine[j] += moment * envelope * sin(wavenumber * x);
            }
            by_chance +=
                fit_target_mass(target, s) / (double)BINS_PER_SHELL * grain[s] * square(envelope);
        }
    for (int j = 0; j < FIT_MOMENTS; j++)
        power += square(cosine[j]) + square(sine[j]);
    return power / ((double)FIT_MOMENTS * by_chance / fit_target_area(target));
}

/* A packet has 18 degrees of freedom, so one of a random sample is this weak once in a million
 * times. The packets at an edge of the halo, or among its last few particles, are let off. */
bool fit_target_is_quiet(const fit_target *target) {
    const double weak = 0.1, most_of_the_mass = 0.7;
    if (target->geometry != SPHERE || target->inverse_count == 0)
        return false;
    double grain[FIT_SHELLS], quiet_mass = 0;
    fit_target_grains(target, grain);
    for (int s = 0; s < FIT_SHELLS; s++) {
        const double mass = fit_target_mass(target, s);
        if (mass > 0 && relative_power(target, grain, s) < weak)
            quiet_mass += mass;
    }
    return quiet_mass > most_of_the_mass;
}
