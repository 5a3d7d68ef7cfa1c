#include "models/radial_table.h"

#include "numerics/hermite.h"

static double edge_of(int cell) {
    return ldexp(1 + ldexp(cell % (1 << RADIAL_TABLE_BITS), -RADIAL_TABLE_BITS),
                 (cell >> RADIAL_TABLE_BITS) - RADIAL_TABLE_REACH);
}

/* The potential and g = G M / r^3, with their derivatives in s. */
static void ends_at(const profile *of, double s, hermite_point ends[2]) {
    const double r = of->scale * sqrt(s);
    const profile_point here = profile_at(of, r);
    const double g = of->G * here.mass / (r * r * r), source = 4 * M_PI * of->G * here.density;
    const double slope = (source - 3 * g) / (2 * s), half_area = square(of->scale) / 2;
    ends[0] = (hermite_point){-here.depth, half_area * g, half_area * slope};
    ends[1] = (hermite_point){g, slope, (source * here.slope / (2 * s) - 5 * slope) / (2 * s)};
}

ascf_status radial_table_create(radial_table *self, const model *source, double G,
                                ascf_error *error) {
    TRY(profile_create(&self->profile, source, G, error));
    ALLOCATE(self->cells, RADIAL_TABLE_CELLS);
    self->per_scale_squared = 1 / square(source->scale);
    for (int cell = 0; cell < RADIAL_TABLE_CELLS; cell++) {
        const double h = edge_of(cell + 1) - edge_of(cell);
        hermite_point inner[2], outer[2];
        ends_at(&self->profile, edge_of(cell), inner);
        ends_at(&self->profile, edge_of(cell + 1), outer);
        for (int which = 0; which < 2; which++) {
            double powers[6];
            hermite_quintic_powers(&inner[which], &outer[which], h, powers);
            for (int k = 0; k < 6; k++)
                self->cells[cell][k][which] = powers[k];
        }
    }
    return ASCF_OK;
}

void radial_table_release(radial_table *self) {
    profile_release(&self->profile);
    memory_release(&self->cells);
}

double radial_table_at(const radial_table *self, double r_squared, double *force_over_r) {
    const double s = r_squared * self->per_scale_squared;
    uint64_t bits = 0;
    memcpy(&bits, &s, sizeof bits);
    const uint64_t cell = (bits >> RADIAL_TABLE_FRACTION_BITS) - RADIAL_TABLE_FIRST_CELL;
    if (cell >= RADIAL_TABLE_CELLS) {
        const double r = sqrt(r_squared);
        double mass = 0;
        const double potential = profile_potential(&self->profile, r, &mass);
        *force_over_r =
            r < exp(-MODEL_REACH) * self->profile.scale ? 0 : self->profile.G * mass / (r * r * r);
        return potential;
    }
    const int64_t one = INT64_C(1) << RADIAL_TABLE_FRACTION_BITS;
    const double t = (double)((int64_t)bits & (one - 1)) / (double)one;
    double sum[2] = {0};
    for (int k = 5; k >= 0; k--)
        for (int which = 0; which < 2; which++)
            sum[which] = sum[which] * t + self->cells[cell][k][which];
    *force_over_r = sum[1];
    return sum[0];
}
