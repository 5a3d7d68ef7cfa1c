/* A file that ascf wrote is checked against its checksums, when it is read as anyone's would be. */
#ifndef ASCF_FILES_PARTICLES_OWN_SNAPSHOT_H
#define ASCF_FILES_PARTICLES_OWN_SNAPSHOT_H

#include "files/particles/catalogue.h"

/* Each rank reads a share of every type, since one checksum covers them all. A run's snapshot that
 * has changed is refused. Initial conditions are often edited, so they get a warning. Any other
 * file passes. Collective. */
ascf_status own_snapshot_verify(catalogue *files, const communicator *ranks, const logger *log,
                                ascf_error *error);

#endif
