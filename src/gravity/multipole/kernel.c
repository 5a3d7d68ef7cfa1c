#include "gravity/multipole/kernel.h"

DECLARE_KERNELS(kernel, double_kernel);
DECLARE_KERNELS(kernel, single_kernel);

const kernel *kernel_for(instruction_set set, bool in_floats) {
    return in_floats ? KERNEL_FOR(single_kernel, set) : KERNEL_FOR(double_kernel, set);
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
