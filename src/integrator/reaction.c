#include "integrator/reaction.h"

void reaction_clear(reaction *self, const simulation *sim) {
    memset(self->work, 0, sizeof self->work);
    memset(self->on_body, 0, (size_t)sim->body_count * sizeof *self->on_body);
}

void reaction_add(reaction *self, const forces *fields, const span *piece,
                  const double *potential_rate, const kick_times times[KICKS]) {
    const simulation *sim = fields->sim;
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
            ->add_reactions(&fields->rigid, piece->points, (int)piece->count, times, self->on_body);
}

void reaction_of_plain_step(reaction *self, const simulation *sim, const double times[KICKS]) {
    for (int b = 0; b < sim->body_count; b++)
        for (int kick = 0; kick < KICKS; kick++)
            FOR_AXES (k)
                self->on_body[b][kick].kick[k] = times[kick] * self->pull[b][k];
}

static void submit_kick(body_sums *sums, int when, double share, const double kick[3]) {
    FOR_AXES (k)
        wide_sum_add(&sums->kick[when][k], share * kick[k]);
}

/* The closing kicks of a cycle's first substep may have been given at a pause. So the opening kicks
 * alone count for the stiffness. */
void reaction_submit(const reaction *self, const simulation *sim, reduction *sums) {
    for (int kick = 0; sums->work && kick < KICKS; kick++)
        wide_sum_add(&sums->work[kick], self->work[kick]);
    for (int b = 0; b < sim->body_count; b++) {
        for (int kick = 0; kick < KICKS; kick++)
            submit_kick(&sums->bodies[b], kick, 1, self->on_body[b][kick].kick);
        wide_sum_add(&sums->bodies[b].stiffness, 2 * self->on_body[b][OPENING].stiffness);
    }
}

/* All of this comes after the pause that an output can make, so none of it counts as closing. An
 * impulse that is divided between the two ends of a drift moves a body as far as it would have. */
void reaction_submit_local(const reaction *self, const simulation *sim, double share,
                           reduction *sums) {
    if (sums->work)
        wide_sum_add(&sums->work[OPENING], self->work[CLOSING] + self->work[OPENING]);
    for (int b = 0; b < sim->body_count; b++) {
        const body_reaction *on = self->on_body[b];
        double kick[3];
        FOR_AXES (k)
            kick[k] = on[CLOSING].kick[k] + on[OPENING].kick[k];
        submit_kick(&sums->bodies[b], OPENING, 1 - share, kick);
        submit_kick(&sums->bodies[b], AFTER_DRIFT, share, kick);
        wide_sum_add(&sums->bodies[b].stiffness, 2 * on[OPENING].stiffness);
    }
}
