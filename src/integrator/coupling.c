#include "integrator/coupling.h"

/* Two components are left uncoupled if together they have under a fifth of the live mass, and are
 * further apart than five times the sum of their half-mass radii. Neither then raises a wake in the
 * other, and their pull on each other is a small part of what moves them. Once coupled, they stay
 * so until they are further apart still, so that noise cannot switch them back and forth. */
#define MINOR_SHARE 0.2
#define JOINING_DISTANCE 5.0
#define PARTING_DISTANCE 7.0

/* What all overlaps together may keep, if each component is coupled to about one other. */
#define OVERLAP_BYTES 128e6
#define MOST_OVER_LEAST 10.0 /* The most that one overlap keeps, over the least. */

/* Gives each coupled pair its overlap, and takes it from the others. */
static ascf_status make_overlaps(coupling *self, ascf_error *error) {
    const simulation *sim = self->sim;
    const expansion *c = sim->expansions;
    const double bytes = OVERLAP_BYTES / (simulation_field_count(sim) - 1);
    for (int a = 0; a < sim->expansion_count; a++)
        for (int b = a + 1; b < sim->expansion_count; b++) {
            const overlap_partner pair[2] = {{&c[a].solver, c[a].size}, {&c[b].solver, c[b].size}};
            if (!expansion_is_coupled_to(&c[a], b))
                overlap_release(&self->overlap[a][b]);
            else if (!overlap_exists(&self->overlap[a][b]))
                TRY(overlap_create(&self->overlap[a][b], pair, bytes, error));
        }
    return ASCF_OK;
}

ascf_status coupling_create(coupling *self, simulation *sim, ascf_error *error) {
    int sizes = 0;
    self->sim = sim;
    if (!simulation_is_coupled(sim))
        return ASCF_OK;
    self->mass_unit = ldexp(1, ilogb(simulation_live_mass(sim)));
    for (int i = 0; i < sim->expansion_count; i++) {
        const expansion *c = &sim->expansions[i];
        const bool restricted = expansion_has_field(c) && expansion_is_restricted(c);
        self->origin_of[i] = restricted ? FROM_RESTRICTED : FROM_LIVE;
        self->origins = MAX(self->origins, self->origin_of[i] + 1);
        sizes += expansion_size(c);
    }
    ALLOCATE(self->scratch, sizes);
    return make_overlaps(self, error);
}

void coupling_release(coupling *self) {
    for (int a = 0; a < MAX_EXPANSIONS; a++)
        for (int b = a + 1; b < MAX_EXPANSIONS; b++)
            overlap_release(&self->overlap[a][b]);
    memory_release(&self->scratch);
    self->origins = 0;
}

double coupling_resolution(const expansion *a, const expansion *b) {
    return b->mass / (a->mass / (double)a->count);
}

double coupling_bytes(int components, int nmax, int lmax) {
    const double least = overlap_least_bytes(nmax, lmax);
    return (components - 1) * least +
           MIN(OVERLAP_BYTES, MOST_OVER_LEAST * (components - 1) * least);
}

static bool is_worth_coupling(const simulation *sim, const expansion *a, const expansion *b,
                              double reach) {
    if (!expansion_has_field(a) || !expansion_has_field(b) ||
        MIN(coupling_resolution(a, b), coupling_resolution(b, a)) <
            (double)COUPLING_LEAST_RESOLUTION)
        return false;
    return a->mass + b->mass >= MINOR_SHARE * simulation_live_mass(sim) ||
           squared_distance(a->centre.position, b->centre.position) <
               square(reach * (expansion_present_size(a) + expansion_present_size(b)));
}

uint64_t coupling_partners_due(const simulation *sim, int index) {
    const expansion *c = &sim->expansions[index];
    uint64_t partners = 0;
    for (int i = 0; simulation_is_coupled(sim) && i < sim->expansion_count; i++) {
        const double reach = expansion_is_coupled_to(c, i) ? PARTING_DISTANCE : JOINING_DISTANCE;
        if (i != index && is_worth_coupling(sim, c, &sim->expansions[i], reach))
            partners |= UINT64_C(1) << i;
    }
    return partners;
}

int coupling_share_of(const expansion *source, const expansion *on) {
    const bool live = !expansion_is_restricted(source) && !expansion_is_restricted(on);
    return live ? FORCE_HANDED_ON : FORCE_WITHHELD;
}

