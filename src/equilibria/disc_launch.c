#include "equilibria/disc_launch.h"

#include <gsl/gsl_cdf.h>

enum { SHU_ROUNDS = 8 }; /* The orbits' weights do the rest. */

/* The stencil spans a few cells of the table, whose slope is constant in each. The floor is for
 * the first few cells, which do not resolve a point mass. */
static double kappa_squared_at(const meridian *pull, double R) {
    const double step = 0.08, outer = R * (1 + step), inner = R * (1 - step);
    const double rise = meridian_at(pull, outer, 0).radial - meridian_at(pull, inner, 0).radial;
    const double omega_squared = meridian_at(pull, R, 0).radial / R;
    return MAX(rise / (outer - inner) + 3 * omega_squared, omega_squared / 4);
}

/* Means over the layer's mass, which is uniform in tanh(z / height). */
typedef struct {
    double speed_squared;     /* R dPhi/dR */
    double vertical_variance; /* z dPhi/dz */
} layer_means;

static layer_means layer_means_at(const disc_launch *self, double R) {
    layer_means mean = {0};
    for (int q = 0; q < self->rule.count; q++) {
        const double z = self->height * atanh(self->rule.node[q]);
        const meridian_pair g = meridian_at(self->pull, R, z);
        mean.speed_squared += self->rule.weight[q] * R * g.radial;
        mean.vertical_variance += self->rule.weight[q] * z * g.vertical;
    }
    return mean;
}

ascf_status disc_launch_create(disc_launch *self, const profile *disc, double height,
                               const meridian *pull, double toomre_q, ascf_error *error) {
    disc_sampler *plane = &self->plane;
    self->pull = pull;
    self->height = height;
    TRY(quadrature_create(&self->rule, 16, 0, error));
    TRY(disc_sampler_begin(plane, disc, error));
    plane->coldest = 0.5; /* Or hot stars from further in would freeze the rim. */
    for (int i = 0; i < DISC_RINGS; i++) {
        const double R = disc_sampler_radius(plane, i), kappa_squared = kappa_squared_at(pull, R);
        const layer_means mean = layer_means_at(self, R);
        if (!(mean.speed_squared > 0 && mean.vertical_variance > 0 && kappa_squared > 0))
            return REFUSE("the disc has no stable circular orbit at R = %.4g", R);
        plane->speed_squared[i] = mean.speed_squared;
        if (i > 0)
            plane->potential[i] =
                plane->potential[i - 1] +
                plane->spacing * (plane->speed_squared[i - 1] + mean.speed_squared) / 2;
        const double toomre = 3.36 * toomre_q * disc->G * profile_at(disc, R).density;
        self->variance[i] = MAX(square(toomre) / kappa_squared,
                                mean.vertical_variance / (1 + square(R / (4 * height))));
    }
    return disc_sampler_fit(plane, disc, self->variance, SHU_ROUNDS, error);
}

/* The weight of the column above, over the density, at the height where tanh(z / height) = u. */
static double vertical_variance_at(const disc_launch *self, double R, double u) {
    double mean = 0;
    for (int q = 0; q < self->rule.count; q++) {
        const double z = self->height * atanh(u + (1 - u) * self->rule.node[q]);
        mean += self->rule.weight[q] * meridian_at(self->pull, R, z).vertical;
    }
    return MAX(self->height * mean / (1 + u), 0);
}

star disc_launch_star(const disc_launch *self, const double u[5]) {
    star s;
    disc_sampler_draw(&self->plane, (double[4]){u[0], u[1], u[2], 0}, s.position, s.velocity);
    s.position[2] = self->height * atanh(u[3]);
    s.velocity[2] =
        sqrt(vertical_variance_at(self, s.position[0], u[3])) * gsl_cdf_ugaussian_Pinv(u[4]);
    return s;
}
