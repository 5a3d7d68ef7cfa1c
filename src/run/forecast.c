#include "run/forecast.h"

double forecast_seconds(const timed_sample *timed, const run_size *size, double particle_count,
                        int64_t block_size, int ranks) {
    if (block_size < 1)
        block_size = particles_default_block_size((int64_t)particle_count, false);
    const double blocks = ceil(particle_count / (double)block_size);
    const double busiest_share = ceil(blocks / ranks) / blocks;
    const double measuring = MAX(timed->measured_step - timed->step, 0);
    const double core_seconds =
        timed->busy_ranks * (size->steps * timed->step + size->rows * measuring);
    return particle_count / timed->particles *
           (core_seconds * busiest_share + size->snapshots * timed->snapshot);
}
