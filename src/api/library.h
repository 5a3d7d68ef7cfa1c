/* What every way into the library does first. */
#ifndef ASCF_API_LIBRARY_H
#define ASCF_API_LIBRARY_H

#include "parallel/communicator.h"

ascf_status library_enter(ascf_error *error);

/* For a program that starts MPI itself, to be called before that. False if it fails. */
bool library_prepare_lone_start(void);

/* Enters the library on these ranks. With NULL it is this process alone, and MPI is started if
 * nobody has. */
ascf_status library_join(communicator *ranks, const MPI_Comm *comm, ascf_error *error);

#endif
