/* A run: settings, and the simulation that is made from them. It needs no files.
 *
 *     run r = {&ranks};
 *     run_parse_settings(&r, "my run", text, NULL, 0, error);
 *     run_start(&r, NULL, error);                 start.h; or restart.h, from a snapshot
 *     while (!run_is_finished(&r))
 *         run_step(&r, NULL, error);              stepping.h
 *     run_synchronise(&r, error);                 Then r.sim holds the particles and the reports.
 *     run_release(&r);
 *
 * driver.h is the client that writes a run to a directory. Every function of a run that can fail is
 * collective. A run must not be moved once it has begun.
 */
#ifndef ASCF_RUN_RUN_H
#define ASCF_RUN_RUN_H

#include "files/native/snapshot.h"
#include "files/settings/settings.h"
#include "integrator/integrator.h"
#include "replay/recorded_field.h"

/* An external field from a user of the library. */
typedef struct {
    external_source *source;
    void *context;
} added_field;

typedef struct run {
    /* The caller sets these first. All but the ranks may be left out. */
    const communicator *ranks;
    const logger *log;
    const added_field *added;
    int added_count;

    settings settings;
    simulation sim;
    integrator integrator;
    kernel_choice kernel;
    recorded_field *recordings;  /* One for each external field, if it is a recorded one. */
    char *bases[MAX_COMPONENTS]; /* Each component's bases so far, one on each line. */
    fit_history fit[MAX_COMPONENTS];
    health_history health;
    char body_names[MAX_BODIES][NAME_SIZE];
    uint64_t inputs_checksum;
    bool is_sample;           /* It is a trial with fewer particles than the real run. */
    bool will_evolve;         /* Its particles will be moved, and not just expanded. */
    bool has_given_particles; /* From a snapshot or from memory, in place of the settings'. */
} run;

/* From YAML in memory, which `source` names in messages; or from a file. */
ascf_status run_parse_settings(run *self, const char *source, const char *text,
                               const char *const *overrides, int override_count, ascf_error *error);
ascf_status run_read_settings(run *self, const char *config, const char *const *overrides,
                              int override_count, ascf_error *error);
/* Refuses to go on unless all ranks have the same settings, with what has been chosen so far. */
ascf_status run_check_ranks_agree(const run *self, ascf_error *error);
/* Reads a table model's file on rank 0, for all. */
ascf_status run_load_model(const run *self, model *into, ascf_error *error);

/* Lets go of the simulation and keeps the settings. */
void run_clear(run *self);
void run_release(run *self);

/* The present time, for a message. */
time_text run_time_text(const run *self);

/* A time within this share of a step counts as reached, whatever its rounding. */
#define STEP_SLACK 1e-6

/* The first step count that reaches a time; and that at which the run is over. */
int64_t run_step_reaching(const run *self, double time);
int64_t run_last_step(const run *self);

static inline bool run_is_finished(const run *self) {
    return self->sim.step_count >= run_last_step(self);
}

/* Whether the last step reached a multiple of `every`. That depends on the time alone, so it is
 * the same however often the run was stopped. */
bool run_has_reached(const run *self, double every);

/* A component's name and bases, as files describe them. It borrows the bases. */
series_part run_part(const run *self, int index);

/* The memory that this rank needs, once the particles are divided. */
double run_bytes(const run *self);

/* What the whole run comes to with this many particles. Counts are NAN if the step or the end is
 * not known. */
typedef struct {
    double steps, snapshots, rows;
    double snapshot_bytes, row_bytes;
} run_size;
run_size run_size_for(const run *self, double particle_count);

/* Without coefficients_every, rows are this many steps apart. A step with levels is a long one. */
enum { PLAIN_STEPS_PER_ROW = 10 };

static inline int run_steps_per_row(const run *self) {
    return self->settings.levels != 1 ? 1 : PLAIN_STEPS_PER_ROW;
}

#endif
