#include "equilibria/meridian.h"

ascf_status meridian_create(meridian *self, double unit, double reach, ascf_error *error) {
    const int per_octave = 1 << MERIDIAN_BITS;
    *self = (meridian){.per_unit = 1 / unit};
    self->count = (int)clamp(per_octave * log2(1 + reach / unit) + 2, 2, MERIDIAN_MAX_NODES);
    for (int i = 0; i < self->count; i++)
        self->node[i] =
            unit * (ldexp(1 + ldexp(i % per_octave, -MERIDIAN_BITS), i / per_octave) - 1);
    ALLOCATE(self->values, self->count * self->count);
    return ASCF_OK;
}

void meridian_release(meridian *self) {
    memory_release(&self->values);
}
