/* The instruction set and precision of the inner loops. Each set is compiled, and the choice is
 * made at run time, since login and compute nodes differ. */
#ifndef ASCF_GRAVITY_KERNEL_CHOICE_H
#define ASCF_GRAVITY_KERNEL_CHOICE_H

#include "base/base.h"

#define KERNEL_NAMES "auto|portable|avx2|avx512"
typedef enum { KERNEL_AUTO, KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512 } instruction_set;

/* With floats, the coefficients are still doubles, and so are the monopole's sums over particles
 * and over n. Mixed is floats wherever they hold the accuracy. */
#define PRECISION_NAMES "double|single|mixed"
typedef enum {
    PRECISION_UNSET = -1,
    PRECISION_DOUBLE,
    PRECISION_SINGLE,
    PRECISION_MIXED
} precision;

/* The most numbers in a vector. */
enum { WIDEST_VECTOR = 16 };

typedef struct {
    instruction_set set; /* Never KERNEL_AUTO. */
    precision precision;
} kernel_choice;

/* Rounds a count up to whole vectors of any kernel. */
static inline int padded(int count) {
    return (count + WIDEST_VECTOR - 1) / WIDEST_VECTOR * WIDEST_VECTOR;
}

/* The build makes a kernel for each set, as name_portable, name_avx2 and name_avx512. */
#ifdef __x86_64__
#define DECLARE_KERNELS(type, name) extern const type name##_portable, name##_avx2, name##_avx512
#define KERNEL_FOR(name, set)                                                                      \
    ((set) == KERNEL_AVX512 ? &name##_avx512                                                       \
     : (set) == KERNEL_AVX2 ? &name##_avx2                                                         \
                            : &name##_portable)
#else
#define DECLARE_KERNELS(type, name) extern const type name##_portable
#define KERNEL_FOR(name, set) ((void)(set), &name##_portable)
#endif

/* Whether both this build and this processor have it. */
bool kernel_runs_here(instruction_set set);
kernel_choice kernel_widest(void);
const char *kernel_name(kernel_choice choice);

#endif
