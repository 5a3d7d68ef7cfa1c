/* Projecting particles on an expansion's basis, in sums that have the same bits on any ranks. */
#ifndef ASCF_SYSTEM_PROJECTION_H
#define ASCF_SYSTEM_PROJECTION_H

#include "system/component.h"

/* The memory for projecting one block. It starts zeroed. */
typedef struct {
    solver_scratch scratch;
    double *block_share;
    size_t capacity;
    int digits; /* Of its sums; see exact_sum.h. */
} projector;

ascf_status projector_fit(projector *self, const solver *user, ascf_error *error);
void projector_release(projector *self);

/* Adds sorted particles to exact sums of the coefficients, in units of `mass_unit`. False if their
 * share is not finite. */
bool projector_add(projector *self, const solver *onto, const particle_list *list, double mass_unit,
                   int64_t *sums);
void projection_read(const int64_t *sums, int digits, ptrdiff_t count, double mass_unit,
                     double *coefficients);

/* Projects all of `all` on the basis of `onto`, about its present centre. Collective. */
ascf_status projection_of(const particles *all, const expansion *onto, double mass_unit,
                          const communicator *ranks, double *coefficients, ascf_error *error);

/* Fills `measured`. Collective. */
ascf_status component_measure(component *self, const communicator *ranks, ascf_error *error);

/* The sampling variance of the measured coefficients, for the report: block by block, or at once.
 */
void projector_add_squares(projector *self, const component *owner, const span *block,
                           narrow_sum *sums);
void component_read_squares(component *self, const narrow_sum *sums);
ascf_status component_measure_variance(component *self, const communicator *ranks,
                                       ascf_error *error);

#endif
