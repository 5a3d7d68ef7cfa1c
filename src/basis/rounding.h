/* Keeping the text of a fitted model short. */
#ifndef ASCF_BASIS_ROUNDING_H
#define ASCF_BASIS_ROUNDING_H

#include "base/base.h"

/* A length rounds differently in other units. This keeps that far below any error of the forces. */
enum { LENGTH_DIGITS = 10 };

static inline double to_digits(double value, int digits) {
    char text[32];
    FORMAT(text, "%.*g", digits, value);
    return strtod(text, NULL);
}

#endif
