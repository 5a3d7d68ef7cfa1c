/* Running a simulation, as `ascf run` does, on any communicator.
 *
 * Every rank of the communicator makes the same calls with the same arguments, apart from
 * ascf_run_request_stop. They all get the same status and message from ascf_run_execute.
 */
#ifndef ASCF_RUN_H
#define ASCF_RUN_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#include "ascf/status.h"

typedef struct ascf_run ascf_run;

/* `config` is the path of a YAML file, which is read when the run is executed. */
ASCF_API ascf_status ascf_run_create(ascf_run **run, MPI_Comm comm, const char *config,
                                     ascf_error *error);
/* The same from YAML in memory. Input files are looked for beside `source`, which also names the
 * text in messages. With no `text` it is the file to read. A NULL `comm` is this process alone,
 * which needs no MPI_Init. */
ASCF_API ascf_status ascf_run_create_from_text(ascf_run **run, const MPI_Comm *comm,
                                               const char *text, const char *source,
                                               ascf_error *error);
ASCF_API void ascf_run_free(ascf_run *run);

/* Overrides a setting: "time.end=5". */
ASCF_API ascf_status ascf_run_set(ascf_run *run, const char *assignment, ascf_error *error);

/* An external field at one place. It writes the acceleration, the potential, and the potential's
 * partial derivative in time, which the energy budget needs. All three start as zero. A result
 * other than 0 makes the run fail. To keep restarts exact it must depend on its arguments alone.
 * With time-step levels it is also called at a few places where no particle is. */
typedef int ascf_external_function(void *context, double time, const double position[3],
                                   double acceleration[3], double *potential,
                                   double *potential_rate);
ASCF_API ascf_status ascf_run_add_external(ascf_run *run, ascf_external_function *function,
                                           void *context, ascf_error *error);

/* Notes and warnings, one line at a time, on rank 0. */
typedef void ascf_message_function(void *context, const char *line);
ASCF_API void ascf_run_on_message(ascf_run *run, ascf_message_function *function, void *context);

/* Called on rank 0 after each step. Times are in the run's units. `particle_steps` counts those
 * since the run was executed. */
typedef void ascf_progress_function(void *context, double time, double end, double energy_error,
                                    double particle_steps);
ASCF_API void ascf_run_on_progress(ascf_run *run, ascf_progress_function *function, void *context);

/* As `--force`: a run that the directory holds already is set aside. */
ASCF_API void ascf_run_force(ascf_run *run);

/* Makes the run write a checkpoint and return ASCF_STOPPED. One rank's request is enough, and a
 * signal handler may make it. */
ASCF_API void ascf_run_request_stop(ascf_run *run);

/* `resume` and `from`, which may be NULL, are as `--resume` and `--from`. */
ASCF_API ascf_status ascf_run_execute(ascf_run *run, int resume, const char *from,
                                      ascf_error *error);

/* In place of ascf_run_execute, as `ascf aim`: finds the start from which all that has `arrives`
 * does so, and writes settings with that start to the file `aimed`. A target that is not met gives
 * ASCF_FAILED, with the least miss in the message. Progress is that of each trial run in turn. */
ASCF_API ascf_status ascf_run_aim(ascf_run *run, const char *aimed, int resume, ascf_error *error);

/* ---- In place of ascf_run_execute: starting a run, stepping it and looking at it. */

/* Gives G as `units[3]`, after the units of length, mass and velocity in cgs, which are 0 in N-body
 * units. */
ASCF_API ascf_status ascf_run_units(ascf_run *run, double units[4], ascf_error *error);

/* Takes the place of a component's `particles` settings. A lone one may be named "". Every rank
 * gives all of them, and they are copied. Positions and velocities are [count][3]. With NULL `ids`
 * they are numbered from 1. */
ASCF_API ascf_status ascf_run_give_particles(ascf_run *run, const char *component, size_t count,
                                             const double *positions, const double *velocities,
                                             const double *masses, const uint64_t *ids,
                                             ascf_error *error);

/* The run then writes nothing, and needs no time.end. */
ASCF_API void ascf_run_without_files(ascf_run *run);

/* All that comes before the first step. The arguments are those of ascf_run_execute. */
ASCF_API ascf_status ascf_run_start(ascf_run *run, int resume, const char *from, ascf_error *error);

/* Steps until it has reached the time `until`, or has taken `most_steps`, or has ended. However a
 * run is divided among calls, it has the same bits and writes the same files. It can go on after
 * ASCF_STOPPED, but not after a failure. */
ASCF_API ascf_status ascf_run_advance(ascf_run *run, double until, int64_t most_steps,
                                      ascf_error *error);

/* The rest need a run that has started. These three give NAN, 0 and "" before that. */
ASCF_API double ascf_run_time(const ascf_run *run);
/* The length of the next step; or 0 if there is none, as when the run has ended. */
ASCF_API double ascf_run_next_step(const ascf_run *run);
/* "healthy", or "doubtful" or "ruined" with the reasons. It lasts until the next call. */
ASCF_API ascf_text ascf_run_verdict(ascf_run *run);

/* Gives the name of a component and how many of its particles this rank has; NULL past the last. */
ASCF_API ascf_text ascf_run_component(const ascf_run *run, int index, size_t *count);
/* Copies those, in arrays as for ascf_run_give_particles. Levels reorder them, so go by ID. */
ASCF_API ascf_status ascf_run_particles(const ascf_run *run, int index, double *positions,
                                        double *velocities, double *masses, uint64_t *ids,
                                        ascf_error *error);

/* Physics of your own: gives those particles new velocities, new masses, or both. NULL leaves them
 * as they are. All ranks call it, each with the arrays and `ids` of its own particles, in the order
 * that ascf_run_particles has given since the last step. After ASCF_BAD_INPUT nothing has changed.
 *
 * The energy that it adds counts as `work`, and the momentum is no drift. Every file shows the
 * particles before the changes of its time. So change them and then step, and a resumed run takes
 * up the loop where it left off. It keeps the same bits, on any number of ranks, if each change
 * depends only on the time and the particles. */
ASCF_API ascf_status ascf_run_change_particles(ascf_run *run, int index, const double *velocities,
                                               const double *masses, const uint64_t *ids,
                                               ascf_error *error);

/* Writes the present coefficients and diagnostics, as a coefficient file of one row. */
ASCF_API ascf_status ascf_run_write_field(ascf_run *run, const char *path, ascf_error *error);

#endif
