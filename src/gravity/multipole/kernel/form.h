/* The form of a job: its interpolation and its angular terms. */
#ifndef ASCF_GRAVITY_MULTIPOLE_KERNEL_FORM_H
#define ASCF_GRAVITY_MULTIPOLE_KERNEL_FORM_H

#include "gravity/multipole/kernel.h"
#include "gravity/vector.h"

/* What is known of a job when it is compiled. Where that is constant, the loops are unrolled. */
typedef struct {
    int values;   /* At a node: 2 for cubics, 3 for quintics. */
    int complete; /* The lmax of a complete plan, or 0 for any plan. */
    bool without_gradient;
} form;

/* A deposit takes the slots in groups. A group fills a vector's block, or half of one if a cubic's
 * four weights then fit in one vector. */
enum { GROUP = LANES == 8 ? 2 : IN_BLOCK, MOST_GROUPS = MAX_TERMS / GROUP };

INLINE int slots_of(const kernel_job *job, form f) {
    return f.complete ? f.complete * (f.complete + 2) : job->plan->count;
}

INLINE int groups_of(const kernel_job *job, form f) {
    return (slots_of(job, f) + GROUP - 1) / GROUP;
}

INLINE int first_zonal_slot(const harmonic_plan *plan, form f) {
    return f.complete ? harmonic_complete_slot(f.complete, 0, 1) : plan->first_slot[plan->lmax + 1];
}

INLINE int column_length(const harmonic_plan *plan, form f, int m) {
    return f.complete ? f.complete + 1 - m : plan->length[m];
}

INLINE int slot_of(const harmonic_plan *plan, form f, int m, int j) {
    return f.complete ? harmonic_complete_slot(f.complete, m, j) : plan->slot_of[m][j];
}

INLINE real beta_of(const harmonic_plan *plan, form f, int m, int j) {
    if (f.complete)
        return (real)harmonic_beta(m, j);
    return SINGLE ? (real)plan->float_beta[m][j] : (real)plan->beta[m][j];
}

/* Repeats a statement for i from `first` to `last`, unrolled if the plan is a constant. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and a statement. */
#define FOR_PLAN(f, i, first, last, statement)                                                     \
    do {                                                                                           \
        if ((f).complete) {                                                                        \
            UNROLLED for (int i = (first); (i) <= (last); (i)++) statement;                        \
        } else {                                                                                   \
            for (int i = (first); (i) <= (last); (i)++)                                            \
                statement;                                                                         \
        }                                                                                          \
    } while (0)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
