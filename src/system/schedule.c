#include "system/schedule.h"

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
