#include "bench/benchmark.h"

#include <gsl/gsl_statistics_double.h>
#include <unistd.h>

#include "run/output/output.h"
#include "run/start.h"

static ascf_status rejoin(const communicator *all, ascf_status mine, ascf_error *error) {
    TRY(comm_barrier_asleep(all, error));
    return comm_agree(all, mine, error);
}

ascf_status trial_create(trial *self, const communicator *all, int ranks, const char *source,
                         const char *text, const char *const *overrides, int override_count,
                         ascf_error *error) {
    TRY(comm_first_ranks(&self->ranks, all, ranks, error));
    self->run.ranks = &self->ranks;
    return comm_agree(
        all, settings_parse(&self->run.settings, source, text, overrides, override_count, error),
        error);
}

/* A recorded field or a path need not reach past the run's end, so the clock is then set back. */
static void keep_within_run(run *self) {
    simulation *sim = &self->sim;
    if (sim->external_count > 0 && simulation_time(sim) + sim->step > self->settings.end)
        sim->step_count = 0;
}

static ascf_status time_steps(trial *self, int steps, bool measure, double *seconds,
                              ascf_error *error) {
    TRY(comm_barrier(&self->ranks, error));
    const double began = wall_clock();
    for (int i = 0; i < steps; i++) {
        keep_within_run(&self->run);
        TRY(integrator_step(&self->run.integrator, measure, error));
    }
    *seconds = (wall_clock() - began) / steps;
    return comm_maximum(&self->ranks, seconds, 1, error);
}

static ascf_status warm_up(trial *self, double seconds, ascf_error *error) {
    double step = 0;
    for (int i = 0; i < 2; i++)
        TRY(time_steps(self, 1, false, &step, error));
    self->steps = (int)clamp(seconds / step, 1, 1e5);
    return ASCF_OK;
}

static ascf_status start(trial *self, double seconds, ascf_error *error) {
    TRY(run_start(&self->run, NULL, error));
    self->run.integrator.watch.is_running = true;
    return warm_up(self, seconds, error);
}

ascf_status trial_start(trial *self, const communicator *all, double seconds, ascf_error *error) {
    return rejoin(all, self->ranks.size > 0 ? start(self, seconds, error) : ASCF_OK, error);
}

static int64_t whole_count(const trial *self, const int64_t *counts, int index) {
    return MAX(self->run.sim.components[index].particles.total, counts[index]);
}

static int64_t blocks_in_share(const trial *self, const int64_t *counts, int index, int ranks) {
    const int64_t block_size = self->run.sim.components[index].particles.block_size;
    return divide_up(divide_up(whole_count(self, counts, index), block_size), ranks);
}

bool trial_exceeds_share(const trial *self, const int64_t *counts, int ranks) {
    double share = 0;
    for (int c = 0; c < self->run.sim.component_count; c++)
        share += (double)(blocks_in_share(self, counts, c, ranks) *
                          self->run.sim.components[c].particles.block_size);
    return trial_particles(self) > 4 * share * self->ranks.size;
}

ascf_status trial_keep_share(trial *self, const int64_t *counts, int ranks, double seconds,
                             ascf_error *error) {
    simulation *sim = &self->run.sim;
    for (int i = 0; i < sim->component_count; i++) {
        component *c = &sim->components[i];
        particles *own = &c->particles;
        own->local_blocks = (int)MIN(own->local_blocks, blocks_in_share(self, counts, i, ranks));
        own->local.count = MIN(own->local.count, own->local_blocks * own->block_size);
        for (int j = 0; component_has_field(c) && j < solver_terms(&c->expansion->solver); j++)
            c->expansion->role[j] =
                c->expansion->role[j] == TERM_LIVE ? TERM_FROZEN : c->expansion->role[j];
    }
    sim->conserve_momentum = false;
    self->run.integrator.holds_schedule = true;
    return warm_up(self, seconds, error);
}

static ascf_status take_round(trial *self, ascf_error *error) {
    stopwatch *watch = &self->run.integrator.watch;
    *watch = (stopwatch){.is_running = true};
    TRY(time_steps(self, self->steps, false, &self->seconds[self->rounds++], error));
    TRY(comm_sum_inexact(&self->ranks, watch->seconds, PHASES, error));
    TRY(comm_sum_inexact(&self->ranks, watch->of_component, MAX_COMPONENTS, error));
    for (int c = 0; c < MAX_COMPONENTS; c++)
        self->component_total[c] += watch->of_component[c];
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

/* The part of its time that is neither waiting nor messages. */
static double busy_part(const trial *self) {
    return 1 - (self->phase_total[PHASE_WAITING] + self->phase_total[PHASE_ALLREDUCE]) /
                   self->step_total;
}

/* Each round is set against the other trial's, which ran at about the same moment. */
static double share_seconds(const trial *self, const trial *share) {
    double ratios[TRIAL_MOST_ROUNDS];
    for (int i = 0; i < self->rounds; i++)
        ratios[i] = share->seconds[i] / self->seconds[i];
    return gsl_stats_median(ratios, 1, (size_t)self->rounds) * trial_step_seconds(self) *
           busy_part(share);
}

/* The rounds' totals are scaled to their median, which a busy moment does not move. What is fixed
 * is all the time that the particles do not account for. */
ascf_status trial_costs(const trial *self, const trial *share, const int64_t *counts,
                        run_costs *costs, ascf_error *error) {
    const simulation *sim = &self->run.sim;
    const double steps = (double)self->rounds * self->steps;
    const double per_step = trial_step_seconds(self) * self->ranks.size / self->step_total;
    double fixed = share ? share_seconds(self, share) : trial_step_seconds(self) * busy_part(self);
    *costs = (run_costs){sim->component_count, .messages = self->messages / steps,
                         .bytes = self->bytes / steps};
    for (int c = 0; c < sim->component_count; c++) {
        const particles *sample = &sim->components[c].particles;
        TRY(particles_divide(&costs->components[c], whole_count(self, counts, c),
                             sample->block_size, 0, 1, error));
        particles_stagger(&costs->components[c], c, sim->component_count, 0, 1);
        costs->per_particle[c] = per_step * self->component_total[c] / (double)sample->total;
        fixed -= costs->per_particle[c] *
                 (share ? (double)share->run.sim.components[c].particles.local.count
                        : (double)sample->total / self->ranks.size);
    }
    costs->fixed = MAX(fixed, 0);
    return ASCF_OK;
}

double trial_particles(const trial *self) {
    return simulation_particle_count(&self->run.sim);
}

double trial_operations(const trial *self) {
    const component *first = &self->run.sim.components[0];
    return component_has_field(first)
               ? first->expansion->kind->methods->operations(&first->expansion->solver)
               : 0;
}
