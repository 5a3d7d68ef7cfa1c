#include "integrator/centres/centre.h"

#include "system/moments/moments.h"

/* A centre starts with about 0.03 of the mass as its weight. One that has lost nearly all of that
 * does not hand the whole recoil to its last few particles. */
#define LEAST_RECOIL_WEIGHT 0.003

/* The energy that settling drains falls with its rate, and at one offset in forty crossing times
 * it is below the leapfrog's error. A large offset, as a share of the radius, is well above the
 * noise in the mean of the fewest neighbours. Settling that drains less than the given share of
 * M sigma^2 in a crossing time is free. */
#define SETTLING_CROSSINGS 40.0
#define LARGE_OFFSET 0.2
#define PLAIN_LARGE_OFFSET 0.12
#define FREE_DRAIN 1e-6

/* A cycle lasts at most this share of a crossing time. Nor may the centre's parabola leave its
 * orbit by more than this share of its radius. */
#define CYCLE_CROSSINGS 0.25
#define PATH_TOLERANCE 1e-3

/* Heat is the neighbours' squared speed over their weight. Stripping lowers both alike, and in
 * equilibrium it is about BOUND_HEAT G M / h. */
#define BOUND_HEAT 4.0
#define DISSOLVED_HEAT 20.0
#define DISSOLVED_WEIGHT 0.2
#define DISSOLVED_NUMBER 4.0

static void limit_cycle(centre_state *centre, const double totals[CENTRE_SUMS]) {
    const double crossing = centre->radius / sqrt(totals[SPEED_SQUARED] / totals[WEIGHT]);
    centre->longest_cycle =
        fmin(CYCLE_CROSSINGS * crossing, cbrt(6 * PATH_TOLERANCE * centre->radius / centre->jerk));
}

static double heat_of(const double totals[CENTRE_SUMS]) {
    return totals[SPEED_SQUARED] / square(totals[WEIGHT]);
}

void centre_begin(centre_state *centre, const double totals[CENTRE_SUMS], double gm) {
    centre->first_weight = totals[WEIGHT];
    centre->first_heat = fmax(heat_of(totals), BOUND_HEAT * gm / centre->radius);
    limit_cycle(centre, totals);
}

/* A dissolved centre has no neighbours to give it a velocity, so it closes a leapfrog's kick. */
void centre_accelerate(centre_state *centre, const double acceleration[3]) {
    double change[3];
    FOR_AXES (k) {
        change[k] = acceleration[k] - centre->acceleration[k];
        centre->acceleration[k] = acceleration[k];
        if (centre->dissolved)
            centre->velocity[k] += centre->last_cycle / 2 * change[k];
    }
    centre->jerk = centre->last_cycle > 0 ? sqrt(dot(change, change)) / centre->last_cycle : 0;
}

void centre_add(const component *self, double step, double lag, const span *block, wide_sum *sums) {
    const centre_state end = centre_during(&self->expansion->centre, step, step);
    double share[CENTRE_SUMS] = {0};
    moments_kernel_for(self->kernel)
        ->add_window(self, &(window){end.position, end.velocity, end.radius}, block, share);
    FOR_AXES (k)
        share[VELOCITY_SUM + k] += share[WEIGHT] * lag * end.acceleration[k];
    for (int k = 0; k < CENTRE_SUMS; k++)
        wide_sum_add(&sums[k], share[k]);
}

/* The share of its offset from the weighted mean that a centre which recoils takes up in one cycle.
 * The recoil pays for the centre's motion with its particles, but not for this shift. So a small
 * offset, which is mostly noise, goes only over many crossing times, and a large one at once. In a
 * core the force on the centre is weak, and any offset can go in one crossing time. */
static double share_taken_up(const centre_state *centre, const double totals[CENTRE_SUMS],
                             const double force[3], double step, bool plain) {
    const double crossings = step * sqrt(totals[SPEED_SQUARED] / totals[WEIGHT]) / centre->radius;
    const double offset = sqrt(dot(totals + OFFSET, totals + OFFSET)) / totals[WEIGHT];
    const double drain = sqrt(dot(force, force)) * offset * totals[WEIGHT] / totals[SPEED_SQUARED];
    const double large = (plain ? PLAIN_LARGE_OFFSET : LARGE_OFFSET) * centre->radius;
    const double unpaid = plain ? 0 : fmin(1, FREE_DRAIN / drain);
    return MIN(1, crossings / SETTLING_CROSSINGS + crossings * unpaid +
                      crossings * pow(offset / large, 4));
}

static bool has_dissolved(const centre_state *centre, const double totals[CENTRE_SUMS]) {
    return totals[WEIGHT] < DISSOLVED_WEIGHT * centre->first_weight &&
           (totals[NUMBER] < DISSOLVED_NUMBER ||
            heat_of(totals) > DISSOLVED_HEAT * centre->first_heat);
}

/* With no particle left near it, the centre coasts. */
void centre_update(centre_state *centre, const double totals[CENTRE_SUMS], const double *force,
                   double step, bool plain) {
    centre->dissolved |= !plain && has_dissolved(centre, totals);
    const double weight = centre->dissolved ? 0 : totals[WEIGHT];
    const double share =
        force && weight > 0 ? share_taken_up(centre, totals, force, step, plain) : 1;
    *centre = centre_during(centre, step, step);
    centre->last_cycle = step;
    centre->offset = weight > 0 ? sqrt(dot(totals + OFFSET, totals + OFFSET)) / weight : 0;
    limit_cycle(centre, totals);
    FOR_AXES (k) {
        centre->shift[k] = weight > 0 ? share * totals[OFFSET + k] / weight : 0;
        if (weight > 0)
            centre->velocity[k] = totals[VELOCITY_SUM + k] / weight;
    }
    if (!force)
        return;
    /* The force at the next step's start is not known yet, so this one stands in for it. The
     * closing kick also makes up for what the last stand-in fell short by. */
    const double receiving = centre->dissolved ? 1 : MAX(weight, LEAST_RECOIL_WEIGHT);
    FOR_AXES (k) {
        const double half = step / 2 * force[k], shortfall = step * (force[k] - centre->force[k]);
        centre->recoil[CLOSING][k] = (shortfall + half) / receiving;
        centre->recoil[OPENING][k] = half / receiving;
        centre->force[k] = force[k];
    }
}

void centre_kick(const centre_state *centre, int kick, const span *piece) {
    const centre_state c = *centre;
    const double inverse = c.dissolved ? 0 : 1 / square(c.radius);
    for (int64_t i = 0; i < piece->count; i++) {
        double d[3];
        FOR_AXES (k)
            d[k] = piece->points[i].position[k] - c.position[k];
        const double inside = 1 - dot(d, d) * inverse;
        if (inside > 0)
            FOR_AXES (k)
                piece->velocity[i][k] += square(inside) * c.recoil[kick][k];
    }
}
