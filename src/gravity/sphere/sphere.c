#include "gravity/sphere/sphere.h"

#include "gravity/multipole/multipole.h"

static int term_count(int lmax) {
    return basis_terms_for(SPHERE, lmax);
}

static int term_index(int l, int m) {
    return abs(m) <= l ? basis_term(SPHERE, l, m) : -1;
}

const solver_kind sphere_solver = {.name = "sphere",
                                   .dimensions = 3,
                                   .geometry = SPHERE,
                                   .order_name = 'l',
                                   .term_count = term_count,
                                   .term_index = term_index,
                                   .methods = &multipole_methods};
