#include "run/initial/tilt.h"

#define PARALLEL (1 - 1e-12) /* The least cosine, which allows for rounding. */

tilt tilt_of(const double degrees[3]) {
    tilt self = {!isnan(degrees[0]), {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    if (!self.is_set)
        return self;
    FOR_AXES (about) {
        const double c = cos(degrees[about] * M_PI / 180), s = sin(degrees[about] * M_PI / 180);
        const int from = (about + 1) % 3, to = (about + 2) % 3;
        FOR_AXES (k) {
            const double first = self.axis[k][from], second = self.axis[k][to];
            self.axis[k][from] = c * first - s * second;
            self.axis[k][to] = s * first + c * second;
        }
    }
    return self;
}

void tilt_apply(const tilt *self, double vector[3]) {
    const double own[3] = {vector[0], vector[1], vector[2]};
    if (self->is_set)
        FOR_AXES (k)
            vector[k] =
                own[0] * self->axis[0][k] + own[1] * self->axis[1][k] + own[2] * self->axis[2][k];
}

bool tilts_agree(const tilt *one, const tilt *other, bool all) {
    return fabs(dot(one->axis[2], other->axis[2])) > PARALLEL &&
           (!all || fabs(dot(one->axis[0], other->axis[0])) > PARALLEL);
}
