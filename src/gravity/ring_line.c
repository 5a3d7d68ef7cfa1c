#include "gravity/ring_line.h"

/* The samples are even in the same variable, and go on for this many e-folds past the stations. */
#define SAMPLE_SPACING 0.01
#define BEYOND 8.0

ring_line ring_line_for(double length, double reach, double spacing, bool two_sided) {
    const int sides = 1 + two_sided;
    const int each =
        (int)clamp(ceil(asinh(reach / length) / spacing), 3, (double)MOST_STATIONS / sides);
    ring_line self = {sides * each, length, spacing, .two_sided = two_sided};
    for (int i = 0; i < self.count; i++) {
        self.place[i] = spacing * (i + 0.5 - (two_sided ? each : 0));
        self.x[i] = length * sinh(self.place[i]);
    }
    return self;
}

int ring_line_samples(const ring_line *self) {
    return (1 + self->two_sided) * (int)((self->place[self->count - 1] + BEYOND) / SAMPLE_SPACING);
}

line_sample ring_line_sample(const ring_line *self, int index) {
    const double middle = self->two_sided ? ring_line_samples(self) / 2.0 : 0;
    const double place = SAMPLE_SPACING * (index + 0.5 - middle),
                 last = self->place[self->count - 1];
    line_sample sample = {self->length * sinh(place),
                          stencil_at(self->place, self->count, clamp(place, -last, last))};
    const double dx = self->length * cosh(place) * SAMPLE_SPACING;
    const double fall = MIN(1, self->x[self->count - 1] / fabs(sample.x));
    for (int j = 0; j < sample.share.count; j++)
        sample.share.weight[0][j] *= dx * fall;
    return sample;
}
