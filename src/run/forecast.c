#include "run/forecast.h"

#include "run/balance.h"

double forecast_message_seconds(const run_costs *costs, int ranks) {
    return ceil(log2(ranks)) *
           (costs->messages * MESSAGE_LATENCY + costs->bytes / MESSAGE_BANDWIDTH);
}

double forecast_seconds(const run_costs *costs, const run_size *size, int ranks) {
    double alike[MAX_COMPONENTS];
    for (int c = 0; c < costs->component_count; c++)
        alike[c] = 1;
    const balance work =
        balance_of(costs->components, costs->per_particle, costs->component_count, ranks);
    const balance counts = balance_of(costs->components, alike, costs->component_count, ranks);
    const double step = work.busiest + costs->fixed + forecast_message_seconds(costs, ranks);
    return size->steps * step + size->rows * counts.busiest * costs->per_measured_particle +
           size->snapshots * counts.total * costs->per_written_particle;
}
