#include "gravity/overlap.h"

ascf_status overlap_create(overlap *self, const overlap_partner partners[2], double bytes,
                           ascf_error *error) {
    if (solver_kind_has_axis(partners[0].solver->kind) ||
        solver_kind_has_axis(partners[1].solver->kind))
        return ring_overlap_create(&self->rings, partners, error);
    return multipole_overlap_create(&self->table, partners, bytes, error);
}

void overlap_release(overlap *self) {
    if (self->table)
        multipole_overlap_free(self->table);
    if (self->rings)
        ring_overlap_free(self->rings);
    *self = (overlap){0};
}

double overlap_least_bytes(int nmax, int lmax) {
    return multipole_overlap_least_bytes(nmax, lmax);
}

void overlap_subtract(const overlap *self, const overlap_side sides[2]) {
    if (self->table)
        multipole_overlap_subtract(self->table, sides);
    else
        ring_overlap_subtract(self->rings, sides);
}

void overlap_force(const overlap *self, const overlap_side sides[2], double force[3]) {
    if (self->table)
        multipole_overlap_force(self->table, sides, force);
    else
        ring_overlap_force(self->rings, sides, force);
}
