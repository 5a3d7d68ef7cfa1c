#include "gravity/source.h"

WITH_WIDE_VECTORS static void raise_omega(const point_mass *points, const field_value *values,
                                          int count, const double centre[3],
                                          double *restrict omega_squared) {
    for (int i = 0; i < count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = points[i].position[k] - centre[k];
        const double *a = values[i].acceleration;
        const double here = sqrt(dot(a, a) / (dot(d, d) + 1e-300));
        omega_squared[i] = MAX(omega_squared[i], here);
    }
}

void source_raise_omega(const field_request *request, const field_answer *answer,
                        const double centre[3]) {
    if (answer->omega_squared)
        raise_omega(request->points, answer->values, request->count, centre, answer->omega_squared);
}

static ascf_status evaluate_expansion(void *context, const field_request *request,
                                      const field_answer *answer, ascf_error *error) {
    (void)error;
    placed_field *placed = context;
    const solver *of = placed->field.solver;
    if (request->term_by_term) {
        for (int i = 0; i < request->count; i++)
            answer->values[i] = solver_evaluate(of, placed->field.coefficients, &placed->frame,
                                                request->points[i].position, NULL);
    } else {
        const particle_list list = {request->points, request->count, placed->frame};
        solver_field_accelerate(&placed->field, &list, answer->values, request->scratch);
        solver_field_raise_omega(&placed->field, &list, answer->omega_squared);
    }
    source_raise_omega(request, answer, placed->frame.centre);
    return ASCF_OK;
}

gravity_source source_of_expansion(placed_field *placed) {
    return (gravity_source){evaluate_expansion, placed, 0.5};
}
