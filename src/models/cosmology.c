#include "models/cosmology.h"

#include <gsl/gsl_integration.h>

double cosmology_hubble_rate(const cosmology *self, double a) {
    const double curvature = 1 - self->omega_matter - self->omega_lambda;
    return self->hubble_constant *
           sqrt((self->omega_matter / a + curvature) / (a * a) + self->omega_lambda);
}

/* dt/ds with a = s^2, which is smooth at s = 0 where dt/da is not. */
static double time_per_root(double s, void *universe) {
    return 2 / (s * cosmology_hubble_rate(universe, s * s));
}

ascf_status cosmology_age(const cosmology *self, double a, double *age, ascf_error *error) {
    enum { NODES = 64 };
    cosmology universe = *self;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(NODES);
    if (!rule)
        return FAIL("GSL could not make a rule of integration");
    *age = gsl_integration_glfixed(&(gsl_function){time_per_root, &universe}, 0, sqrt(a), rule);
    gsl_integration_glfixed_table_free(rule);
    if (!(*age > 0 && isfinite(*age)))
        return REFUSE("a universe with omega_matter = %g and omega_lambda = %g does not expand "
                      "from nothing to a = %g",
                      self->omega_matter, self->omega_lambda, a);
    return ASCF_OK;
}
