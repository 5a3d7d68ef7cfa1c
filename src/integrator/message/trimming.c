#include "integrator/message/trimming.h"

#include "base/checksum.h"

bool trim_wide_sums(sent_range range, const wide_sum *sums, size_t count, int64_t *words) {
    int64_t left_out = 0;
    for (const wide_sum *sum = sums; sum < sums + count; sum++, words += range.count) {
        memcpy(words, sum->digit + range.first, (size_t)range.count * sizeof *words);
        left_out |= sum->non_finite;
        for (int k = 0; k < range.first; k++)
            left_out |= sum->digit[k];
        for (int k = range.first + range.count; k < WIDE_DIGITS; k++)
            left_out |= sum->digit[k];
    }
    return left_out == 0;
}

void untrim_wide_sums(sent_range range, const int64_t *words, wide_sum *sums, size_t count) {
    for (wide_sum *sum = sums; sum < sums + count; sum++, words += range.count)
        memcpy(sum->digit + range.first, words, (size_t)range.count * sizeof *words);
}

sent_range range_for_wide_sums(sent_range range, const wide_sum *sums, size_t count) {
    int first = range.count > 0 ? range.first : WIDE_DIGITS, end = range.first + range.count;
    for (const wide_sum *sum = sums; sum < sums + count; sum++)
        for (int k = 0; k < WIDE_DIGITS; k++)
            if (sum->digit[k] != 0) {
                first = MIN(first, MAX(k - 1, 0));
                end = MAX(end, MIN(k + 2, WIDE_DIGITS));
            }
    return first < end ? (sent_range){first, end - first} : range;
}

static int64_t sum_of(const int64_t *words, int count) {
    int64_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += words[i];
    return sum;
}

void trim_histogram(sent_range range, const radial_histogram *radii, int64_t *words) {
    const int end = range.first + range.count;
    words[0] = sum_of(radii->weight, range.first);
    memcpy(words + 1, radii->weight + range.first, (size_t)range.count * sizeof *words);
    words[range.count + 1] = sum_of(radii->weight + end, RADIAL_BINS - end);
}

static double innermost_share(void) {
    return REPORTED_PERCENT[0] / 100.0;
}

static double outermost_share(void) {
    return REPORTED_PERCENT[REPORTED_RADII - 1] / 100.0;
}

/* What lies out of the range is put in the first bin and the last, if they are out of it too. */
bool untrim_histogram(sent_range range, const int64_t *words, radial_histogram *radii) {
    const int64_t inside = words[0], outside = words[range.count + 1];
    const int64_t total = sum_of(words, range.count + 2);
    if (inside >= radial_part_of(total, innermost_share()) ||
        total - outside < radial_part_of(total, outermost_share()))
        return false;
    memset(radii, 0, sizeof *radii);
    memcpy(radii->weight + range.first, words + 1, (size_t)range.count * sizeof *words);
    radii->weight[0] += inside;
    radii->weight[RADIAL_BINS - 1] += outside;
    return true;
}

/* The radii may then change by a fifth. */
enum { SPARE_BINS = 8 };

sent_range range_for_histogram(const radial_histogram *radii) {
    const int first = MAX(radial_place(radii, innermost_share()).bin - SPARE_BINS, 0);
    const int last = MIN(radial_place(radii, outermost_share()).bin + SPARE_BINS, RADIAL_BINS - 1);
    return (sent_range){first, last + 1 - first};
}

/* It is linear, so the ranks' checksums add up to that of their total. The factors are odd, so one
 * wrong upper half always shows. Several hide each other once in 2^32 times. */
static int64_t slope_checksum(const int64_t *slope, size_t count) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (uint64_t)slope[i] * (checksum_mix(i) | 1);
    return (int64_t)sum;
}

/* The first's upper half spills into the second, and is taken out again once it is known. */
static uint64_t pair_at(const int64_t *slope, size_t i, size_t count) {
    return (uint64_t)slope[i] + (i + 1 < count ? (uint64_t)slope[i + 1] << 32 : 0);
}

void trim_slope(const int64_t *slope, size_t count, int64_t *words) {
    for (size_t i = 0; i < count; i += 2)
        *words++ = (int64_t)pair_at(slope, i, count);
    *words = slope_checksum(slope, count);
}

bool untrim_slope(const int64_t *words, int64_t *total, size_t count) {
    for (size_t i = 0; i < count; i += 2) {
        const uint64_t changes = (uint64_t)*words++ - pair_at(total, i, count);
        const int64_t first = (int32_t)changes;
        total[i] += first;
        if (i + 1 < count)
            total[i + 1] += (int32_t)((changes - (uint64_t)first) >> 32);
    }
    return *words == slope_checksum(total, count);
}
