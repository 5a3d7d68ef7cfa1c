#include "run/choices/accuracy.h"

#include "base/checksum.h"
#include "system/projection.h"

enum { SAMPLE = 1024 }; /* Its rms is good to a few per cent. */
enum { MISSED, WHOLE, RELATIVE, COUNT, SUMS };

/* Leaves room for the sample's own scatter, and for the field to change. */
#define MARGIN 0.7
/* Finer cells that cut the error by less than this factor have met the rounding. */
#define LEAST_GAIN 2.0

typedef struct {
    solver_field *field;
    solver_scratch *scratch;
    frame frame;
    int64_t stride;
} sampling;

/* A block is sorted by level, so the sample starts at a random place in each. */
static void add_errors(const span *block, const void *context, double *sums) {
    const sampling *s = context;
    const solver *of = s->field->solver;
    point_mass points[SAMPLE] = {0};
    field_value fast[SAMPLE];
    int count = 0;
    const uint64_t first = checksum_words(block->points->position, 3, 0) % (uint64_t)s->stride;
    for (int64_t i = (int64_t)first; i < block->count; i += s->stride)
        points[count++] = block->points[i];
    const particle_list list = {points, count, s->frame};
    solver_field_accelerate(s->field, &list, fast, s->scratch);
    for (int i = 0; i < count; i++) {
        const field_value exact =
            solver_evaluate(of, s->field->coefficients, &s->frame, points[i].position, NULL);
        const double whole = dot(exact.acceleration, exact.acceleration);
        double missed = 0;
        FOR_AXES (k)
            missed += square(fast[i].acceleration[k] - exact.acceleration[k]);
        sums[MISSED] += missed;
        sums[WHOLE] += whole;
        sums[RELATIVE] += whole > 0 ? missed / whole : 0;
        sums[COUNT]++;
    }
}

/* The worse of the rms relative error and the rms error over the rms force. A field without a
 * monopole vanishes in places, so there only the second counts. */
static ascf_status measure_error(component *self, const communicator *ranks, double *reached,
                                 ascf_error *error) {
    SCOPED(solver_field_release) solver_field field = {0};
    SCOPED(solver_scratch_release) solver_scratch scratch = {0};
    const sampling sample = {&field, &scratch, centre_frame(&self->expansion->centre),
                             self->particles.total / SAMPLE + 1};
    double sums[SUMS];
    TOGETHER(ranks, solver_field_create(&field, &self->expansion->solver, RESOLUTION_FINE, error));
    TOGETHER(ranks, solver_scratch_fit(&scratch, &self->expansion->solver, error));
    TRY(component_measure(self, ranks, error));
    solver_field_load(&field, self->expansion->measured);
    TRY(particles_sum(&self->particles, ranks, add_errors, &sample, sums, SUMS, error));
    *reached = sums[WHOLE] > 0 ? sqrt(sums[MISSED] / sums[WHOLE]) : 0;
    if ((self->expansion->solver.options.kept.orders & 1) && sums[COUNT] > 0)
        *reached = MAX(*reached, sqrt(sums[RELATIVE] / sums[COUNT]));
    return ASCF_OK;
}

ascf_status component_meet_accuracy(component *self, const communicator *ranks, double *reached,
                                    ascf_error *error) {
    double before = INFINITY;
    for (;;) {
        TRY(measure_error(self, ranks, reached, error));
        const bool at_rounding =
            *reached > before / LEAST_GAIN || self->expansion->solver.is_finest;
        if (*reached <= MARGIN * self->expansion->solver.options.accuracy || at_rounding)
            return ASCF_OK;
        before = *reached;
        solver_options finer = self->expansion->solver.options;
        finer.refinement++;
        TOGETHER(ranks, solver_make_tables(&self->expansion->solver, finer, error));
    }
}
