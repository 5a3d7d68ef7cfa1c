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

WITH_WIDE_VECTORS bool narrow_sums_add(narrow_sum *restrict sums, const double *restrict terms,
                                       int count) {
    int64_t fitting = 0;
    for (int i = 0; i < count; i++)
        fitting += (bits_of(terms[i]) & INT64_MAX) < bits_of(0x1p30);
    if (fitting < count)
        return false;
    for (int i = 0; i < count; i++) {
        double rest = terms[i] * 0x1p10;
        for (int k = 0; k < NARROW_DIGITS; k++) {
            const double rounded = rest + ROUNDER;
            sums[i].digit[k] += bits_of(rounded) - bits_of(ROUNDER);
            rest = (rest - (rounded - ROUNDER)) * 0x1p40;
        }
    }
    return true;
}
