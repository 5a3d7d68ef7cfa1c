#include "system/moments/moments.h"

DECLARE_KERNELS(moments_kernel, moments_kernel);

const moments_kernel *moments_kernel_for(instruction_set set) {
    return KERNEL_FOR(moments_kernel, set);
}
