#include "equilibria/orbit.h"

enum { HALVINGS = 56 };
#define DEEPEST 30.0 /* No pericentre is sought further than this inside, in ln r. */

static double anomaly(int i, int points) {
    return M_PI * (i + 0.5) / points;
}

void orbit_rule_create(orbit_rule *rule, int points) {
    rule->points = points;
    for (int i = 0; i < points; i++)
        for (int j = 0; j < points; j++) {
            double sum = anomaly(i, points);
            for (int k = 1; k < points; k++)
                sum += 2 * cos(k * anomaly(j, points)) * sin(k * anomaly(i, points)) / k;
            rule->running[i][j] = sum / M_PI;
        }
}

static double radial_speed_squared(const orbit_shell *shell, double momentum, double r) {
    const profile_point here = well_at(shell->well, r);
    return 2 * well_gap(&here, &shell->rim) -
           square(momentum) * (1 / (r * r) + shell->inverse_radius_squared);
}

/* Positive inside the shell's circular orbit, and negative outside. */
static double circular_excess(const orbit_shell *shell, double unused, double r) {
    (void)unused;
    const double momentum = sqrt(shell->well->part[0].G * well_at(shell->well, r).mass * r);
    return radial_speed_squared(shell, momentum, r);
}

/* The ln r at which f changes sign, from one where it is positive and one where it is not. */
static double find_root(double (*f)(const orbit_shell *, double, double), const orbit_shell *shell,
                        double momentum, double positive, double negative) {
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (positive + negative) / 2;
        if (f(shell, momentum, exp(middle)) > 0)
            positive = middle;
        else
            negative = middle;
    }
    return positive;
}

orbit_shell orbit_shell_at(const well *in, double reach, double inverse_radius_squared) {
    orbit_shell shell = {in, reach, inverse_radius_squared, well_at(in, reach)};
    const double r = exp(find_root(circular_excess, &shell, 0, log(reach) - DEEPEST, log(reach)));
    shell.circular_radius = r;
    shell.most_momentum = sqrt(in->part[0].G * well_at(in, r).mass * r);
    return shell;
}

void orbit_trace(const orbit_shell *shell, double momentum, const orbit_rule *rule, orbit *path) {
    const int points = rule->points;
    const double circular = log(shell->circular_radius);
    const double inner =
        find_root(radial_speed_squared, shell, momentum, circular, circular - DEEPEST);
    const double outer =
        find_root(radial_speed_squared, shell, momentum, circular, log(shell->reach));
    const double middle = (inner + outer) / 2, half_width = (outer - inner) / 2;
    double turn[ORBIT_MAX_POINTS], time = 0, azimuth = 0, action = 0;
    for (int i = 0; i < points; i++) {
        const double eta = anomaly(i, points), r = exp(middle - half_width * cos(eta));
        const double speed = sqrt(MAX(radial_speed_squared(shell, momentum, r), 1e-300));
        const double length = M_PI / points * r * half_width * sin(eta);
        path->radius[i] = r;
        time += path->share[i] = length / speed;
        azimuth += turn[i] = path->share[i] * momentum / (r * r);
        action += length * speed;
    }
    path->radial_frequency = M_PI / time;
    path->azimuthal_frequency = azimuth / time;
    path->radial_action = action / M_PI;
    for (int i = 0; i < points; i++) {
        double elapsed = 0, turned = 0;
        for (int j = 0; j < points; j++) {
            elapsed += rule->running[i][j] * path->share[j];
            turned += rule->running[i][j] * turn[j];
        }
        path->angle[i] = path->radial_frequency * elapsed;
        path->lag[i] = path->azimuthal_frequency * elapsed - turned;
    }
    for (int i = 0; i < points; i++)
        path->share[i] /= time;
}
