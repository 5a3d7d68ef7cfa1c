/* Checksums against damage, not against malice. Those of particles are sums of one hash for each
 * value and its place, so that every division among ranks gives the same. */
#ifndef ASCF_BASE_CHECKSUM_H
#define ASCF_BASE_CHECKSUM_H

#include "base/base.h"

/* The finaliser of SplitMix64: one to one, and each input bit changes half the output bits. */
static inline uint64_t checksum_mix(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Of `count` 64-bit words, the first of which is word number `first` of the whole. */
static inline uint64_t checksum_words(const void *words, size_t count, uint64_t first) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = 0;
        memcpy(&word, (const char *)words + i * sizeof word, sizeof word);
        sum += checksum_mix(word + (first + i + 1) * UINT64_C(0x9e3779b97f4a7c15));
    }
    return sum;
}

static inline uint64_t checksum_text(const char *text, uint64_t seed) {
    for (const char *at = text; *at; at++)
        seed = checksum_mix(seed + (unsigned char)*at);
    return seed;
}

#endif
