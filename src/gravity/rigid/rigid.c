#include "gravity/rigid/rigid.h"

DECLARE_KERNELS(rigid_kernel, rigid_kernel);

const rigid_kernel *rigid_kernel_for(instruction_set set) {
    return KERNEL_FOR(rigid_kernel, set);
}

field_value rigid_field_at_rest(const external *field, const double position[3]) {
    const placed_external at_rest = {field, .strength = 1, .cosine = 1, .stretch = 1};
    const point_mass point = {{position[0], position[1], position[2]}, 0};
    field_value value;
    (void)rigid_kernel_portable.add_fields(&(rigid_fields){&at_rest, 1},
                                           &(rigid_request){&point, 1, NULL, &value});
    return value;
}
