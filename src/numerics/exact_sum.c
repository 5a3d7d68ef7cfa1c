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
