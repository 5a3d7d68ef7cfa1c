/* Random numbers that depend on a seed and a particle's index alone, never on the rank that asks:
 * the counter-based generator Philox4x32-10, from Random123. */
#ifndef ASCF_NUMERICS_RANDOM_H
#define ASCF_NUMERICS_RANDOM_H

#include "base/base.h"

typedef struct {
    uint64_t seed, index;
    uint32_t family; /* Keeps components with equal seeds independent. */
    uint32_t drawn;
    double spare;
} random_stream;

/* Uniform on the open interval (0, 1). */
double random_uniform(random_stream *stream);
void random_direction(random_stream *stream, double direction[3]);
/* A direction, and the part of a second one across it. Returns the part along it. */
double random_orientation(random_stream *stream, double out[3], double across[3]);

#endif
