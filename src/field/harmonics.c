#include "field/harmonics.h"

/* The monic polynomials of order m obey p_(j+1) = z p_j - beta_j p_(j-1), with j = l - m. */
static double beta(int m, int j) {
    return j > 0 ? j * (j + 2.0 * m) / (square(2 * j + 2 * m) - 1) : 0;
}

/* The factor that makes p_j (x + iy)^m a harmonic of unit norm. */
static double monic_norm(geometry shape, int m, int j) {
    double energy = (shape == SPHERE ? 4 : 2) * M_PI / (m > 0 ? 2 : 1);
    for (int k = 1; k <= m && shape == SPHERE; k++)
        energy *= 2.0 * k / (2 * k + 1);
    for (int k = 1; k <= j; k++)
        energy *= beta(m, k);
    return 1 / sqrt(energy);
}

/* Two steps at once are p_(j+2) = (z^2 - beta_(j+1) - beta_j) p_j - beta_j beta_(j-1) p_(j-2).
 * Either way q_i = p_j / size_i, with sizes that make the last coefficient 1. */
static void add_column(harmonic_plan *plan, geometry shape, int lmax, int m) {
    const int stride = plan->even_l ? 2 : 1, last = shape == SPHERE ? lmax - m : 0;
    double size = 1, lower_size = 1, a = 0, b = 0;
    for (int j = plan->even_l ? m % 2 : 0; j <= last; j += stride) {
        for (int sine = 0; sine <= (m > 0); sine++)
            plan->term[plan->count++] = (harmonic){m + j, basis_term(shape, m + j, sine ? -m : m),
                                                   size * monic_norm(shape, m, j), a, b};
        plan->length[m]++;
        const double trailing = beta(m, j) * (plan->even_l ? beta(m, j - 1) : 1);
        const double higher_size = trailing > 0 ? trailing * lower_size : 0.5 / stride;
        a = size / higher_size;
        b = plan->even_l ? -a * (beta(m, j + 1) + beta(m, j)) : 0;
        lower_size = size;
        size = higher_size;
    }
}

void harmonic_plan_create(harmonic_plan *plan, geometry shape, int lmax, symmetry kept) {
    memset(plan, 0, sizeof *plan);
    plan->even_l = kept.even_l;
    for (int m = 0; m <= lmax; m++)
        if (kept.orders >> m & 1) {
            add_column(plan, shape, lmax, m);
            plan->mmax = m;
        }
}
