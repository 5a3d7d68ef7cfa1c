#include "system/energy.h"

/* An outlier has this many times the typical speed. The tail of a bound system has less, except
 * deep in a well. */
#define OUTLIER_SPEED 10.0

static bool has_fixed_centre(const simulation *sim) {
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        if (component_has_field(c) && !c->expansion->tracked)
            return true;
    return false;
}

static bool has_uncarried_fields(const simulation *sim) {
    for (const external *e = sim->externals; e < sim->externals + sim->external_count; e++)
        if (!e->is_carried)
            return true;
    return false;
}

static bool is_alike_in_any_frame(const simulation *sim) {
    return !has_uncarried_fields(sim) && !has_fixed_centre(sim);
}

/* Whether all work comes from external fields that do nothing but move at one velocity. */
static bool has_comoving_fields(const simulation *sim) {
    bool found = sim->external_count > 0 && !has_fixed_centre(sim);
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++)
        found &= !component_has_field(c) || !expansion_is_restricted(c->expansion);
    for (const external *e = sim->externals; e < sim->externals + sim->external_count; e++)
        FOR_AXES (k)
            found &=
                external_is_steady(e) && e->spec.velocity[k] == sim->externals->spec.velocity[k];
    return found;
}

/* Turns the matter's mean velocity into that of the frame in which its speeds are taken. A field
 * that flies past it is no such frame. */
static void choose_frame(const simulation *sim, double velocity[3]) {
    if (is_alike_in_any_frame(sim))
        return;
    const double *fields = has_comoving_fields(sim) ? sim->externals->spec.velocity : NULL;
    const bool is_nearer = fields && dot(fields, fields) < 2 * dot(fields, velocity);
    FOR_AXES (k)
        velocity[k] = is_nearer ? fields[k] : 0;
}

/* Speeds are taken about `velocity`, and `speed` is a unit or a limit for them. */
typedef struct {
    double velocity[3], speed;
} speed_range;

static double relative_speed_squared(const speed_range *range, const double velocity[3],
                                     double relative[3]) {
    FOR_AXES (k)
        relative[k] = velocity[k] - range->velocity[k];
    return dot(relative, relative);
}

static void add_log_speeds(const span *block, const void *context, double *sums) {
    const speed_range *range = context;
    double v[3];
    for (int64_t i = 0; i < block->count; i++)
        *sums += block->points[i].mass *
                 log1p(relative_speed_squared(range, block->velocity[i], v) / square(range->speed));
}

/* A geometric mean over the live particles, which is deaf to outliers. It is at least the speed
 * that their own gravity will give them. */
static ascf_status find_typical_speed(const simulation *sim, speed_range *range,
                                      ascf_error *error) {
    const component *first = sim->components, *end = first + sim->component_count;
    double mass = 0, binding = 0, mean_log = 0;
    *range = (speed_range){{0}, INFINITY};
    for (const component *c = first; c < end; c++)
        mass += c->mass;
    if (!(mass > 0))
        return ASCF_OK;
    for (const component *c = first; c < end; c++) {
        binding += sim->G * square(c->mass) / (4 * c->expansion->size);
        FOR_AXES (k)
            range->velocity[k] += c->mass / mass * c->expansion->centre.velocity[k];
    }
    choose_frame(sim, range->velocity);
    range->speed = sqrt(binding / mass);
    for (const component *c = first; c < end; c++) {
        double sum = 0;
        if (component_has_field(c))
            TRY(particles_sum(&c->particles, &sim->ranks, add_log_speeds, range, &sum, 1, error));
        mean_log += sum / mass;
    }
    range->speed *= exp(mean_log / 2);
    return ASCF_OK;
}

enum { OUTLIER_MASS, ORDINARY_MASS, ORDINARY_KINETIC, ORDINARY_MOMENTUM };
enum { MOTION_SUMS = ORDINARY_MOMENTUM + 3 };

