#include "gravity/precise_field.h"

#include "numerics/radial_histogram.h"

#define FINEST_ACCURACY 1e-10

static ascf_status make_parts(precise_field *self, const solver *of, ascf_error *error) {
    for (int i = 0; i < 2; i++) {
        self->solver[i] = *of;
        self->solver[i].tables = NULL;
        const solver_options options = {kernel_widest(), FINEST_ACCURACY, NO_SYMMETRY,
                                        .gives_density = i};
        TRY(solver_make_tables(&self->solver[i], options, error));
        TRY(solver_field_create(&self->field[i], &self->solver[i], RESOLUTION_FINE, error));
        TRY(solver_scratch_fit(&self->scratch, &self->solver[i], error));
    }
    ALLOCATE(self->points, MAX_BLOCK_SIZE);
    ALLOCATE(self->values, 2 * MAX_BLOCK_SIZE);
    ALLOCATE(self->bin, 2 * MAX_BLOCK_SIZE);
    return ASCF_OK;
}

ascf_status precise_field_create(precise_field *self, const solver *of, ascf_error *error) {
    const ascf_status status = self->bin ? ASCF_OK : make_parts(self, of, error);
    if (status != ASCF_OK)
        precise_field_release(self);
    return status;
}

void precise_field_release(precise_field *self) {
    for (int i = 0; i < 2; i++) {
        solver_field_release(&self->field[i]);
        if (self->solver[i].kind)
            self->solver[i].kind->methods->release_tables(&self->solver[i]);
    }
    solver_scratch_release(&self->scratch);
    free(self->points);
    free(self->values);
    free(self->bin);
    memset(self, 0, sizeof *self);
}

/* The tables are far larger than the caches, so the points are taken in order of radius. `place`
 * gets where each has gone. */
static void sort_by_radius(precise_field *self, const frame *about, const double (*positions)[3],
                           int count, uint16_t *place) {
    const double per_scale_squared = 1 / square(self->solver[0].basis.scale);
    int next[RADIAL_BINS + 1] = {0};
    for (int i = 0; i < count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = positions[i][k] - about->centre[k];
        self->bin[i] = (uint16_t)radial_bin(dot(d, d) * per_scale_squared);
        next[self->bin[i] + 1]++;
    }
    for (int bin = 0; bin < RADIAL_BINS; bin++)
        next[bin + 1] += next[bin];
    for (int i = 0; i < count; i++) {
        place[i] = (uint16_t)next[self->bin[i]]++;
        memcpy(self->points[place[i]].position, positions[i], sizeof positions[i]);
    }
}

void precise_field_add(precise_field *self, const double *coefficients, const frame *about,
                       const double *positions, size_t count, double *sums) {
    uint16_t *place = self->bin + MAX_BLOCK_SIZE;
    field_value *densities = self->values + MAX_BLOCK_SIZE;
    const size_t bytes = (size_t)solver_size(&self->solver[0]) * sizeof *coefficients;
    /* A field keeps the cells that it has filled until it is loaded again. */
    if (!self->is_loaded || memcmp(self->field[0].coefficients, coefficients, bytes) != 0)
        for (int i = 0; i < 2; i++)
            solver_field_load(&self->field[i], coefficients);
    self->is_loaded = true;
    for (size_t first = 0; first < count; first += MAX_BLOCK_SIZE) {
        const particle_list list = {self->points, (int)MIN(count - first, MAX_BLOCK_SIZE), *about};
        sort_by_radius(self, about, (const double(*)[3])positions + first, list.count, place);
        solver_field_accelerate(&self->field[0], &list, self->values, &self->scratch);
        solver_field_accelerate(&self->field[1], &list, densities, &self->scratch);
        for (int i = 0; i < list.count; i++, sums += 5) {
            sums[0] += self->values[place[i]].potential;
            FOR_AXES (k)
                sums[1 + k] += self->values[place[i]].acceleration[k];
            sums[4] += densities[place[i]].potential;
        }
    }
}
