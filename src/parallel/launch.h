/* How the program was started: alone, or by a launcher as one of several processes.
 *
 * MPI_Init cannot be asked, since it aborts where it finds a batch system that it cannot talk to.
 * So the launchers' environment variables are read, and a lone process never starts MPI.
 * ASCF_LAUNCHER overrides them: "none" is a lone process, and "mpi" always starts MPI.
 */
#ifndef ASCF_PARALLEL_LAUNCH_H
#define ASCF_PARALLEL_LAUNCH_H

#include "parallel/communicator.h"

typedef struct {
    communicator ranks;
    int processes; /* That the launcher started. More than the ranks, if MPI did not join them. */
    bool by_srun, started_mpi;
    bool reports; /* True of one process, which prints the error that all of them have. */
} launch;

ascf_status launch_start(launch *self, ascf_error *error);

/* Refuses processes that MPI did not join, since each would do the whole job. */
ascf_status launch_check(const launch *self, ascf_error *error);

/* False if MPI fails to end. */
bool launch_finish(launch *self);

#endif
