/* What every way into the library does first. */
#ifndef ASCF_API_LIBRARY_H
#define ASCF_API_LIBRARY_H

#include "parallel/communicator.h"

ascf_status library_enter(ascf_error *error);

/* Enters the library on these ranks. With NULL it is this process alone. */
ascf_status library_join(communicator *ranks, const MPI_Comm *comm, ascf_error *error);

#endif
