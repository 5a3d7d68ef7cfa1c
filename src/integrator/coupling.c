#include "integrator/coupling.h"

/* Two components are left uncoupled if together they have under a fifth of the live mass, and are
 * further apart than five times the sum of their half-mass radii. Neither then raises a wake in the
 * other, and their pull on each other is a small part of what moves them. */
#define MINOR_SHARE 0.2
#define FAR_APART 5.0

/* What all overlaps together may keep, if each component is coupled to about one other. */
#define OVERLAP_BYTES 128e6

int coupling_origin_of(const component *source) {
    return component_is_restricted(source) ? FROM_RESTRICTED : FROM_LIVE;
}

/* An adaptive run has some 5% of a component on this many of the bulk's deepest levels, or less. */
enum { HELD_LEVELS = 3 };

int coupling_first_held_level(const simulation *sim) {
    for (int c = 0; sim->adaptive && c < sim->component_count; c++)
        if (solver_kind_has_axis(sim->components[c].kind) &&
            component_has_field(&sim->components[c]))
            return MAX(sim->schedule.bulk_levels - HELD_LEVELS, 1);
    return MAX_LEVELS;
}

int coupling_width(const simulation *sim, const component *c) {
    int origins = 1;
    if (!simulation_is_coupled(sim))
        return 0;
    for (const component *other = sim->components; other < sim->components + sim->component_count;
         other++)
        if (component_has_field(other) && component_is_restricted(other))
            origins = COUPLING_ORIGINS;
    return origins * component_size(c);
}

static double live_mass(const simulation *sim) {
    double mass = 0;
    for (int c = 0; c < sim->component_count; c++)
        mass += sim->components[c].mass;
    return mass;
}

ascf_status coupling_create(coupling *self, simulation *sim, ascf_error *error) {
    self->sim = sim;
    if (!simulation_is_coupled(sim))
        return ASCF_OK;
    self->mass_unit = ldexp(1, ilogb(live_mass(sim)));
    int largest = 0;
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        TRY(level_series_create(&self->residual[i], sim->most_levels, coupling_width(sim, c),
                                error));
        ALLOCATE(self->held[i], coupling_width(sim, c));
        ALLOCATE(self->before[i], 2 * component_size(c));
        largest = MAX(largest, component_size(c));
    }
    for (int side = 0; side < 2; side++)
        ALLOCATE(self->unseen[side], largest);
    return ASCF_OK;
}

void coupling_release(coupling *self) {
    for (int a = 0; a < MAX_COMPONENTS; a++) {
        for (int b = a + 1; b < MAX_COMPONENTS; b++)
            overlap_release(&self->overlap[a][b]);
        level_series_release(&self->residual[a]);
        memory_release(&self->before[a]);
        memory_release(&self->held[a]);
    }
    for (int side = 0; side < 2; side++)
        memory_release(&self->unseen[side]);
}

double coupling_resolution(const component *a, const component *b) {
    return b->mass / (a->mass / (double)a->particles.total);
}

double coupling_bytes(int components, int nmax, int lmax) {
    const double least = overlap_least_bytes(nmax, lmax);
    return (components - 1) * least + MIN(OVERLAP_BYTES, 10 * (components - 1) * least);
}

static bool is_worth_coupling(const simulation *sim, const component *a, const component *b) {
    if (!component_has_field(a) || !component_has_field(b) ||
        MIN(coupling_resolution(a, b), coupling_resolution(b, a)) < COUPLING_LEAST_RESOLUTION)
        return false;
    double d[3];
    FOR_AXES (k)
        d[k] = a->centre.position[k] - b->centre.position[k];
    return a->mass + b->mass >= MINOR_SHARE * live_mass(sim) ||
           dot(d, d) < square(FAR_APART * (a->size + b->size));
}

ascf_status coupling_choose_pairs(coupling *self, ascf_error *error) {
    const simulation *sim = self->sim;
    if (!simulation_is_coupled(sim))
        return ASCF_OK;
    const double bytes = OVERLAP_BYTES / (simulation_field_count(sim) - 1);
    for (int a = 0; a < sim->component_count; a++)
        for (int b = a + 1; b < sim->component_count; b++) {
            const component *one = &sim->components[a], *other = &sim->components[b];
            const overlap_partner partners[2] = {{&one->solver, one->size},
                                                 {&other->solver, other->size}};
            if (!is_worth_coupling(sim, one, other))
                overlap_release(&self->overlap[a][b]);
            else if (!coupling_joins(self, a, b))
                TRY(overlap_create(&self->overlap[a][b], partners, bytes, error));
        }
    return ASCF_OK;
}

/* Where one of a pair has the part of [origin][coefficient] that comes from the other. */
static double *part_from(const component *c, const component *other, double *by_origin) {
    return by_origin + (ptrdiff_t)coupling_origin_of(other) * component_size(c);
}

static void subtract_pair(coupling *self, int a, int b, const coupled_set *one,
                          const coupled_set *other) {
    const component *c = self->sim->components;
    const overlap_side sides[2] = {
        {one->frame, one->coefficients, part_from(&c[a], &c[b], one->residual)},
        {other->frame, other->coefficients, part_from(&c[b], &c[a], other->residual)}};
    overlap_subtract(&self->overlap[a][b], sides);
}

void coupling_subtract(coupling *self, const coupled_set *sets) {
    for (int a = 0; a < self->sim->component_count; a++)
        for (int b = a + 1; b < self->sim->component_count; b++)
            if (coupling_joins(self, a, b))
                subtract_pair(self, a, b, &sets[a], &sets[b]);
}

