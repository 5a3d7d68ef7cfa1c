#include "integrator/reaction.h"

void reaction_add(reaction *self, const simulation *sim, const span *piece,
                  const double *potential_rate, const kick_times times[KICKS]) {
    if (potential_rate) {
        double closing = 0, opening = 0;
        for (int64_t i = 0; i < piece->count; i++) {
            const double power = piece->points[i].mass * potential_rate[i];
            closing += kick_time(times[CLOSING], i) * power;
            opening += kick_time(times[OPENING], i) * power;
        }
        self->work[CLOSING] += closing;
        self->work[OPENING] += opening;
    }
    if (sim->body_count > 0 && sim->most_levels > 1)
        rigid_kernel_for(sim->kernel)
            ->add_reactions(&(rigid_fields){NULL, 0, sim->bodies, sim->body_count, sim->G},
                            piece->points, (int)piece->count, times, self->body_kick);
}

void reaction_of_plain_step(reaction *self, const simulation *sim, const double times[KICKS]) {
    for (int b = 0; b < sim->body_count; b++)
        for (int kick = 0; kick < KICKS; kick++)
            FOR_AXES (k)
                self->body_kick[b][kick][k] = times[kick] * self->pull[b][k];
}

void reaction_submit(const reaction *self, const simulation *sim, reduction *sums) {
    for (int kick = 0; kick < KICKS; kick++) {
        if (sums->work[kick])
            wide_sum_add(sums->work[kick], self->work[kick]);
        for (int b = 0; b < sim->body_count; b++)
            FOR_AXES (k)
                wide_sum_add(&sums->body_kick[kick][3 * b + k], self->body_kick[b][kick][k]);
    }
}

void reaction_kick(simulation *sim, const reduction *sums, const body_forces *on_bodies, int kick,
                   double half_step) {
    if (sums->work[kick])
        sim->conserved.work += wide_sum_value(sums->work[kick]);
    for (int b = 0; b < sim->body_count; b++) {
        body *one = &sim->bodies[b];
        FOR_AXES (k)
            one->velocity[k] += wide_sum_value(&sums->body_kick[kick][3 * b + k]) +
                                half_step * on_bodies[b].acceleration[k];
        sim->conserved.work += half_step * one->mass * on_bodies[b].potential_rate;
    }
}

void bodies_drift(simulation *sim, double duration) {
    for (int b = 0; b < sim->body_count; b++)
        FOR_AXES (k) {
            sim->bodies[b].position[k] += duration * sim->bodies[b].velocity[k];
            sim->bodies[b].drift_velocity[k] = sim->bodies[b].velocity[k];
        }
}