static void add_motion(const span *block, const void *context, double *sums) {
    const speed_range *range = context;
    for (int64_t i = 0; i < block->count; i++) {
        double v[3];
        const double mass = block->points[i].mass;
        const double squared = relative_speed_squared(range, block->velocity[i], v);
        if (squared > square(range->speed)) {
            sums[OUTLIER_MASS] += mass;
            continue;
        }
        sums[ORDINARY_MASS] += mass;
        sums[ORDINARY_KINETIC] += mass * squared / 2;
        FOR_AXES (k)
            sums[ORDINARY_MOMENTUM + k] += mass * v[k];
    }
}

ascf_status energy_find_outliers(simulation *sim, ascf_error *error) {
    speed_range range;
    double total[MOTION_SUMS] = {0};
    TRY(find_typical_speed(sim, &range, error));
    range.speed *= OUTLIER_SPEED;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
        double sums[MOTION_SUMS];
        TRY(particles_sum(&c->particles, &sim->ranks, add_motion, &range, sums, MOTION_SUMS,
                          error));
        for (int k = 0; k < MOTION_SUMS; k++)
            total[k] += sums[k];
    }
    for (body *b = sim->bodies; b < sim->bodies + sim->body_count; b++)
        add_motion(&(span){1, &(point_mass){{0}, b->mass}, &b->velocity}, &range, total);

    energy_reference *reference = &sim->conserved.reference;
    *reference = (energy_reference){.is_known = true,
                                    .kinetic = total[ORDINARY_KINETIC],
                                    .outlier_speed = total[OUTLIER_MASS] > 0 ? range.speed : 0};
    memcpy(reference->velocity, range.velocity, sizeof range.velocity);
    if (is_alike_in_any_frame(sim) && total[ORDINARY_MASS] > 0)
        FOR_AXES (k) {
            const double drift = total[ORDINARY_MOMENTUM + k] / total[ORDINARY_MASS];
            reference->velocity[k] += drift;
            reference->kinetic -= total[ORDINARY_MASS] * square(drift) / 2;
        }
    return ASCF_OK;
}

/* A body's potential is that of the expansions, which know nothing of its softening. */
static double excess_of_outliers(const simulation *sim) {
    const energy_reference *reference = &sim->conserved.reference;
    const component *first = sim->components, *end = first + sim->component_count;
    double excess = 0;
    if (reference->outlier_speed == 0)
        return 0;
    for (const component *c = first; c < end; c++)
        excess += c->report.sums[SUM_EXCESS];
    for (const body *b = sim->report.bodies; b < sim->report.bodies + sim->body_count; b++) {
        double potential = 0;
        for (const component *c = first; c < end; c++)
            if (component_has_field(c))
                potential += solver_evaluate(&c->expansion->solver, c->report.measured,
                                             &c->report.frame, b->position, NULL)
                                 .potential;
        excess += b->mass * energy_excess(reference, b->velocity, potential);
    }
    return excess;
}

void energy_note_first(simulation *sim) {
    const system_report *report = &sim->report;
    conservation *first = &sim->conserved;
    first->first_energy = report->kinetic + report->potential;
    first->momentum_scale =
        sqrt(simulation_mass(sim) * MAX(2 * report->kinetic, fabs(report->potential)));
    memcpy(first->first_momentum, report->momentum, sizeof report->momentum);
    first->reference.potential = report->potential;
    first->reference.excess = excess_of_outliers(sim);
}

/* A run from an older snapshot knows only its first energy and the larger of 2 K and |W|. */
static energy_reference reference_of(const simulation *sim) {
    const conservation *first = &sim->conserved;
    const double mass = simulation_mass(sim);
    if (first->reference.is_known || !(mass > 0))
        return first->reference;
    const double larger = square(first->momentum_scale) / mass;
    energy_reference all = {.potential = MAX(first->first_energy - larger / 2, -larger)};
    all.kinetic = first->first_energy - all.potential;
    if (is_alike_in_any_frame(sim))
        FOR_AXES (k) {
            all.velocity[k] = first->first_momentum[k] / mass;
            all.kinetic -= mass * square(all.velocity[k]) / 2;
        }
    return all;
}

