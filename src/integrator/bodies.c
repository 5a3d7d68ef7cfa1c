#include "integrator/bodies.h"

#include "gravity/rigid/carrier.h"

/* The leapfrog's chord, bent by the known force so that what orbits the body feels no jolt. With
 * none of the particles' last impulse in it, the lag would feed the body's orbit, and with all it
 * would damp it. With half, it does neither. */
void body_predict(const body *self, const body_forces *known, double elapsed, double step,
                  double position[3]) {
    FOR_AXES (k)
        position[k] = self->position[k] + elapsed / step * self->lag[k] +
                      elapsed * (self->drift_velocity[k] + self->last_impulse[k] / 2 +
                                 (step + elapsed) / 2 * known->acceleration[k]);
}

void bodies_kick(simulation *sim, const reduction *sums, const body_forces *known, int kick,
                 double step) {
    if (sums->work)
        sim->conserved.work += wide_sum_value(&sums->work[kick]);
    for (int b = 0; b < sim->body_count; b++) {
        body *one = &sim->bodies[b];
        FOR_AXES (k)
            one->velocity[k] += wide_sum_value(&sums->bodies[b].kick[kick][k]) +
                                step / 2 * known[b].acceleration[k];
        sim->conserved.work += step / 2 * one->mass * known[b].potential_rate +
                               step / 2 * known[b].mass_rate * known[b].potential;
    }
}

void bodies_drift(simulation *sim, const reduction *sums, const body_forces *known, double step) {
    for (int b = 0; b < sim->body_count; b++) {
        body *one = &sim->bodies[b];
        double predicted[3];
        body_predict(one, &known[b], step, step, predicted);
        FOR_AXES (k) {
            const double due = one->position[k] + (one->lag[k] + step * one->velocity[k]);
            one->position[k] = *sums->local_particles > 0 ? predicted[k] : due;
            one->lag[k] = due - one->position[k];
            one->last_impulse[k] =
                one->velocity[k] - one->drift_velocity[k] - step * known[b].acceleration[k];
            one->drift_velocity[k] = one->velocity[k];
            one->velocity[k] += wide_sum_value(&sums->bodies[b].kick[AFTER_DRIFT][k]);
        }
    }
}

ascf_status bodies_weigh(simulation *sim, double time, ascf_error *error) {
    for (int b = simulation_plain_body_count(sim); b < sim->body_count; b++) {
        body *one = &sim->bodies[b];
        const double before = one->mass, *velocity = one->drift_velocity;
        TRY(carrier_mass(sim->externals, sim->external_count, b, time, &one->mass, error));
        sim->conserved.work += (one->mass - before) * dot(velocity, velocity) / 2;
        FOR_AXES (k)
            sim->conserved.first_momentum[k] += (one->mass - before) * velocity[k];
    }
    return ASCF_OK;
}
