#include "integrator/moments.h"

extern const moments_kernel moments_kernel_portable;
#ifdef __x86_64__
extern const moments_kernel moments_kernel_avx2, moments_kernel_avx512;
#endif

const moments_kernel *moments_kernel_for(instruction_set set) {
#ifdef __x86_64__
    if (set == KERNEL_AVX512)
        return &moments_kernel_avx512;
    if (set == KERNEL_AVX2)
        return &moments_kernel_avx2;
#endif
    (void)set;
    return &moments_kernel_portable;
}
