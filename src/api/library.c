#include "api/library.h"

#include <gsl/gsl_errno.h>
#include <unistd.h>

#include "numerics/quad.h"

/* GSL's own handler would abort the program. Every result is checked instead. */
ascf_status library_enter(ascf_error *error) {
    (void)gsl_set_error_handler_off();
    return quad_check_arithmetic(error);
}

/* Without a launcher Open MPI need not start a daemon. All such processes would then share one
 * scratch directory, and remove it under each other, so each is given its own. */
bool library_prepare_lone_start(void) {
    if (getenv("PMIX_RANK") || getenv("PMI_RANK"))
        return true;
    const char *temporary = getenv("TMPDIR");
    char scratch[PATH_SIZE];
    FORMAT(scratch, "%s/ascf-mpi.%d.%d", temporary && *temporary ? temporary : "/tmp",
           (int)getuid(), (int)getpid());
    return setenv("OMPI_MCA_ess_singleton_isolated", "1", 0) == 0 &&
           setenv("OMPI_MCA_orte_top_session_dir", scratch, 0) == 0;
}

static void finish_mpi(void) {
    int finished = 1;
    if (MPI_Finalized(&finished) == MPI_SUCCESS && !finished)
        (void)MPI_Finalize(); /* The process is ending, and nobody is left to tell. */
}

ascf_status library_join(communicator *ranks, const MPI_Comm *comm, ascf_error *error) {
    int started = 0;
    TRY_MPI(MPI_Initialized(&started));
    if (!started && comm)
        return FAIL("call MPI_Init before giving libascf a communicator");
    if (!started) {
        if (!library_prepare_lone_start() || atexit(finish_mpi) != 0)
            return FAIL("cannot prepare to start MPI");
        TRY_MPI(MPI_Init(NULL, NULL));
    }
    TRY(comm_create(ranks, comm ? *comm : MPI_COMM_SELF, 0, error));
    return comm_agree(ranks, library_enter(error), error);
}
