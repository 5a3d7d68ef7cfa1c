#include "gravity/rigid/carrier.h"

static bool rides_on(const external *field, int index) {
    return field->is_carried && field->carrier == index;
}

/* One that has no mass as yet moves as it would with a trace of each field. */
void carriers_place(placed_external *placed, int count, const body *bodies) {
    for (placed_external *p = placed; p < placed + count; p++) {
        if (!p->field->is_carried)
            continue;
        double present = 0, full = 0;
        for (const placed_external *other = placed; other < placed + count; other++)
            if (rides_on(other->field, p->field->carrier)) {
                present += other->strength * external_mass(other->field);
                full += external_mass(other->field);
            }
        p->strength_per_mass = present > 0 ? p->strength / present : 1 / full;
        memcpy(p->position, bodies[p->field->carrier].position, sizeof p->position);
    }
}

ascf_status carrier_mass(const external *fields, int count, int index, double time, double *mass,
                         ascf_error *error) {
    *mass = 0;
    for (const external *field = fields; field < fields + count; field++)
        if (rides_on(field, index)) {
            placed_external now;
            TRY(external_place(field, time, &now, error));
            *mass += now.strength * external_mass(field);
        }
    return ASCF_OK;
}

/* A body's field at a point; or with `per_mass`, that of a unit of its mass. */
static body_forces field_of(const rigid_kernel *kernel, const rigid_fields *fields, int index,
                            bool per_mass, const double position[3]) {
    const point_mass point = {{position[0], position[1], position[2]}};
    field_value value = {{0}};
    body_forces found = {{0}};
    const rigid_request request = {
        &point, 1, &value, &value, &found.potential_rate, &found.omega_squared};
    if (index < fields->body_count) {
        body one = fields->bodies[index];
        one.mass = per_mass ? 1 : one.mass;
        (void)kernel->add_fields(&(rigid_fields){NULL, 0, &one, 1, fields->G}, &request);
    }
    for (int e = 0; e < fields->external_count; e++)
        if (rides_on(fields->externals[e].field, index)) {
            placed_external one = fields->externals[e];
            one.strength = per_mass ? one.strength_per_mass : one.strength;
            (void)kernel->add_fields(&(rigid_fields){&one, 1}, &request);
        }
    memcpy(found.acceleration, value.acceleration, sizeof value.acceleration);
    found.potential = value.potential;
    return found;
}

void carriers_add_pairs(const rigid_kernel *kernel, const rigid_fields *fields, int index,
                        body_forces *sum) {
    const body *own = &fields->bodies[index];
    const int first = index < fields->body_count ? fields->body_count : 0;
    for (int b = first; b < fields->body_count + fields->carrier_count; b++) {
        const body *other = &fields->bodies[b];
        if (b == index)
            continue;
        const bool is_smaller =
            own->softening < other->softening || (own->softening == other->softening && index < b);
        const body_forces pair = is_smaller
                                     ? field_of(kernel, fields, b, false, own->position)
                                     : field_of(kernel, fields, index, true, other->position);
        const double factor = is_smaller ? 1 : -other->mass;
        FOR_AXES (k)
            sum->acceleration[k] += factor * pair.acceleration[k];
        sum->omega_squared = MAX(sum->omega_squared, fabs(factor) * pair.omega_squared);
        if (is_smaller) {
            sum->potential += pair.potential;
            sum->potential_rate += pair.potential_rate;
        }
    }
    for (const placed_external *p = fields->externals;
         p < fields->externals + fields->external_count; p++)
        if (rides_on(p->field, index))
            sum->mass_rate += p->strength_rate * external_mass(p->field);
}
