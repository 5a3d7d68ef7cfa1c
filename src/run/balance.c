#include "run/balance.h"

/* Ranks that work for less of the time than this waste much of a job. */
#define POOR_BALANCE 0.6

balance balance_of(const particles *components, const double *cost, int count, int ranks) {
    balance found = {0};
    for (int rank = 0; rank < ranks; rank++) {
        double own = 0;
        for (int c = 0; c < count; c++)
            own += cost[c] * (double)(particles_first_of(&components[c], rank + 1, ranks) -
                                      particles_first_of(&components[c], rank, ranks));
        found.idle += own == 0;
        found.busiest = MAX(found.busiest, own);
        found.total += own;
    }
    return found;
}

void run_warn_of_idle_ranks(const run *self) {
    particles components[MAX_COMPONENTS];
    double cost[MAX_COMPONENTS];
    const int ranks = self->ranks->size;
    for (int c = 0; c < self->sim.component_count; c++) {
        components[c] = self->sim.components[c].particles;
        cost[c] = 1;
    }
    const balance found = balance_of(components, cost, self->sim.component_count, ranks);
    if (found.idle > 0)
        log_note(
            self->log,
            "warning: only %d of the %d ranks get particles; a smaller block_size would feed more",
            ranks - found.idle, ranks);
    else if (found.total < POOR_BALANCE * ranks * found.busiest)
        log_note(self->log,
                 "warning: the ranks will be idle for %.0f%% of the time, since the busiest "
                 "gets %.0f particles; use fewer ranks, or a smaller block_size",
                 100 * (1 - found.total / (ranks * found.busiest)), found.busiest);
}
