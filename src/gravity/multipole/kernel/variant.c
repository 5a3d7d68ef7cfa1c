/* One kernel. The build compiles this once for each instruction set and precision, and defines
 * KERNEL_SYMBOL, VECTOR_BYTES and SINGLE. */
#include "gravity/multipole/kernel/deposit.h"
#include "gravity/multipole/kernel/force.h"
#include "gravity/multipole/kernel/project.h"

static void load_coefficients(const kernel_job *job, const double *coefficients, int terms,
                              double factor) {
    const harmonic_plan *plan = job->plan;
    for (ptrdiff_t n = 0; n < job->orders; n++)
        job->monopole[n] =
            plan->has_monopole ? factor * plan->monopole_norm * coefficients[n * terms] : 0;
    for (ptrdiff_t slot = 0; slot < plan->count; slot++)
        for (ptrdiff_t n = 0; n < job->orders; n++)
            ((real *)job->packed)[packed_place(job, slot, n)] =
                (real)(factor * plan->slot[slot].norm *
                       coefficients[n * terms + plan->slot[slot].index]);
    memset(job->cell_done, 0, kernel_nodes(job->mesh));
    memset(job->node_done, 0, kernel_nodes(job->mesh));
}

/* Each form has functions of its own, so that it has the registers to itself. */
#define FORM(name, ...)                                                                            \
    static __attribute__((noinline)) int accelerate_##name(                                        \
        const kernel_job *job, const particle_list *list, field_value *values) {                   \
        return accelerate_all(job, list, values, (form){__VA_ARGS__});                             \
    }                                                                                              \
    static __attribute__((noinline)) int deposit_##name(                                           \
        const kernel_job *job, const particle_list *list, double mass_unit) {                      \
        return deposit_all(job, list, mass_unit, (form){__VA_ARGS__});                             \
    }

FORM(quintic, 3, 0)
FORM(cubic, 2, 0)
FORM(to_4, 2, 4)
FORM(to_6, 2, 6)

/* The function for a job's form. */
#define CHOOSE(job, function)                                                                      \
    ((job)->mesh->node_values == 3                     ? function##_quintic                        \
     : (job)->plan->complete && (job)->plan->lmax == 4 ? function##_to_4                           \
     : (job)->plan->complete && (job)->plan->lmax == 6 ? function##_to_6                           \
                                                       : function##_cubic)

static int accelerate(const kernel_job *job, const particle_list *list, field_value *values) {
    WITHOUT_SUBNORMALS;
    return CHOOSE(job, accelerate)(job, list, values);
}

static int deposit(const kernel_job *job, const particle_list *list, double mass_unit, int terms,
                   double *coefficients) {
    WITHOUT_SUBNORMALS;
    const int outside = CHOOSE(job, deposit)(job, list, mass_unit);
    if (job->mesh->node_values == 2)
        project(job, terms, coefficients, (form){2});
    else
        project(job, terms, coefficients, (form){3});
    return outside;
}

static double multiply_add(int64_t rounds) {
    enum { CHAINS = 12 };
    volatile real source = (real)0.5; /* Keeps the compiler from folding the loop away. */
    const vec half = splat(source);
    vec chain[CHAINS];
    UNROLLED for (int u = 0; u < CHAINS; u++) {
        chain[u] = half * (real)u;
    }
    for (int64_t round = 0; round < rounds; round++)
        UNROLLED for (int u = 0; u < CHAINS; u++) {
            chain[u] = chain[u] * half + half;
        }
    UNROLLED for (int u = 0; u < CHAINS; u++) {
        source += chain[u][0];
    }
    return (double)rounds * CHAINS * sizeof(vec) / sizeof(real);
}

extern const kernel KERNEL_SYMBOL;
const kernel KERNEL_SYMBOL = {load_coefficients, accelerate, deposit, multiply_add};
