/* One kernel. The build compiles this once for each instruction set and precision, and defines
 * KERNEL_SYMBOL, VECTOR_BYTES and SINGLE. */
#include "gravity/multipole/kernel/deposit.h"
#include "gravity/multipole/kernel/force.h"

static void load_coefficients(const kernel_job *job, const double *coefficients, int terms,
                              double factor) {
    const harmonic_plan *plan = job->plan;
    for (ptrdiff_t n = 0; n < job->orders; n++)
        job->monopole[n] =
            plan->has_monopole ? factor * plan->monopole_norm * coefficients[n * terms] : 0;
    for (ptrdiff_t slot = 0; slot < plan->count; slot++)
        for (ptrdiff_t n = 0; n < job->orders; n++)
            ((real *)job->packed)[slot * job->orders + n] =
                (real)(factor * plan->slot[slot].norm *
                       coefficients[n * terms + plan->slot[slot].index]);
    memset(job->is_filled, 0, (size_t)job->mesh->count / LANES);
}

typedef void force_loop(const kernel_job *job, const void *upcoming, field_value *values);
typedef void deposit_loop(const kernel_job *job, const void *upcoming);

/* Each form has functions of its own, so that it has the registers to itself. */
#define FORCE(name, ...)                                                                           \
    static void accelerate_##name(const kernel_job *job, const void *upcoming,                     \
                                  field_value *values) {                                           \
        accelerate_batch(job, upcoming, values, (form){__VA_ARGS__});                              \
    }
#define FORCE_AND_DEPOSIT(name, ...)                                                               \
    FORCE(name, __VA_ARGS__)                                                                       \
    static void deposit_##name(const kernel_job *job, const void *upcoming) {                      \
        deposit_batch(job, upcoming, (form){__VA_ARGS__});                                         \
    }

FORCE_AND_DEPOSIT(quintic, 3, 0)
FORCE_AND_DEPOSIT(cubic, 2, 0)
FORCE_AND_DEPOSIT(to_4, 2, 4)
FORCE_AND_DEPOSIT(to_6, 2, 6)
/* These are for doubles alone, and above all for precise_field.h. */
FORCE(quintic_to_6, 3, 6)
FORCE(values, 3, 0, true)
FORCE(values_to_6, 3, 6, true)

static bool is_complete_to(const kernel_job *job, int lmax) {
    return job->plan->complete && job->plan->lmax == lmax;
}

static force_loop *force_loop_for(const kernel_job *job) {
    if (!SINGLE && job->without_gradient)
        return is_complete_to(job, 6) ? accelerate_values_to_6 : accelerate_values;
    if (job->mesh->node_values == 3)
        return !SINGLE && is_complete_to(job, 6) ? accelerate_quintic_to_6 : accelerate_quintic;
    return is_complete_to(job, 4)   ? accelerate_to_4
           : is_complete_to(job, 6) ? accelerate_to_6
                                    : accelerate_cubic;
}

static deposit_loop *deposit_loop_for(const kernel_job *job) {
    if (job->mesh->node_values == 3)
        return deposit_quintic;
    return is_complete_to(job, 4)   ? deposit_to_4
           : is_complete_to(job, 6) ? deposit_to_6
                                    : deposit_cubic;
}

/* The share of what the caller needs next that goes with the particles from `first` on. */
static const void *upcoming_from(const particle_list *list, int first) {
    return list->upcoming ? (const point_mass *)list->upcoming + first : NULL;
}

static int accelerate(const kernel_job *job, const particle_list *list, field_value *values) {
    WITHOUT_SUBNORMALS;
    int outside = 0;
    for (int first = 0; first < list->count; first += BATCH) {
        sort_batch(job, list, first, 0, &outside);
        force_loop_for(job)(job, upcoming_from(list, first), values + first);
    }
    return outside;
}

static void write_coefficients(const kernel_job *job, int terms, double *restrict coefficients) {
    const harmonic_plan *plan = job->plan;
    for (ptrdiff_t n = 0; n < job->orders; n++)
        coefficients[n * terms] = plan->has_monopole ? -plan->monopole_norm * job->monopole[n] : 0;
    for (ptrdiff_t slot = 0; slot < plan->count; slot++) {
        const real *sums = (const real *)job->packed + slot * padded(job->orders);
        const harmonic_slot term = plan->slot[slot];
        for (ptrdiff_t n = 0; n < job->orders; n++)
            coefficients[n * terms + term.index] = -term.norm * sums[n];
    }
}

static int deposit(const kernel_job *job, const particle_list *list, double mass_unit, int terms,
                   double *coefficients) {
    WITHOUT_SUBNORMALS;
    int outside = 0;
    memset(job->packed, 0, (size_t)(job->plan->count * padded(job->orders)) * sizeof(real));
    memset(job->monopole, 0, (size_t)padded(job->orders) * sizeof(double));
    for (int first = 0; first < list->count; first += BATCH) {
        sort_batch(job, list, first, 1 / mass_unit, &outside);
        deposit_loop_for(job)(job, upcoming_from(list, first));
    }
    write_coefficients(job, terms, coefficients);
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
    return (double)rounds * (double)CHAINS * sizeof(vec) / sizeof(real);
}

extern const kernel KERNEL_SYMBOL;
const kernel KERNEL_SYMBOL = {load_coefficients, accelerate, deposit, multiply_add};
