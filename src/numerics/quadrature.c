#include "numerics/quadrature.h"

#include <gsl/gsl_integration.h>

ascf_status quadrature_create(quadrature *rule, int count, double power, ascf_error *error) {
    gsl_integration_fixed_workspace *table = NULL;
    if (count >= 1 && count <= QUADRATURE_MAX_POINTS)
        table = gsl_integration_fixed_alloc(gsl_integration_fixed_jacobi, (size_t)count, 0, 1, 0,
                                            power);
    if (!table)
        return FAIL("GSL has no %d-point quadrature rule for the weight t^%g", count, power);
    rule->count = count;
    memcpy(rule->node, gsl_integration_fixed_nodes(table), (size_t)count * sizeof(double));
    memcpy(rule->weight, gsl_integration_fixed_weights(table), (size_t)count * sizeof(double));
    gsl_integration_fixed_free(table);
    return ASCF_OK;
}
