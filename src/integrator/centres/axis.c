#include "integrator/centres/axis.h"

#include <gsl/gsl_eigen.h>

#include "integrator/centres/centre.h"

/* In half-mass radii. */
#define REACH 3.0

/* The share of the tilt that is taken up in a cycle. With all of it, a bar could make it overshoot.
 */
#define RELAXATION 0.5

typedef struct {
    const component *component;
    const double *centre;
} window;

/* Adds T as [row][column]. */
static void add_tensor(const span *block, const void *context, double *sums) {
    const window *w = context;
    const double per_size = 1 / (REACH * w->component->expansion->size);
    for (int64_t i = 0; i < block->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = (block->points[i].position[k] - w->centre[k]) * per_size;
        const double inside = MAX(0, 1 - dot(d, d));
        const double weight = component_share(w->component, &block->points[i]) * square(inside);
        FOR_AXES (j)
            FOR_AXES (k)
                sums[3 * j + k] += weight * d[j] * d[k];
    }
}

ascf_status axis_find(const component *self, const communicator *ranks, double axis[3],
                      ascf_error *error) {
    double tensor[9], values[3], vectors[9];
    TRY(particles_sum(&self->particles, ranks, add_tensor,
                      &(window){self, self->expansion->centre.position}, tensor, 9, error));
    gsl_matrix_view t = gsl_matrix_view_array(tensor, 3, 3),
                    v = gsl_matrix_view_array(vectors, 3, 3);
    gsl_vector_view moments = gsl_vector_view_array(values, 3);
    gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(3);
    const bool found = work && !gsl_eigen_symmv(&t.matrix, &moments.vector, &v.matrix, work) &&
                       !gsl_eigen_symmv_sort(&moments.vector, &v.matrix, GSL_EIGEN_SORT_VAL_ASC);
    gsl_eigen_symmv_free(work);
    TOGETHER(ranks, found ? ASCF_OK : FAIL("cannot find the axis of %s", self->name));
    const double shortest[3] = {vectors[0], vectors[3], vectors[6]};
    const double side = dot(shortest, axis) < 0 ? -1 : 1;
    FOR_AXES (k)
        axis[k] = side * shortest[k];
    return comm_broadcast(ranks, 0, axis, 3 * sizeof *axis, error);
}

void axis_add(const component *self, double step, const span *block, wide_sum *sums) {
    const centre_state end = centre_during(&self->expansion->centre, step, step);
    double tensor[3][3] = {{0}};
    add_tensor(block, &(window){self, end.position}, (double *)tensor);
    FOR_AXES (k)
        wide_sum_add(&sums[k], dot(tensor[k], end.axis));
    wide_sum_add(&sums[3], tensor[0][0] + tensor[1][1] + tensor[2][2]);
}

/* The tilt is the part of T n across n, over the gap between T's values in the plane and along n.
 * The axis of what is no longer flat stays as it is. */
void axis_steer(centre_state *centre, const double totals[AXIS_SUMS]) {
    const double along = dot(totals, centre->axis), gap = (totals[3] - 3 * along) / 2;
    FOR_AXES (k)
        centre->axis_shift[k] =
            gap > along / 2 ? -RELAXATION * (totals[k] - along * centre->axis[k]) / gap : 0;
}
