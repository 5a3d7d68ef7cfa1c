/* The ranks that work on one job. Every function here is collective, unless it says otherwise.
 * Only src/parallel calls MPI, and never for a job of one rank, which so needs no MPI_Init.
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
    MPI_Comm comm;  /* Exists only if there are several ranks. */
    int rank, size; /* The size is 0 on a rank that is no member. */
} communicator;

#define TOGETHER(ranks, call) TRY(comm_agree(ranks, (call), error))
#define ON_ROOT(ranks, call) TOGETHER(ranks, (ranks)->rank == 0 ? (call) : ASCF_OK)
#define ALLOCATE_TOGETHER(ranks, pointer, count)                                                   \
    TOGETHER(ranks, ((pointer) = memory_allocate((size_t)(count), sizeof *(pointer), error))       \
                        ? ASCF_OK                                                                  \
                        : ASCF_FAILED)
#define TRY_MPI(call) TRY(comm_check((call), #call, error))

static inline communicator comm_alone(void) {
    return (communicator){MPI_COMM_NULL, 0, 1};
}

/* The ranks of one of MPI's communicators, with messages of their own. */
ascf_status comm_from_mpi(communicator *self, MPI_Comm parent, ascf_error *error);
/* The first `size` ranks of `parent`. */
ascf_status comm_first_ranks(communicator *self, const communicator *parent, int size,
                             ascf_error *error);
/* The ranks of `parent` that are on this node, and give the same `colour`, which is not negative.
 */
ascf_status comm_on_node(communicator *self, const communicator *parent, int colour,
                         ascf_error *error);
void comm_release(communicator *self);

typedef struct {
    char text[MPI_MAX_PROCESSOR_NAME];
} host_name;

/* Of this rank. Not collective. */
host_name comm_host_name(void);

typedef struct {
    char text[MPI_MAX_LIBRARY_VERSION_STRING];
} mpi_name;

/* The MPI library and its version. Not collective. */
mpi_name comm_mpi_name(void);

ascf_status comm_check(int code, const char *call, ascf_error *error);

/* The status and message of the first rank that failed, if any did. */
ascf_status comm_first_failure(const communicator *self, ascf_status mine, ascf_error *error);

static inline ascf_status comm_agree(const communicator *self, ascf_status mine,
                                     ascf_error *error) {
    const ascf_status first = comm_first_failure(self, mine, error);
    return first != ASCF_OK ? first : mine; /* Spelt out for static analysis: mine is then OK. */
}

ascf_status comm_barrier(const communicator *self, ascf_error *error);
/* For a long wait. A rank that spins would take memory bandwidth, or a core, from those at work. */
ascf_status comm_barrier_asleep(const communicator *self, ascf_error *error);

/* Between two different ranks, and not collective. The sender waits for the receiver, so messages
 * cannot pile up. A word is 8 bytes. */
ascf_status comm_send(const communicator *self, int to, const void *data, int words,
                      ascf_error *error);
ascf_status comm_receive(const communicator *self, int from, void *data, int words,
                         ascf_error *error);

ascf_status comm_broadcast(const communicator *self, int root, void *data, size_t bytes,
                           ascf_error *error);

/* Gives every rank a copy of rank 0's text, which it must free. */
ascf_status comm_share_text(const communicator *self, char **text, ascf_error *error);

/* Adds up data made of int64, such as exact sums, in place and modulo 2^64. */
ascf_status comm_sum(const communicator *self, void *data, size_t bytes, ascf_error *error);
ascf_status comm_checksum(const communicator *self, uint64_t *checksum,
                          ascf_error *error); /* Modulo 2^64. */
/* Refuses unless all ranks give the same checksum of `what`. */
ascf_status comm_check_alike(const communicator *self, uint64_t checksum, const char *what,
                             ascf_error *error);
ascf_status comm_maximum(const communicator *self, double *values, int count, ascf_error *error);
/* Its rounding depends on the number of ranks, so it is not for physics. */
ascf_status comm_sum_inexact(const communicator *self, double *values, int count,
                             ascf_error *error);
/* Sets the bits that are set on any rank. */
ascf_status comm_union(const communicator *self, void *bits, int bytes, ascf_error *error);

#endif
