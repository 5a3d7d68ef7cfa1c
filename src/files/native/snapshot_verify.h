/* Telling a damaged snapshot from one that could not be read. */
#ifndef ASCF_FILES_NATIVE_SNAPSHOT_VERIFY_H
#define ASCF_FILES_NATIVE_SNAPSHOT_VERIFY_H

#include "files/native/snapshot.h"

#define PARTICLES_CHANGED "the checksum of its particles does not match"

/* Reads all of a snapshot on this one rank, in bounded chunks, and checks every checksum. `path` is
 * its name as if it were in one piece. A failure sets `damaged` only if the bytes were read and are
 * wrong, or a piece is missing. */
ascf_status snapshot_verify(const char *path, bool in_pieces, bool *damaged, ascf_error *error);

/* The same, given the name of the only file or of the first piece. */
ascf_status snapshot_verify_from(const char *first, bool with_particles, ascf_error *error);

#endif
