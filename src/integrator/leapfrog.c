#include "integrator/leapfrog.h"

/* A particle's three axes fill one vector. Its last lane is the mass, the potential, or unused. */
typedef double axes
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef int64_t axes_mask
    __attribute__((vector_size(sizeof(axes)), aligned(sizeof(double)), may_alias));

#define ACCELERATION(value) ((axes)(*(const axes_mask *)(value) & (axes_mask){-1, -1, -1, 0}))
#define VELOCITY(v) ((axes){(v)[0], (v)[1], (v)[2], 0})

WITH_WIDE_VECTORS void leapfrog_kick(const span *piece, const field_value *restrict values,
                                     kick_times times) {
    vector3 *restrict velocity = piece->velocity;
    for (int64_t i = 0, count = piece->count; i < count; i++) {
        const axes v = VELOCITY(velocity[i]) + kick_time(times, i) * ACCELERATION(&values[i]);
        FOR_AXES (k)
            velocity[i][k] = v[k];
    }
}

WITH_WIDE_VECTORS void leapfrog_move(const span *piece, const field_value *restrict values,
                                     kick_times closing, kick_times opening, const double *drift,
                                     const double shift[3]) {
    axes *restrict points = (axes *)piece->points;
    vector3 *restrict velocity = piece->velocity;
    const axes extra = VELOCITY(shift);
    for (int64_t i = 0, count = piece->count; i < count; i++) {
        const double half = kick_time(opening, i);
        const axes a = ACCELERATION(&values[i]);
        const axes v = (VELOCITY(velocity[i]) + kick_time(closing, i) * a) + (half * a + extra);
        points[i] += drift[opening.level[i]] * v;
        FOR_AXES (k)
            velocity[i][k] = v[k];
    }
}