double energy_unexplained(const simulation *sim) {
    return sim->report.kinetic + sim->report.potential - sim->report.work -
           sim->conserved.added_energy - sim->conserved.refit_energy - sim->conserved.first_energy;
}

/* External fields do none in the frame that moves with them. */
static double work_in_frame(const simulation *sim) {
    const double *velocity = sim->conserved.reference.velocity;
    return has_uncarried_fields(sim) && dot(velocity, velocity) > 0 ? 0 : sim->report.work;
}

/* What the outliers have gained is their own error, or else they took it from the rest. The
 * smaller change tells which. */
double simulation_energy_change(const simulation *self) {
    const energy_reference reference = reference_of(self);
    double change = energy_unexplained(self) + (self->report.work - work_in_frame(self));
    FOR_AXES (k)
        change -=
            reference.velocity[k] * (self->report.momentum[k] - self->report.expected_momentum[k]);
    change += reference.carried_error;
    const double without = change - (excess_of_outliers(self) - reference.excess);
    return fabs(without) < fabs(change) ? without : change;
}

/* The first energy alone can be near zero by chance, as in a parabolic encounter. Half of the first
 * kinetic energy, or a quarter of the potential one, or half of the work, then stands in. */
double simulation_energy_scale(const simulation *self) {
    const energy_reference first = reference_of(self);
    const double parts = MAX(first.kinetic / 2, fabs(first.potential) / 4);
    return MAX(fabs(first.kinetic + first.potential), MAX(parts, fabs(work_in_frame(self)) / 2));
}

double simulation_refit_jumps(const simulation *self) {
    return self->conserved.refit_energy + self->conserved.reference.carried_jumps;
}

energy_standing energy_standing_of(const simulation *sim) {
    return (energy_standing){sim->report, simulation_energy_change(sim),
                             simulation_refit_jumps(sim), simulation_energy_scale(sim)};
}

void energy_book_change(simulation *sim, const energy_standing *before) {
    const system_report *was = &before->report, *is = &sim->report;
    conservation *kept = &sim->conserved;
    kept->added_energy += (is->kinetic - was->kinetic) + (is->potential - was->potential);
    FOR_AXES (k)
        kept->first_momentum[k] += is->momentum[k] - was->momentum[k];
    memcpy(sim->report.expected_momentum, kept->first_momentum, sizeof(vector3));
    kept->reference.potential = is->potential;
    kept->reference.excess = excess_of_outliers(sim);
    const double growth = before->scale > 0 ? simulation_energy_scale(sim) / before->scale : 1;
    kept->reference.carried_error += growth * before->error - simulation_energy_change(sim);
    kept->reference.carried_jumps += growth * before->jumps - simulation_refit_jumps(sim);
    sim->limits.last_change *= growth;
}

static double inner_kinetic(const component *c) {
    const double *sums = c->report.sums, *momentum = &sums[SUM_MOMENTUM];
    return sums[SUM_KINETIC] - dot(momentum, momentum) / (2 * c->mass);
}

inner_budget energy_follow_inner(const simulation *sim, const component *c, inner_budget earlier) {
    const double *sums = c->report.sums;
    inner_budget now = {inner_kinetic(c) + c->report.self_energy, sim->report.time,
                        sums[SUM_OUTSIDE_POWER] -
                            dot(&sums[SUM_MOMENTUM], &sums[SUM_OUTSIDE_FORCE]) / c->mass};
    if (earlier.energy != 0)
        now.energy = earlier.energy + (now.time - earlier.time) * (earlier.power + now.power) / 2;
    return now;
}

double energy_inner_change(const component *c, const inner_budget *budget) {
    return inner_kinetic(c) + c->report.self_energy - budget->energy;
}

/* Its self-energy holds it together; or, if it sits in another's well, as much as its particles'
 * motion about their mean. */
double energy_binding(const component *c) {
    double power = 0;
    for (int i = 0, size = expansion_size(c->expansion); i < size; i++)
        power += square(c->report.measured[i]);
    return MAX(c->expansion->solver.G / (4 * c->expansion->solver.basis.scale) * power,
               inner_kinetic(c) - c->report.sums[SUM_EXCESS]);
}
