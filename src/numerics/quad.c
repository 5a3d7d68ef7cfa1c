#include "numerics/quad.h"

#include <stddef.h>

static const quad ln_two = {0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56};

/* The rounding errors are gathered apart and added once, which is as accurate and shorter. */
WITH_FAST_FMA quad quad_dot(const quad *a, int a_stride, const quad *b, int b_stride, int count) {
    double high = 0, low = 0;
    for (ptrdiff_t j = 0; j < count; j++) {
        const quad x = a[j * a_stride], y = b[j * b_stride];
        const double product = x.high * y.high;
        const quad sum = quad_two_sum(high, product);
        high = sum.high;
        low += sum.low + (fma(x.high, y.high, -product) + (x.high * y.low + x.low * y.high));
    }
    return quad_two_sum(high, low);
}

/* A short series gives exp(y) - 1 for y = (a - k ln 2) / 2^10, and each doubling of y maps that e
 * to e (e + 2). */
WITH_FAST_FMA quad quad_exp(quad a, int *bits) {
    enum { DOUBLINGS = 10, TERMS = 8 };
    *bits = (int)lrint(a.high / ln_two.high);
    const quad y = quad_scale(quad_subtract(a, quad_scale(ln_two, *bits)), 1.0 / (1 << DOUBLINGS));
    quad e = quad_of(0);
    double factorial = 1; /* TERMS! / k! */
    for (int k = TERMS; k > 0; k--) {
        e = quad_multiply(quad_add(e, quad_of(factorial)), y);
        factorial *= k;
    }
    e = quad_divide(e, quad_of(factorial));
    for (int k = 0; k < DOUBLINGS; k++)
        e = quad_multiply(e, quad_add(e, quad_of(2)));
    return quad_add(e, quad_of(1));
}

/* With y the logarithm in double, a exp(-y) is 1 + d, and ln a is y + d - d^2 / 2. */
quad quad_log(quad a, int bits) {
    const double y = log(a.high);
    if (!isfinite(y))
        return quad_of(y);
    int shift = 0;
    const quad inverse = quad_exp(quad_of(-y), &shift);
    const quad d = quad_subtract(quad_multiply(quad_shift(a, shift), inverse), quad_of(1));
    const quad rest = quad_add(d, quad_of(-d.high * d.high / 2));
    return quad_add(quad_add(rest, quad_of(y)), quad_scale(ln_two, bits));
}
