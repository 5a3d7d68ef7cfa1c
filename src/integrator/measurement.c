#include "integrator/measurement.h"

#include "integrator/leapfrog.h"
#include "system/energy.h"
#include "system/moments/moments.h"
#include "system/projection.h"

_Static_assert((int)PIECE <= (int)MOMENTS_PIECE, "the kernel takes a whole piece");

/* A bar is measured within this many of the disc's first half-mass radii, and not inside this. */
#define BAR_REACH 2.0
#define BAR_CORE 0.1

/* The weight is m (1 - r^2 / reach^2)^2 R^2 / (R^2 + core^2). It is smooth, so the rate of the m =
 * 2 wave follows from the velocities, and gives the pattern speed from one instant (Dehnen, Semczuk
 * and Schoenrich 2023). */
static void add_bar(const component *c, const span *block, double *restrict sums) {
    const frame about = centre_frame(&c->expansion->centre);
    const frame_axes axes = frame_axes_of(&about);
    const double per_reach = 1 / square(BAR_REACH * c->expansion->size),
                 core = square(BAR_CORE * c->expansion->size);
    for (int64_t i = 0; i < block->count; i++) {
        double offset[3], motion[3], x[3], v[3];
        FOR_AXES (k) {
            offset[k] = block->points[i].position[k] - c->expansion->centre.position[k];
            motion[k] = block->velocity[i][k] - c->expansion->centre.velocity[k];
        }
        const double inside = 1 - dot(offset, offset) * per_reach;
        if (!(inside > 0))
            continue;
        frame_turn_in(&axes, offset, x);
        frame_turn_in(&axes, motion, v);
        const double R2 = x[0] * x[0] + x[1] * x[1], per_area = 1 / (R2 + core);
        const double common = component_share(c, &block->points[i]) * inside * per_area;
        const double weight = common * inside;
        const double weight_rate = -4 * common * dot(x, v) * per_reach -
                                   2 * weight * per_area * (x[0] * v[0] + x[1] * v[1]);
        const double wave[2] = {x[0] * x[0] - x[1] * x[1], 2 * x[0] * x[1]};
        const double wave_rate[2] = {2 * (x[0] * v[0] - x[1] * v[1]),
                                     2 * (x[0] * v[1] + x[1] * v[0])};
        sums[SUM_BAR_WEIGHT] += weight * R2;
        sums[SUM_HEIGHT_SQUARED] += weight * R2 * x[2] * x[2];
        for (int part = 0; part < 2; part++) {
            sums[SUM_BAR + part] += weight * wave[part];
            sums[SUM_BAR_RATE + part] += weight * wave_rate[part] + weight_rate * wave[part];
            sums[SUM_BUCKLING + part] += weight * wave[part] * x[2];
        }
    }
}

void measurement_add(const component *owner, const span *piece, const field_value *binding,
                     double sums[COMPONENT_SUMS], radial_histogram *radii) {
    const moments_kernel *kernel = moments_kernel_for(owner->kernel);
    kernel->add_motion(piece, sums);
    if (radii)
        kernel->add_profiles(owner, piece, binding, sums, radii);
    if (radii && owner->expansion->kind->geometry != SPHERE)
        add_bar(owner, piece, sums);
}

static void add_outside_pull(const span *piece, const field_value *own, const field_value *total,
                             double *sums) {
    double force[3] = {0}, power[3] = {0};
    for (int64_t i = 0; i < piece->count; i++)
        FOR_AXES (k) {
            const double pull =
                piece->points[i].mass * (total[i].acceleration[k] - own[i].acceleration[k]);
            force[k] += pull;
            power[k] += pull * piece->velocity[i][k];
        }
    FOR_AXES (k) {
        sums[SUM_OUTSIDE_FORCE + k] += force[k];
        sums[SUM_OUTSIDE_POWER] += power[k];
    }
}

void measurement_add_exchange(const simulation *sim, const span *piece, const field_value *own,
                              const field_value *total, double sums[COMPONENT_SUMS]) {
    const energy_reference *reference = &sim->conserved.reference;
    if (total != own)
        add_outside_pull(piece, own, total, sums);
    if (reference->outlier_speed > 0)
        for (int64_t i = 0; i < piece->count; i++)
            sums[SUM_EXCESS] += piece->points[i].mass *
                                energy_excess(reference, piece->velocity[i], total[i].potential);
}

/* A tracked centre jitters, and would swamp a halo's spin with its noise. */
static void refer_to_centre_of_mass(const component *c, double *sums) {
    const double *moment = &sums[SUM_MASS_MOMENT];
    double v[3], spin[3];
    FOR_AXES (k)
        v[k] = sums[SUM_MOMENTUM + k] / c->mass - c->expansion->centre.velocity[k];
    cross(moment, v, spin);
    FOR_AXES (k)
        sums[SUM_OWN_ANGULAR_MOMENTUM + k] -= spin[k];
}

static void report_component(component *c, const component_sums *sums) {
    component_report *report = &c->report;
    for (int k = 0; k < component_sum_count(c); k++)
        report->sums[k] = wide_sum_value(&sums->measurement[k]);
    if (c->mass > 0)
        refer_to_centre_of_mass(c, report->sums);
    if (sums->radii)
        report->radii = *sums->radii;
    report->frame = centre_frame(&c->expansion->centre);
    memcpy(report->centre_velocity, c->expansion->centre.velocity, sizeof(vector3));
    report->self_energy = expansion_self_energy(c->expansion);
    for (int i = 0, size = expansion_size(c->expansion); i < size; i++) {
        report->coefficients[i] = c->expansion->coefficients[i];
        report->measured[i] = c->expansion->measured[i];
    }
    if (sums->variance)
        component_read_squares(c, sums->variance);
}

void measurement_report(simulation *sim, const reduction *sums, const body_forces *on_bodies) {
    system_report *report = &sim->report;
    double total[COMPONENT_SUMS] = {0};
    for (int i = 0; i < sim->component_count; i++) {
        component *c = &sim->components[i];
        report_component(c, &sums->component[i]);
        for (int k = 0; k < SUM_BOUND; k++)
            total[k] += c->report.sums[k];
        total[SUM_INTERACTION] += c->report.self_energy;
    }
    for (int b = 0; b < sim->body_count; b++) {
        body *one = &sim->bodies[b];
        point_mass point = {{one->position[0], one->position[1], one->position[2]}, one->mass};
        moments_kernel_for(sim->kernel)->add_motion(&(span){1, &point, &one->velocity}, total);
        total[SUM_INTERACTION] += one->mass * on_bodies[b].potential;
        report->bodies[b] = *one;
    }
    report->step_count = sim->step_count;
    report->time = simulation_time(sim);
    report->kinetic = total[SUM_KINETIC];
    report->potential = total[SUM_INTERACTION];
    report->work = sim->conserved.work;
    memcpy(report->momentum, &total[SUM_MOMENTUM], sizeof report->momentum);
    memcpy(report->angular_momentum, &total[SUM_ANGULAR_MOMENTUM], sizeof report->angular_momentum);
    if (isnan(sim->conserved.first_energy))
        energy_note_first(sim);
    memcpy(report->expected_momentum, sim->conserved.first_momentum, sizeof(vector3));
}
