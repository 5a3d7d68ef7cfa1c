#include "api/library.h"

#include <gsl/gsl_errno.h>

#include "numerics/quad.h"

/* GSL's own handler would abort the program. Every result is checked instead. */
ascf_status library_enter(ascf_error *error) {
    (void)gsl_set_error_handler_off();
    return quad_check_arithmetic(error);
}

ascf_status library_join(communicator *ranks, const MPI_Comm *comm, ascf_error *error) {
    if (comm)
        TRY(comm_from_mpi(ranks, *comm, error));
    else
        *ranks = comm_alone();
    return comm_agree(ranks, library_enter(error), error);
}
