#include "gravity/solver_kinds.h"

#include "gravity/sphere/sphere.h"
#include "gravity/thick_disc/thick_disc.h"
#include "gravity/thin_disc/thin_disc.h"

static const solver_kind *const kinds[] = {
    [SPHERE] = &sphere_solver, [DISC] = &thin_disc_solver, [THICK_DISC] = &thick_disc_solver};

const solver_kind *solver_kind_at(int number) {
    return kinds[number];
}

int solver_kind_number(const char *name) {
    for (int i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(kinds[i]->name, name) == 0)
            return i;
    return -1;
}
