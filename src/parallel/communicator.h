/* The ranks that work on one job. Every function here is collective.
 *
 * The rule that keeps ranks from hanging: work that can fail on one rank alone, such as reading a
 * file or allocating, is wrapped in TOGETHER before the next collective call. Then all ranks
 * return the same status and message, and rank 0 can report it once.
 */
#ifndef ASCF_PARALLEL_COMMUNICATOR_H
#define ASCF_PARALLEL_COMMUNICATOR_H

#include <mpi.h>

#include "base/base.h"

typedef struct {
    MPI_Comm comm;
    int rank, size; /* The size is 0 on a rank that is no member. */
} communicator;

#define TOGETHER(ranks, call) TRY(comm_agree(ranks, (call), error))
#define ON_ROOT(ranks, call) TOGETHER(ranks, (ranks)->rank == 0 ? (call) : ASCF_OK)
#define ALLOCATE_TOGETHER(ranks, pointer, count)                                                   \
    TOGETHER(ranks, ((pointer) = memory_allocate((size_t)(count), sizeof *(pointer), error))       \
                        ? ASCF_OK                                                                  \
                        : ASCF_FAILED)
#define TRY_MPI(call) TRY(comm_check((call), #call, error))

/* A new one of the first `size` ranks of `parent`, or of all if that is 0. */
ascf_status comm_create(communicator *self, MPI_Comm parent, int size, ascf_error *error);
void comm_release(communicator *self);

typedef struct {
    char text[MPI_MAX_PROCESSOR_NAME];
} host_name;

/* Of this rank. Not collective. */
host_name comm_host_name(void);

ascf_status comm_check(int code, const char *call, ascf_error *error);

/* The status and message of the first rank that failed, if any did. */
ascf_status comm_first_failure(const communicator *self, ascf_status mine, ascf_error *error);

static inline ascf_status comm_agree(const communicator *self, ascf_status mine,
                                     ascf_error *error) {
    const ascf_status first = comm_first_failure(self, mine, error);
    return first != ASCF_OK ? first : mine; /* Spelt out for static analysis: mine is then OK. */
}

ascf_status comm_broadcast(const communicator *self, int root, void *data, size_t bytes,
                           ascf_error *error);

/* Gives every rank a copy of rank 0's text, which it must free. */
ascf_status comm_share_text(const communicator *self, char **text, ascf_error *error);

/* Adds up data made of int64, such as exact sums, in place and modulo 2^64. */
ascf_status comm_sum(const communicator *self, void *data, size_t bytes, ascf_error *error);
ascf_status comm_checksum(const communicator *self, uint64_t *checksum,
                          ascf_error *error); /* Modulo 2^64. */
ascf_status comm_maximum(const communicator *self, double *values, int count, ascf_error *error);

#endif
