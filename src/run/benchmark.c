#include "run/benchmark.h"

#include <gsl/gsl_statistics_double.h>
#include <unistd.h>

#include "run/output.h"
#include "run/start.h"

/* A rank that spins in MPI would take memory bandwidth, or a whole core, from those at work. */
static ascf_status rejoin(const communicator *all, ascf_status mine, ascf_error *error) {
    MPI_Request request = MPI_REQUEST_NULL;
    TRY_MPI(MPI_Ibarrier(all->comm, &request));
    for (int done = 0; !done;) {
        TRY_MPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
        if (!done)
            (void)usleep(1000); /* Waking early does no harm. */
    }
    return comm_agree(all, mine, error);
}

ascf_status trial_create(trial *self, const communicator *all, int ranks, const char *source,
                         const char *text, const char *const *overrides, int override_count,
                         ascf_error *error) {
    TRY(comm_create(&self->ranks, all->comm, ranks, error));
    self->run.ranks = &self->ranks;
    return comm_agree(
        all, settings_parse(&self->run.settings, source, text, overrides, override_count, error),
        error);
}

static ascf_status time_steps(trial *self, int steps, bool measure, double *seconds,
                              ascf_error *error) {
    TRY_MPI(MPI_Barrier(self->ranks.comm));
    const double began = wall_clock();
    for (int i = 0; i < steps; i++)
        TRY(integrator_step(&self->run.integrator, measure, error));
    *seconds = (wall_clock() - began) / steps;
    return comm_maximum(&self->ranks, seconds, 1, error);
}

static ascf_status start(trial *self, double seconds, ascf_error *error) {
    double step = 0;
    TRY(run_start(&self->run, NULL, error));
    self->run.integrator.watch.is_running = true;
    for (int i = 0; i < 2; i++)
        TRY(time_steps(self, 1, false, &step, error));
    self->steps = (int)clamp(seconds / step, 1, 1e5);
    return ASCF_OK;
}

ascf_status trial_start(trial *self, const communicator *all, double seconds, ascf_error *error) {
    return rejoin(all, self->ranks.size > 0 ? start(self, seconds, error) : ASCF_OK, error);
}

static ascf_status take_round(trial *self, ascf_error *error) {
    stopwatch *watch = &self->run.integrator.watch;
    *watch = (stopwatch){.is_running = true};
    TRY(time_steps(self, self->steps, false, &self->seconds[self->rounds++], error));
    TRY_MPI(
        MPI_Allreduce(MPI_IN_PLACE, watch->seconds, PHASES, MPI_DOUBLE, MPI_SUM, self->ranks.comm));
    TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, watch->of_component, MAX_COMPONENTS, MPI_DOUBLE, MPI_SUM,
                          self->ranks.comm));
    for (int c = 0; c < MAX_COMPONENTS; c++) {
        self->component_total[c] += watch->of_component[c];
        self->first_block_total[c] += watch->of_first_block[c];
    }
    self->messages += watch->messages;
    self->bytes += watch->bytes;
    for (int p = 0; p < PHASES; p++) {
        self->phase_total[p] += watch->seconds[p];
        self->step_total += watch->seconds[p];
    }
    return ASCF_OK;
}

ascf_status trial_round(trial *self, const communicator *all, ascf_error *error) {
    const bool member = self->ranks.size > 0 && self->rounds < TRIAL_MOST_ROUNDS;
    return rejoin(all, member ? take_round(self, error) : ASCF_OK, error);
}

void trial_release(trial *self) {
    run_release(&self->run);
    comm_release(&self->ranks);
}

static ascf_status finish_scratch(const char *path, ascf_error *error) {
    const ascf_status status = disk_flush(path, error);
    TRY(disk_remove(path, error));
    return status;
}

ascf_status trial_time_outputs(trial *self, const char *directory, double *measured_step,
                               double *snapshot, ascf_error *error) {
    const run *r = &self->run;
    snapshot_style style = snapshot_style_of(&r->settings);
    style.particles_per_file = INT32_MAX;
    path_name path = disk_path("%s/ascf-bench-%d.hdf5", directory, (int)getpid());
    TRY(comm_broadcast(&self->ranks, 0, &path, sizeof path, error));
    TRY(time_steps(self, self->steps, true, measured_step, error));
    const double began = wall_clock();
    TRY(snapshot_write(path.text, &r->sim, &r->settings.units, NULL, NULL, &style, error));
    ON_ROOT(&self->ranks, finish_scratch(disk_partial(path.text).text, error));
    *snapshot = wall_clock() - began;
    return ASCF_OK;
}

double trial_step_seconds(const trial *self) {
    double sorted[TRIAL_MOST_ROUNDS];
    memcpy(sorted, self->seconds, sizeof sorted);
    return gsl_stats_median(sorted, 1, (size_t)self->rounds);
}

/* What a rank's first block of a component takes beyond any other, as far as the sample tells. */
static double first_block_excess(const trial *self, int index) {
    const particles *sample = &self->run.sim.components[index].particles;
    if (sample->blocks < 2 * (int64_t)self->ranks.size)
        return 0;
    const double first = self->first_block_total[index], ranks = self->ranks.size;
    const double blocks = (double)sample->total / (double)sample->block_size;
    return MAX(first - (self->component_total[index] - ranks * first) / (blocks - ranks), 0);
}

/* The rounds' totals are scaled to their median, which a busy moment does not move. */
ascf_status trial_costs(const trial *self, const int64_t *counts, run_costs *costs,
                        ascf_error *error) {
    const simulation *sim = &self->run.sim;
    const double steps = (double)self->rounds * self->steps;
    const double per_step = trial_step_seconds(self) * self->ranks.size / self->step_total;
    double alike =
        self->step_total - self->phase_total[PHASE_WAITING] - self->phase_total[PHASE_ALLREDUCE];
    *costs = (run_costs){sim->component_count, .messages = self->messages / steps,
                         .bytes = self->bytes / steps};
    for (int c = 0; c < sim->component_count; c++) {
        const int64_t sample = sim->components[c].particles.total, count = MAX(sample, counts[c]);
        const int64_t given = self->run.settings.components[c].block_size;
        const int64_t block_size =
            given > 0 ? given : particles_default_block_size(count, sim->most_levels > 1);
        TRY(particles_divide(&costs->components[c], count, block_size, 0, 1, error));
        particles_stagger(&costs->components[c], c, sim->component_count, 0, 1);
        const double own =
            MAX(self->component_total[c] - self->ranks.size * first_block_excess(self, c), 0);
        costs->per_particle[c] = per_step * own / (double)sample;
        alike -= own;
    }
    costs->fixed = per_step * MAX(alike, 0) / self->ranks.size;
    return ASCF_OK;
}

double trial_particles(const trial *self) {
    return simulation_particle_count(&self->run.sim);
}

double trial_operations(const trial *self) {
    const component *first = &self->run.sim.components[0];
    return component_has_field(first) ? first->kind->methods->operations(&first->solver) : 0;
}