int coupling_share_of(const coupling *self, int source, int on) {
    const component *c = self->sim->components;
    const bool live = !component_is_restricted(&c[source]) && !component_is_restricted(&c[on]);
    return live ? FORCE_HANDED_ON : FORCE_WITHHELD;
}

void coupling_find_forces(coupling *self, vector3 (*force)[FORCE_SHARES]) {
    const simulation *sim = self->sim;
    const component *c = sim->components;
    memset(force, 0, (size_t)sim->component_count * sizeof *force);
    for (int a = 0; a < sim->component_count; a++)
        for (int b = a + 1; b < sim->component_count; b++) {
            if (!coupling_joins(self, a, b) || !(c[a].tracked || c[b].tracked))
                continue;
            const overlap_side sides[2] = {{centre_frame(&c[a].centre), c[a].coefficients},
                                           {centre_frame(&c[b].centre), c[b].coefficients}};
            const int share = coupling_share_of(self, a, b);
            double on_first[3];
            overlap_force(&self->overlap[a][b], sides, on_first);
            FOR_AXES (k) {
                force[a][share][k] += on_first[k];
                force[b][share][k] -= on_first[k];
            }
        }
}

static bool is_all_live(const component *c) {
    return component_terms_in_role(c, TERM_LIVE) == solver_terms(&c->solver);
}

/* The coefficients in force less the measured ones, to be taken from the other's correction. */
static coupled_set unseen_terms(const component *c, frame about, double *room) {
    for (int i = 0, size = component_size(c); i < size; i++)
        room[i] = c->coefficients[i] - c->measured[i];
    return (coupled_set){about, room, component_coupling(c, COUPLING_CORRECTION, FROM_LIVE)};
}

static void find_corrections(coupling *self, const frame *frames) {
    const component *c = self->sim->components;
    const int count = self->sim->component_count;
    for (int a = 0; a < count; a++)
        if (component_has_field(&c[a]))
            memcpy(component_coupling(&c[a], COUPLING_CORRECTION, FROM_LIVE),
                   component_coupling(&c[a], COUPLING_RESIDUAL, FROM_LIVE),
                   component_coupling_size(&c[a]) / COUPLING_PARTS * sizeof(double));
    for (int a = 0; a < count; a++)
        for (int b = a + 1; b < count; b++) {
            if (!coupling_joins(self, a, b) || (is_all_live(&c[a]) && is_all_live(&c[b])))
                continue;
            const coupled_set one = unseen_terms(&c[a], frames[a], self->unseen[0]);
            const coupled_set other = unseen_terms(&c[b], frames[b], self->unseen[1]);
            subtract_pair(self, a, b, &one, &other);
        }
}

void coupling_remember(coupling *self) {
    for (int i = 0; i < self->sim->component_count; i++) {
        const component *c = &self->sim->components[i];
        const size_t size = (size_t)component_size(c);
        if (!component_has_field(c))
            continue;
        memcpy(self->before[i], c->coefficients, size * sizeof(double));
        memcpy(self->before[i] + size, component_coupling(c, COUPLING_CORRECTION, FROM_RESTRICTED),
               size * sizeof(double));
    }
}

/* The work is the withheld correction times the coefficients' change, by the trapezoid rule. */
void coupling_correct(coupling *self, const frame *frames) {
    simulation *sim = self->sim;
    find_corrections(self, frames);
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        if (!component_has_field(c))
            continue;
        const int size = component_size(c);
        const double *held = component_coupling(c, COUPLING_CORRECTION, FROM_RESTRICTED);
        double *change = self->before[i], *mean = self->before[i] + size;
        for (int j = 0; j < size; j++) {
            change[j] = c->coefficients[j] - change[j];
            mean[j] = (mean[j] + held[j]) / 2;
        }
        sim->conserved.work += solver_energy(&c->solver, mean, change);
    }
}

static ascf_status deposit_others(coupling *self, int index, ascf_error *error) {
    const simulation *sim = self->sim;
    const component *c = &sim->components[index];
    double *residual = component_coupling(c, COUPLING_RESIDUAL, FROM_LIVE),
           *share = self->unseen[0];
    memset(c->coupling, 0, component_coupling_size(c) * sizeof(double));
    for (int other = 0; other < sim->component_count; other++) {
        const component *source = &sim->components[other];
        if (!coupling_joins(self, index, other))
            continue;
        TRY(projection_of(&source->particles, c, self->mass_unit, &sim->ranks, share, error));
        double *part = part_from(c, source, residual);
        for (int j = 0, size = component_size(c); j < size; j++)
            part[j] += share[j];
    }
    return ASCF_OK;
}

ascf_status coupling_measure(coupling *self, ascf_error *error) {
    const simulation *sim = self->sim;
    coupled_set sets[MAX_COMPONENTS] = {0};
    frame frames[MAX_COMPONENTS];
    if (!simulation_is_coupled(sim))
        return ASCF_OK;
    TOGETHER(&sim->ranks, coupling_choose_pairs(self, error));
    for (int i = 0; i < sim->component_count; i++) {
        const component *c = &sim->components[i];
        if (!component_has_field(c))
            continue;
        TRY(deposit_others(self, i, error));
        frames[i] = centre_frame(&c->centre);
        sets[i] = (coupled_set){frames[i], c->measured,
                                component_coupling(c, COUPLING_RESIDUAL, FROM_LIVE)};
    }
    coupling_subtract(self, sets);
    find_corrections(self, frames);
    return ASCF_OK;
}
