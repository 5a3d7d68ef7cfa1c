#include "bench/forecast.h"

#include "run/balance.h"

double forecast_message_seconds(const run_costs *costs, int ranks) {
    return ceil(log2(ranks)) *
           (costs->messages * MESSAGE_LATENCY + costs->bytes / MESSAGE_BANDWIDTH);
}

double forecast_step_seconds(const run_costs *costs, int ranks) {
    const balance work =
        balance_of(costs->components, costs->per_particle, costs->component_count, ranks);
    return work.busiest + costs->fixed + forecast_message_seconds(costs, ranks);
}

double forecast_efficiency(const run_costs *costs, int ranks) {
    return forecast_step_seconds(costs, 1) / (ranks * forecast_step_seconds(costs, ranks));
}

double forecast_seconds(const run_costs *costs, const run_size *size, int ranks) {
    double alike[MAX_COMPONENTS];
    for (int c = 0; c < costs->component_count; c++)
        alike[c] = 1;
    const balance counts = balance_of(costs->components, alike, costs->component_count, ranks);
    return size->steps * forecast_step_seconds(costs, ranks) +
           size->rows * counts.busiest * costs->per_measured_particle +
           size->snapshots * counts.total * costs->per_written_particle;
}
