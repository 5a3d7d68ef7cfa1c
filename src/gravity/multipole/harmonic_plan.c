#include "gravity/multipole/harmonic_plan.h"

/* The factor that makes p_j (x + iy)^m a harmonic of unit norm. */
static double monic_norm(geometry shape, int m, int j) {
    double energy = (shape == SPHERE ? 4 : 2) * M_PI / (m > 0 ? 2 : 1);
    if (shape == SPHERE)
        for (int k = 1; k <= m; k++)
            energy *= 2.0 * k / (2 * k + 1);
    for (int k = 1; k <= j; k++)
        energy *= harmonic_beta(m, k);
    return 1 / sqrt(energy);
}

static void add_term(harmonic_plan *plan, geometry shape, symmetry kept, int l, int m) {
    if (!(kept.orders >> m & 1) || (kept.even_l && l % 2))
        return;
    plan->slot_of[m][l - m] = plan->count;
    plan->length[m] = l - m + 1;
    plan->mmax = MAX(plan->mmax, m);
    for (int sine = 0; sine <= (m > 0); sine++)
        plan->slot[plan->count++] =
            (harmonic_slot){l, basis_term(shape, l, sine ? -m : m), monic_norm(shape, m, l - m)};
}

void harmonic_plan_create(harmonic_plan *plan, geometry shape, int lmax, symmetry kept) {
    *plan = (harmonic_plan){lmax, .has_monopole = kept.orders & 1,
                            .monopole_norm = monic_norm(shape, 0, 0)};
    for (int m = 0; m <= lmax; m++)
        for (int j = 0; j <= lmax; j++) {
            plan->slot_of[m][j] = -1;
            plan->beta[m][j] = harmonic_beta(m, j);
            plan->float_beta[m][j] = (float)plan->beta[m][j];
        }
    for (int l = 1; l <= lmax; l++) {
        for (int m = shape == SPHERE ? 1 : l; m <= l; m++)
            add_term(plan, shape, kept, l, m);
        plan->first_slot[l + 1] = plan->count;
    }
    for (int l = 1; shape == SPHERE && l <= lmax; l++)
        add_term(plan, shape, kept, l, 0);
    plan->complete = shape == SPHERE && plan->count == (lmax + 1) * (lmax + 1) - 1;
}
