/* Sums that do not depend on the order of their terms.
 *
 * A term is cut into 40-bit digits, each added to a 64-bit integer. Integer addition is
 * associative, so every division of the terms among ranks gives the same digits, and MPI_SUM on
 * int64 combines them. The spare 23 bits hold the carries of EXACT_MAX_TERMS terms.
 */
#ifndef ASCF_NUMERICS_EXACT_SUM_H
#define ASCF_NUMERICS_EXACT_SUM_H

#include "base/base.h"

enum { EXACT_MAX_TERMS = 1 << 23, NARROW_DIGITS = 3, WIDE_DIGITS = 55 };

/* For terms of known size: below 2^30 units, kept to 2^-90 units. */
typedef struct {
    int64_t digit[NARROW_DIGITS];
} narrow_sum;

/* False, adding nothing, if the term is too large or not finite. */
static inline bool narrow_sum_add(narrow_sum *sum, double term) {
    if (!(fabs(term) < 0x1p30))
        return false;
    double rest = term * 0x1p10;
    for (int k = 0; k < NARROW_DIGITS; k++) {
        const int64_t digit = (int64_t)rest;
        sum->digit[k] += digit;
        rest = (rest - (double)digit) * 0x1p40;
    }
    return true;
}

static inline double narrow_sum_value(const narrow_sum *sum) {
    const int64_t *digit = sum->digit;
    return ((double)digit[0] + ((double)digit[1] + (double)digit[2] * 0x1p-40) * 0x1p-40) * 0x1p-10;
}

/* For the coefficients, which are summed for every block and sent in every substep. Each sum has
 * one digit, which counts 2^-36 units, or a second too, which counts 2^-60. That is far finer than
 * a block's floats, or its doubles, and leaves room to multiply a sum by 2^15. */
enum { FIXED_DIGITS = 2 };

/* Adds to each sum its own term. If any is too large or not finite, none is added. */
bool fixed_sums_add(int64_t *sums, int digits, const double *terms, int count);

static inline double fixed_sum_value(const int64_t *sum, int digits) {
    return ((double)sum[0] + (digits > 1 ? (double)sum[1] * 0x1p-24 : 0)) * 0x1p-36;
}

/* For terms of any size, with no rounding at all. A term that is not finite makes the sum NaN. */
typedef struct {
    int64_t digit[WIDE_DIGITS];
    int64_t non_finite;
} wide_sum;

void wide_sum_add(wide_sum *sum, double term);
double wide_sum_value(const wide_sum *sum);

#endif
