#include "numerics/random.h"

#include "base/base.h"

/* Philox4x32 needs no vector unit; this keeps Random123 to portable C on every processor. */
#define R123_USE_SSE 0
#include <Random123/philox.h>

static double open_unit(uint32_t high, uint32_t low) {
    return ((double)(((uint64_t)high << 32 | low) >> 12) + 0.5) * 0x1p-52;
}

double random_uniform(random_stream *stream) {
    if (stream->drawn++ % 2)
        return stream->spare;
    const philox4x32_key_t key = {{(uint32_t)stream->seed, (uint32_t)(stream->seed >> 32)}};
    const philox4x32_ctr_t counter = {
        {(uint32_t)stream->index, (uint32_t)(stream->index >> 32), stream->family, stream->drawn}};
    const philox4x32_ctr_t bits = philox4x32(counter, key);
    stream->spare = open_unit(bits.v[2], bits.v[3]);
    return open_unit(bits.v[0], bits.v[1]);
}

void random_direction(random_stream *stream, double direction[3]) {
    const double z = 2 * random_uniform(stream) - 1, phi = 2 * M_PI * random_uniform(stream);
    const double across = sqrt((1 - z) * (1 + z));
    direction[0] = across * cos(phi);
    direction[1] = across * sin(phi);
    direction[2] = z;
}

double random_orientation(random_stream *stream, double out[3], double across[3]) {
    random_direction(stream, out);
    random_direction(stream, across);
    const double along = dot(out, across);
    FOR_AXES (k)
        across[k] -= along * out[k];
    return along;
}
