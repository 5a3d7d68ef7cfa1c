/* Leaving out of a message what it does not need.
 *
 * Few of a wide sum's digits are ever used, the reported radii lie in a small part of a histogram,
 * and a slope's upper bits hardly change. So only a part of each is sent, which follows from
 * earlier totals and is the same on all ranks. When it proves too little the whole is sent as well,
 * so no result depends on it.
 */
#ifndef ASCF_INTEGRATOR_MESSAGE_TRIMMING_H
#define ASCF_INTEGRATOR_MESSAGE_TRIMMING_H

#include "system/component.h"

/* It starts empty. */
typedef struct {
    int first, count;
} sent_range;

/* Writes the range of each sum. False if that leaves anything out. */
bool trim_wide_sums(sent_range range, const wide_sum *sums, size_t count, int64_t *words);
void untrim_wide_sums(sent_range range, const int64_t *words, wide_sum *sums, size_t count);
/* The range that also holds these totals, with a digit to spare. */
sent_range range_for_wide_sums(sent_range range, const wide_sum *sums, size_t count);

/* The range's bins go between the sums of those before and after it. */
static inline size_t trimmed_histogram_size(sent_range range) {
    return (size_t)range.count + 2;
}

void trim_histogram(sent_range range, const radial_histogram *radii, int64_t *words);
/* Writes a histogram with the same reported radii as the whole one. False, writing nothing, if any
 * of them is out of the range. */
bool untrim_histogram(sent_range range, const int64_t *words, radial_histogram *radii);
sent_range range_for_histogram(const radial_histogram *radii);

/* Of a slope, the lower halves are sent, two to a word, and then a checksum of the whole. */
static inline size_t trimmed_slope_size(size_t count) {
    return (count + 1) / 2 + 1;
}

void trim_slope(const int64_t *slope, size_t count, int64_t *words);
/* Replaces the last total by the nearest that has these halves. False if that is not the new one.
 */
bool untrim_slope(const int64_t *words, int64_t *total, size_t count);

#endif
