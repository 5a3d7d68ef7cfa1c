/* Mass in narrow logarithmic bins of radius. The bins are integers, so they add up exactly. */
#ifndef ASCF_NUMERICS_RADIAL_HISTOGRAM_H
#define ASCF_NUMERICS_RADIAL_HISTOGRAM_H

#include "base/base.h"

/* 16 bins to each octave of r^2, from 2^-20 to 2^20 times a reference length. */
enum { RADIAL_BITS = 4, RADIAL_OCTAVES = 80, RADIAL_BINS = RADIAL_OCTAVES << RADIAL_BITS };

/* The whole component is this much in a histogram. */
#define RADIAL_WHOLE 0x1p60

typedef struct {
    int64_t weight[RADIAL_BINS];
} radial_histogram;

/* The first and last bins take all that lies beyond them. */
static inline int radial_bin(double r_squared) {
    uint64_t bits = 0;
    memcpy(&bits, &r_squared, sizeof bits);
    const int bin =
        (int)(bits >> (52 - RADIAL_BITS)) - ((1023 - RADIAL_OCTAVES / 2) << RADIAL_BITS);
    return MIN(MAX(bin, 0), RADIAL_BINS - 1);
}

static inline double radial_edge(int bin) {
    const int per_octave = 1 << RADIAL_BITS;
    return sqrt(
        ldexp(1 + (double)(bin % per_octave) / per_octave, bin / per_octave - RADIAL_OCTAVES / 2));
}

/* A fraction of a weight, and never none of it. */
static inline int64_t radial_part_of(int64_t total, double fraction) {
    return MAX(MIN((int64_t)(fraction * (double)total), total), 1);
}

typedef struct {
    int bin;
    double within; /* From 0 to 1, or NAN in an empty histogram. */
} radial_spot;

/* Where this fraction of the weight is enclosed. The sums are exact, so it does not matter how the
 * weight is spread over the bins on either side. */
static inline radial_spot radial_place(const radial_histogram *histogram, double fraction) {
    int64_t total = 0;
    for (int bin = 0; bin < RADIAL_BINS; bin++)
        total += histogram->weight[bin];
    int64_t wanted = radial_part_of(total, fraction);
    for (int bin = 0; bin < RADIAL_BINS; bin++) {
        if (histogram->weight[bin] >= wanted)
            return (radial_spot){bin, (double)wanted / (double)histogram->weight[bin]};
        wanted -= histogram->weight[bin];
    }
    return (radial_spot){0, NAN};
}

/* The same as a radius, in reference lengths. */
static inline double radial_quantile(const radial_histogram *histogram, double fraction) {
    const radial_spot at = radial_place(histogram, fraction);
    return radial_edge(at.bin) + (radial_edge(at.bin + 1) - radial_edge(at.bin)) * at.within;
}

#endif
