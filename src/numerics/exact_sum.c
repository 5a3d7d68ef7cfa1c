#include "numerics/exact_sum.h"

/* Digit k counts multiples of 2^(40 k + LOWEST_BIT), which covers every double. */
enum { DIGIT_BITS = 40, LOWEST_BIT = -1160 };

void wide_sum_add(wide_sum *sum, double term) {
    if (!isfinite(term)) {
        sum->non_finite++;
        return;
    }
    if (term == 0)
        return;
    int k = (ilogb(term) - LOWEST_BIT) / DIGIT_BITS;
    double rest = ldexp(term, -(DIGIT_BITS * k + LOWEST_BIT));
    for (; rest != 0; k--) {
        const int64_t digit = (int64_t)rest;
        sum->digit[k] += digit;
        rest = (rest - (double)digit) * 0x1p40;
    }
}

double wide_sum_value(const wide_sum *sum) {
    if (sum->non_finite)
        return NAN;
    /* Carry towards digits in [-2^39, 2^39], so that they cannot cancel each other. */
    const int64_t base = INT64_C(1) << DIGIT_BITS;
    int64_t carry = 0;
    double value = 0;
    for (int k = 0; k < WIDE_DIGITS; k++) {
        int64_t digit = sum->digit[k] + carry;
        carry = k + 1 < WIDE_DIGITS ? (digit + (digit < 0 ? -base : base) / 2) / base : 0;
        digit -= carry * base;
        if (digit)
            value += ldexp((double)digit, DIGIT_BITS * k + LOWEST_BIT);
    }
    return value;
}

/* Adding this rounds a number to a whole one, which is then the low bits of the mantissa. Unlike a
 * conversion to an integer, that is in every instruction set's vectors. */
#define ROUNDER 0x1.8p52

static inline int64_t bits_of(double x) {
    int64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline int64_t count_below(const double *terms, int count, double limit) {
    int64_t below = 0;
    for (int i = 0; i < count; i++)
        below += (bits_of(terms[i]) & INT64_MAX) < bits_of(limit);
    return below;
}

WITH_WIDE_VECTORS bool fixed_sums_add(int64_t *restrict sums, int digits,
                                      const double *restrict terms, int count) {
    if (digits == 1 && count_below(terms, count, 0x1p15) == count) {
        for (int i = 0; i < count; i++)
            sums[i] += bits_of(terms[i] * 0x1p36 + ROUNDER) - bits_of(ROUNDER);
        return true;
    }
    if (count_below(terms, count, 0x1p17) < count)
        return false;
    for (ptrdiff_t i = 0; i < count; i++) {
        const double scaled = terms[i] * 0x1p36;
        const int64_t whole = (int64_t)scaled;
        sums[digits * i] += whole;
        if (digits > 1)
            sums[digits * i + 1] += (int64_t)((scaled - (double)whole) * 0x1p24);
    }
    return true;
}
