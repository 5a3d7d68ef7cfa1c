/* The instruction set and precision of the inner loops. Each set is compiled, and the choice is
 * made at run time, since login and compute nodes differ. */
#ifndef ASCF_GRAVITY_KERNEL_CHOICE_H
#define ASCF_GRAVITY_KERNEL_CHOICE_H

#include "base/base.h"

#define KERNEL_NAMES "auto|portable|avx2|avx512"
typedef enum { KERNEL_AUTO, KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512 } instruction_set;

#define PRECISION_NAMES "double|single"
typedef enum { PRECISION_DOUBLE, PRECISION_SINGLE } precision;

/* A float has digits enough for the harmonics up to this l; see multipole/harmonic_plan.h. */
enum { SINGLE_MAX_L = 12 };

/* The most numbers in a vector. */
enum { WIDEST_VECTOR = 16 };

typedef struct {
    instruction_set set; /* Never KERNEL_AUTO. */
    precision precision;
} kernel_choice;

/* Whether both this build and this processor have it. */
bool kernel_runs_here(instruction_set set);
kernel_choice kernel_widest(void);
const char *kernel_name(kernel_choice choice);

#endif
