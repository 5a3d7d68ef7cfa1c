#include "gravity/multipole/kernel.h"

extern const kernel kernel_portable_double, kernel_portable_single;
#ifdef __x86_64__
extern const kernel kernel_avx2_double, kernel_avx2_single;
extern const kernel kernel_avx512_double, kernel_avx512_single;
#endif

const kernel *kernel_for(instruction_set set, bool in_floats) {
    static const kernel *const kernels[][2] = {
        [KERNEL_PORTABLE] = {&kernel_portable_double, &kernel_portable_single},
#ifdef __x86_64__
        [KERNEL_AVX2] = {&kernel_avx2_double, &kernel_avx2_single},
        [KERNEL_AVX512] = {&kernel_avx512_double, &kernel_avx512_single},
#endif
    };
    return kernels[set][in_floats];
}

/* The best of ten bursts of a few milliseconds each. */
double kernel_peak(kernel_choice choice) {
    double best = 0;
    for (int repeat = 0; repeat < 10; repeat++) {
        const double began = wall_clock(),
                     count = kernel_for(choice.set, choice.precision != PRECISION_DOUBLE)
                                 ->multiply_add(2000000);
        best = MAX(best, count / (wall_clock() - began));
    }
    return best;
}
