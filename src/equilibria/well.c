#include "equilibria/well.h"

ascf_status well_add(well *self, const model *source, double G, ascf_error *error) {
    if (self->count == WELL_MAX_PARTS)
        return REFUSE("a component can be in equilibrium with at most %d others",
                      WELL_MAX_PARTS - 1);
    return profile_create(&self->part[self->count++], source, G, error);
}

void well_begin_with(well *self, const profile *own) {
    self->part[0] = *own;
    self->count = self->borrowed = 1;
}

void well_release(well *self) {
    while (self->count > self->borrowed)
        profile_release(&self->part[--self->count]);
}

static void add_part(profile_point *sum, profile_point part) {
    sum->density += part.density;
    sum->mass += part.mass;
    sum->depth += part.depth;
    sum->drop += part.drop;
}

profile_point well_at(const well *self, double r) {
    profile_point sum = {0};
    for (int i = 0; i < self->count; i++)
        add_part(&sum, profile_at(&self->part[i], r));
    return sum;
}

profile_point well_and_profile_at(const well *self, const profile *one, double r,
                                  profile_point *own) {
    profile_point sum = {0};
    *own = profile_at(one, r);
    for (int i = 0; i < self->count; i++)
        add_part(&sum, self->part[i].node == one->node ? *own : profile_at(&self->part[i], r));
    return sum;
}
