/* Taylor-mode differentiation. A jet is a function's Taylor series about one point,
 *
 *     f(x + h) = 2^shift sum_k c[k] h^k,    k = 0 ... order,
 *
 * and each operation here maps series to series exactly. The coefficients have 106 bits, because
 * the basis ladder loses 0.17 digits with each order. The shift holds what a double's exponent
 * cannot, such as r^32 at r = 1e20. Jets are values: nothing is allocated.
 */
#ifndef ASCF_NUMERICS_JET_H
#define ASCF_NUMERICS_JET_H

#include "numerics/quad.h"

enum { JET_MAX_ORDER = 103 };

typedef struct {
    int order, shift;
    quad c[JET_MAX_ORDER + 1];
} jet;

jet jet_constant(double value, int order);
jet jet_variable(double x, int order);

/* The coefficient of h^k, and that over the coefficient of h^0. */
double jet_term(const jet *a, int k);
double jet_relative_term(const jet *a, int k);
int jet_sign(const jet *a);

jet jet_affine(jet a, double factor, double offset); /* factor a + offset */
jet jet_add(jet a, double factor, jet b);            /* a + factor b */
jet jet_multiply(jet a, jet b);
jet jet_divide(jet a, jet b);

jet jet_derivative(jet a);             /* One order lower. */
jet jet_integral(jet a, double value); /* One order higher, with this value at the point. */

jet jet_exp(jet a);
jet jet_log(jet a);
jet jet_power(jet a, jet exponent);
jet jet_sqrt(jet a);
jet jet_softplus(jet a); /* ln(1 + exp a), without overflow or cancellation. */
jet jet_sin(jet a);
jet jet_cos(jet a);
jet jet_atan(jet a);
jet jet_erf(jet a);
jet jet_erfc(jet a);

#endif
