#include "analysis/particle_target.h"

#include "basis/harmonics.h"

typedef struct {
    int64_t moment[2][FIT_MOMENTS][RADIAL_BINS], count[FIT_SHELLS];
} exact_moments;

/* The halves are alternate slivers of radius, 64 to a bin. So they do not depend on the particles'
 * order or IDs, and a quiet start's copies, which are not independent, stay together. */
static int half_at(double r_squared) {
    enum { SLIVER_BITS = RADIAL_BITS + 6 };
    uint64_t bits = 0;
    memcpy(&bits, &r_squared, sizeof bits);
    return (int)(bits >> (52 - SLIVER_BITS) & 1);
}

static ascf_status bin_particles(const component *source, geometry shape, exact_moments **bins,
                                 ascf_error *error) {
    ALLOCATE(*bins, 1);
    const span *local = &source->particles.local;
    for (int64_t i = 0; i < local->count; i++) {
        double unit[3], y[FIT_MOMENTS] = {0};
        FOR_AXES (k)
            unit[k] = (local->points[i].position[k] - source->expansion->centre.position[k]) /
                      source->expansion->size;
        const double squared = dot(unit, unit);
        FOR_AXES (k)
            unit[k] = isnormal(squared) ? unit[k] / sqrt(squared) : k == 0;
        if (shape == SPHERE)
            harmonics_to_quadrupole(unit, y);
        else
            harmonics_evaluate(shape, source->expansion->kind->dimensions == 3 ? FIT_LMAX : 0, unit,
                               y, NULL);
        const int half = half_at(squared);
        const double weight = RADIAL_WHOLE * component_share(source, &local->points[i]);
        for (int j = 0; j < FIT_MOMENTS; j++)
            (*bins)->moment[half][j][radial_bin(squared)] += (int64_t)(weight * y[j]);
        (*bins)->count[radial_bin(squared) / BINS_PER_SHELL] += weight > 0;
    }
    return ASCF_OK;
}

static void add_squares(const span *block, const void *context, double *sums) {
    for (int64_t i = 0; i < block->count; i++)
        sums[0] += square(component_share(context, &block->points[i]));
}

ascf_status fit_target_of_particles(fit_target *target, const component *source, geometry shape,
                                    int64_t copies, const communicator *ranks, ascf_error *error) {
    SCOPED_MEMORY exact_moments *bins = NULL;
    TOGETHER(ranks, bin_particles(source, shape, &bins, error));
    TRY(comm_sum(ranks, bins, sizeof *bins, error));
    TRY(particles_sum(&source->particles, ranks, add_squares, source, &target->inverse_count, 1,
                      error));
    target->geometry = shape;
    target->size = source->expansion->size;
    target->copies = (double)copies;
    for (int shell = 0; shell < FIT_SHELLS; shell++)
        target->count[shell] = (double)bins->count[shell];
    target->left_out = clamp(100 / (double)source->particles.total, 1e-4, 0.05);
    double mass[2] = {0};
    for (int bin = 0; bin < RADIAL_BINS; bin++)
        for (int half = 0; half < 2; half++)
            mass[half] += (double)bins->moment[half][0][bin];
    const double y00 = 1 / sqrt(2 * (source->expansion->kind->dimensions - 1) * M_PI);
    for (int half = 0; half < 2; half++) {
        const int from = mass[half] > 0 ? half : 1 - half;
        for (int j = 0; j < FIT_MOMENTS; j++)
            for (int bin = 0; bin < RADIAL_BINS; bin++)
                target->moment[half][j][bin] =
                    (double)bins->moment[from][j][bin] * y00 / mass[from];
    }
    return ASCF_OK;
}
