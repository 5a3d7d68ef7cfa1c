/* The first half of a force: summing over n gives each slot's polynomial in each cell. A vector
 * holds one of its coefficients for a group of cells in a row. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_POLYNOMIALS_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_POLYNOMIALS_H

#include "gravity/multipole/kernel/form.h"

enum { MOST_POWERS = 6 };

/* The polynomials of a vector's worth of cells, as [slot][power]. The monopole's is at slot -1. */
INLINE vec *polynomials_of(const kernel_job *job, ptrdiff_t group, form f) {
    return (vec *)job->polynomials + (group * (job->plan->count + 1) + 1) * 2 * f.values;
}

INLINE void fill_monopole(const kernel_job *job, ptrdiff_t group, form f) {
    const ptrdiff_t powers = 2 * (ptrdiff_t)f.values;
    const double *functions =
        job->monopole_powers + cell_powers_place(job->orders * powers, group * LANES);
    dvec sums[MOST_POWERS][PARTS] = {{{0}}};
    for (ptrdiff_t n = 0; n < job->orders; n++) {
        UNROLLED for (ptrdiff_t k = 0; k < powers * PARTS; k++) {
            sums[k / PARTS][k % PARTS] +=
                job->monopole[n] *
                ((const dvec *)(functions + (n * powers + k / PARTS) * WIDEST_VECTOR))[k % PARTS];
        }
    }
    UNROLLED for (ptrdiff_t k = 0; k < powers; k++) {
        polynomials_of(job, group, f)[k - powers] = narrow(sums[k]);
    }
}

/* `count` slots of one l. */
INLINE void fill_slots(const kernel_job *job, const real *functions, ptrdiff_t slot, int count,
                       vec *polynomials, form f) {
    const ptrdiff_t powers = 2 * (ptrdiff_t)f.values, orders = job->orders;
    const real *coefficients = (const real *)job->packed + slot * orders;
    vec sums[2 * MOST_POWERS] = {{0}};
    for (ptrdiff_t n = 0; n < orders; n++) {
        UNROLLED for (ptrdiff_t k = 0; k < count * powers; k++) {
            sums[k] += coefficients[k / powers * orders + n] *
                       load(functions + (n * powers + k % powers) * WIDEST_VECTOR);
        }
    }
    UNROLLED for (ptrdiff_t k = 0; k < count * powers; k++) {
        polynomials[slot * powers + k] = sums[k];
    }
}

/* Up to this degree a column is summed in powers of z, which needs no recurrence. Their terms
 * cancel, by up to 2.4^degree, so that longer columns would lose too many digits. */
enum { HIGHEST_POWER = 10 };

INLINE bool is_in_powers(const harmonic_plan *plan, int m, form f) {
    return column_length(plan, f, m) <= HIGHEST_POWER + 1;
}

/* Each round takes a factor z out of the rows that are left, by the recurrence. */
INLINE void turn_into_powers(const harmonic_plan *plan, int m, vec *polynomials, form f) {
    const ptrdiff_t powers = 2 * (ptrdiff_t)f.values, parts = m > 0 ? 2 : 1;
    for (int done = 0; done + 2 < plan->length[m]; done++)
        for (int j = plan->length[m] - 1; j >= done + 2; j--) {
            const real beta = beta_of(plan, f, m, j - done - 1);
            const ptrdiff_t from = plan->slot_of[m][j], to = plan->slot_of[m][j - 2];
            for (ptrdiff_t k = 0; from >= 0 && k < parts * powers; k++)
                polynomials[to * powers + k] -= beta * polynomials[from * powers + k];
        }
}

INLINE void fill_group_as(const kernel_job *restrict job, ptrdiff_t group, form f) {
    const harmonic_plan *plan = job->plan;
    const ptrdiff_t rows = (ptrdiff_t)job->orders * 2 * f.values;
    const real *functions =
        (const real *)job->powers + cell_powers_place(job->powers_lmax * rows, group * LANES);
    vec *polynomials = polynomials_of(job, group, f);
    fill_monopole(job, group, f);
    for (int l = 1; l <= plan->lmax; l++, functions += rows * WIDEST_VECTOR) {
        for (int slot = plan->first_slot[l]; slot < plan->first_slot[l + 1]; slot += 2)
            fill_slots(job, functions, slot, 2, polynomials, f);
        if (plan->slot_of[0][l] >= 0)
            fill_slots(job, functions, plan->slot_of[0][l], 1, polynomials, f);
    }
    for (int m = 0; m <= plan->mmax; m++)
        if (is_in_powers(plan, m, f))
            turn_into_powers(plan, m, polynomials, f);
    job->is_filled[group] = true;
}

static __attribute__((noinline)) void fill_group(const kernel_job *job, ptrdiff_t group) {
    if (job->mesh->node_values == 2)
        fill_group_as(job, group, (form){2});
    else
        fill_group_as(job, group, (form){3});
}

#endif