void coupling_find_forces(const coupling *self, vector3 (*force)[FORCE_SHARES]) {
    const simulation *sim = self->sim;
    const expansion *c = sim->expansions;
    memset(force, 0, (size_t)sim->expansion_count * sizeof *force);
    for (int a = 0; a < sim->expansion_count; a++)
        for (int b = a + 1; b < sim->expansion_count; b++) {
            if (!expansion_is_coupled_to(&c[a], b) || !(c[a].tracked || c[b].tracked))
                continue;
            const overlap_side sides[2] = {{centre_frame(&c[a].centre), c[a].coefficients},
                                           {centre_frame(&c[b].centre), c[b].coefficients}};
            const int share = coupling_share_of(&c[a], &c[b]);
            double on_first[3];
            overlap_force(&self->overlap[a][b], sides, on_first);
            FOR_AXES (k) {
                force[a][share][k] += on_first[k];
                force[b][share][k] -= on_first[k];
            }
        }
}

static void find_corrections(coupling *self, const frame *frames) {
    const expansion *c = self->sim->expansions;
    const int count = self->sim->expansion_count;
    for (int a = 0; a < count; a++)
        if (expansion_has_field(&c[a]))
            memcpy(expansion_coupling(&c[a], COUPLING_CORRECTION, FROM_LIVE),
                   expansion_coupling(&c[a], COUPLING_DEPOSITS, FROM_LIVE),
                   (size_t)(self->origins * expansion_size(&c[a])) * sizeof(double));
    for (int a = 0; a < count; a++)
        for (int b = a + 1; b < count; b++) {
            if (!expansion_is_coupled_to(&c[a], b))
                continue;
            const overlap_side sides[2] = {
                {frames[a], c[a].coefficients,
                 expansion_coupling(&c[a], COUPLING_CORRECTION, self->origin_of[b])},
                {frames[b], c[b].coefficients,
                 expansion_coupling(&c[b], COUPLING_CORRECTION, self->origin_of[a])}};
            overlap_subtract(&self->overlap[a][b], sides);
        }
}

/* The withheld corrections times the coefficients' change. Half of that before the change and half
 * after it is their work, by the trapezoid rule. */
static double withheld_work(const simulation *sim, const double *change) {
    double work = 0;
    for (const expansion *c = sim->expansions; c < sim->expansions + sim->expansion_count; c++) {
        if (expansion_has_field(c))
            work += solver_energy(&c->solver, change,
                                  expansion_coupling(c, COUPLING_CORRECTION, FROM_RESTRICTED));
        change += expansion_size(c);
    }
    return work;
}

void coupling_update(coupling *self, const frame *frames) {
    simulation *sim = self->sim;
    const bool withholds = self->origins > FROM_RESTRICTED;
    double *change = self->scratch;
    for (expansion *c = sim->expansions; c < sim->expansions + sim->expansion_count; c++) {
        for (int j = 0; withholds && j < expansion_size(c); j++) {
            const bool live = c->role[j % solver_terms(&c->solver)] == TERM_LIVE;
            *change++ = live ? c->measured[j] - c->coefficients[j] : 0;
        }
        if (expansion_has_field(c))
            expansion_apply(c, false);
    }
    if (withholds)
        sim->conserved.work += withheld_work(sim, self->scratch) / 2;
    if (self->origins > 0)
        find_corrections(self, frames);
    if (withholds)
        sim->conserved.work += withheld_work(sim, self->scratch) / 2;
}

static ascf_status deposit_others(coupling *self, const expansion *onto, ascf_error *error) {
    const simulation *sim = self->sim;
    memset(onto->coupling, 0, expansion_coupling_size(onto) * sizeof(double));
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
        const int i = c->expansion->index;
        if (!expansion_is_coupled_to(onto, i))
            continue;
        TRY(projection_of(&c->particles, onto, self->mass_unit, &sim->ranks, self->scratch, error));
        double *deposits = expansion_coupling(onto, COUPLING_DEPOSITS, self->origin_of[i]);
        for (int j = 0, size = expansion_size(onto); j < size; j++)
            deposits[j] += self->scratch[j];
    }
    return ASCF_OK;
}

ascf_status coupling_measure(coupling *self, ascf_error *error) {
    simulation *sim = self->sim;
    frame frames[MAX_EXPANSIONS];
    if (!simulation_is_coupled(sim))
        return ASCF_OK;
    for (int i = 0; i < sim->expansion_count; i++) {
        expansion *c = &sim->expansions[i];
        c->partners = coupling_partners_due(sim, i);
        frames[i] = centre_frame(&c->centre);
        if (expansion_has_field(c))
            TRY(deposit_others(self, c, error));
    }
    TOGETHER(&sim->ranks, make_overlaps(self, error));
    find_corrections(self, frames);
    return ASCF_OK;
}
