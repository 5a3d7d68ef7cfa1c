#include "integrator/schedule.h"

/* In a cusp each level holds a quarter of the one before, or less. So when the deepest holds this
 * share, about one particle in a thousand would have gone deeper still. */
#define CROWDED 0.004

step_wish schedule_wish_of(double deepest, double next_deepest) {
    if (deepest > 8 * CROWDED)
        return WISH_QUARTER;
    if (deepest > CROWDED)
        return WISH_HALF;
    return deepest + next_deepest > CROWDED / 2 ? WISH_SAME : WISH_LONGER;
}

/* A step is about a tenth of a dynamical time, so this allows 1e-4 in each of those. The error goes
 * as the square of the step. Other causes do not, so the cost of answering them is bounded. */
#define ERROR_PER_STEP 1e-5

/* A long run would add that up to too much, so beyond this error less and less is allowed. */
#define ERROR_IN_ALL 3e-4

double schedule_caution_after(double caution, double error, double error_change) {
    const double allowed = ERROR_PER_STEP / (1 + square(square(error / ERROR_IN_ALL)));
    const double factor = clamp(sqrt(allowed / fabs(error_change)), 0.6, 1.2);
    return clamp(caution * factor, MOST_CAUTIOUS, 1);
}

int schedule_depth_for(double step, double shortest) {
    int depth = 1;
    while (depth < MAX_LEVELS && ldexp(step, 1 - depth) > shortest)
        depth++;
    return depth;
}

schedule schedule_for(double step, schedule_needs needs) {
    const int greatest = needs.greatest_depth;
    const int wanted = MIN(schedule_depth_for(step, needs.longest_cycle), greatest) - 1;
    const int split = MAX(wanted, needs.least_split);
    const int bulk = MAX(MIN(needs.bulk_depth, greatest) - split, 1);
    return (schedule){split, MAX(MIN(needs.spare_depth, greatest) - split, bulk), bulk};
}
