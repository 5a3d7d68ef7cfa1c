#include "gravity/thin_disc/thin_disc.h"

#include "gravity/multipole/multipole.h"

static int term_count(int mmax) {
    return basis_terms_for(DISC, mmax);
}

static int term_index(int l, int m) {
    return abs(m) == l ? basis_term(DISC, l, m) : -1;
}

const solver_kind thin_disc_solver = {.name = "disc",
                                      .dimensions = 2,
                                      .geometry = DISC,
                                      .order_name = 'm',
                                      .term_count = term_count,
                                      .term_index = term_index,
                                      .methods = &multipole_methods};
