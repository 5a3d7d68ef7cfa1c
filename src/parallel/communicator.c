#include "parallel/communicator.h"

#include <unistd.h>

/* A sleeping rank looks this often, which takes next to none of its core. */
enum { POLL_MICROSECONDS = 1000 };
/* In bytes, since MPI counts in an int. */
enum { LARGEST_BROADCAST = 1 << 30 };

ascf_status comm_check(int code, const char *call, ascf_error *error) {
    if (code == MPI_SUCCESS)
        return ASCF_OK;
    char reason[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    if (MPI_Error_string(code, reason, &length) != MPI_SUCCESS)
        FORMAT(reason, "error %d", code);
    return FAIL("%.*s failed: %s", (int)strcspn(call, "("), call, reason);
}

host_name comm_host_name(void) {
    host_name name = {""};
    return gethostname(name.text, sizeof name.text - 1) == 0 ? name : (host_name){"unknown"};
}

/* The standard allows this call before MPI_Init. */
mpi_name comm_mpi_name(void) {
    mpi_name name = {""};
    int length = 0;
    if (MPI_Get_library_version(name.text, &length) != MPI_SUCCESS)
        return (mpi_name){"unknown"};
    name.text[strcspn(name.text, ",\n")] = '\0';
    return name;
}

/* Takes over a new communicator of MPI's, which is null on a rank that is no member. */
static ascf_status adopt(communicator *self, MPI_Comm comm, ascf_error *error) {
    *self = (communicator){comm, 0, 0};
    if (comm == MPI_COMM_NULL)
        return ASCF_OK;
    TRY_MPI(MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN));
    TRY_MPI(MPI_Comm_rank(comm, &self->rank));
    TRY_MPI(MPI_Comm_size(comm, &self->size));
    if (self->size == 1)
        TRY_MPI(MPI_Comm_free(&self->comm));
    return ASCF_OK;
}

ascf_status comm_from_mpi(communicator *self, MPI_Comm parent, ascf_error *error) {
    int started = 0, finished = 0;
    TRY_MPI(MPI_Initialized(&started));
    TRY_MPI(MPI_Finalized(&finished));
    if (!started || finished)
        return FAIL("call MPI_Init before giving libascf a communicator, and MPI_Finalize after");
    if (parent == MPI_COMM_NULL)
        return REFUSE("the communicator is MPI_COMM_NULL");
    MPI_Comm own = MPI_COMM_NULL;
    TRY_MPI(MPI_Comm_split(parent, 0, 0, &own));
    return adopt(self, own, error);
}

ascf_status comm_first_ranks(communicator *self, const communicator *parent, int size,
                             ascf_error *error) {
    *self = comm_alone();
    if (parent->size == 1)
        return ASCF_OK;
    MPI_Comm own = MPI_COMM_NULL;
    TRY_MPI(MPI_Comm_split(parent->comm, parent->rank < size ? 0 : MPI_UNDEFINED, 0, &own));
    return adopt(self, own, error);
}

ascf_status comm_on_node(communicator *self, const communicator *parent, int colour,
                         ascf_error *error) {
    *self = comm_alone();
    if (parent->size == 1)
        return ASCF_OK;
    MPI_Comm node = MPI_COMM_NULL, own = MPI_COMM_NULL;
    TRY_MPI(MPI_Comm_split_type(parent->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    TRY_MPI(MPI_Comm_split(node, colour, 0, &own));
    TRY_MPI(MPI_Comm_free(&node));
    return adopt(self, own, error);
}

void comm_release(communicator *self) {
    if (self->size > 1)
        (void)MPI_Comm_free(&self->comm); /* Nothing could be done about a failure. */
    self->size = 0;
}

static ascf_status reduce(const communicator *self, void *data, int count, MPI_Datatype type,
                          MPI_Op operation, ascf_error *error) {
    if (self->size > 1)
        TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, data, count, type, operation, self->comm));
    return ASCF_OK;
}

ascf_status comm_first_failure(const communicator *self, ascf_status mine, ascf_error *error) {
    int first = mine == ASCF_OK ? self->size : self->rank;
    TRY(reduce(self, &first, 1, MPI_INT, MPI_MIN, error));
    if (first == self->size)
        return ASCF_OK;
    TRY(comm_broadcast(self, first, &mine, sizeof mine, error));
    TRY(comm_broadcast(self, first, error, sizeof *error, error));
    return mine;
}

ascf_status comm_barrier(const communicator *self, ascf_error *error) {
    if (self->size > 1)
        TRY_MPI(MPI_Barrier(self->comm));
    return ASCF_OK;
}

ascf_status comm_barrier_asleep(const communicator *self, ascf_error *error) {
    if (self->size == 1)
        return ASCF_OK;
    MPI_Request request = MPI_REQUEST_NULL;
    TRY_MPI(MPI_Ibarrier(self->comm, &request));
    for (int done = 0; !done;) {
        TRY_MPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
        if (!done)
            (void)usleep(POLL_MICROSECONDS); /* Waking early does no harm. */
    }
    return ASCF_OK;
}

ascf_status comm_send(const communicator *self, int to, const void *data, int words,
                      ascf_error *error) {
    TRY_MPI(MPI_Ssend(data, words, MPI_UINT64_T, to, 0, self->comm));
    return ASCF_OK;
}

ascf_status comm_receive(const communicator *self, int from, void *data, int words,
                         ascf_error *error) {
    TRY_MPI(MPI_Recv(data, words, MPI_UINT64_T, from, 0, self->comm, MPI_STATUS_IGNORE));
    return ASCF_OK;
}

ascf_status comm_broadcast(const communicator *self, int root, void *data, size_t bytes,
                           ascf_error *error) {
    if (self->size == 1)
        return ASCF_OK;
    const size_t most = LARGEST_BROADCAST;
    for (size_t done = 0; done < bytes; done += most)
        TRY_MPI(MPI_Bcast((char *)data + done, (int)MIN(most, bytes - done), MPI_BYTE, root,
                          self->comm));
    return ASCF_OK;
}

static ascf_status make_text(char **text, size_t size, ascf_error *error) {
    ALLOCATE(*text, size);
    return ASCF_OK;
}

ascf_status comm_share_text(const communicator *self, char **text, ascf_error *error) {
    size_t size = self->rank == 0 && *text ? strlen(*text) + 1 : 1;
    TRY(comm_broadcast(self, 0, &size, sizeof size, error));
    if (self->rank != 0)
        memory_release(text);
    TOGETHER(self, *text ? ASCF_OK : make_text(text, size, error));
    return comm_broadcast(self, 0, *text, size, error);
}

ascf_status comm_sum(const communicator *self, void *data, size_t bytes, ascf_error *error) {
    return reduce(self, data, (int)(bytes / sizeof(int64_t)), MPI_UINT64_T, MPI_SUM, error);
}

/* In halves, so that no sum overflows. */
ascf_status comm_checksum(const communicator *self, uint64_t *checksum, ascf_error *error) {
    int64_t halves[2] = {(int64_t)(*checksum >> 32), (int64_t)(*checksum & UINT32_MAX)};
    TRY(comm_sum(self, halves, sizeof halves, error));
    *checksum = ((uint64_t)halves[0] << 32) + (uint64_t)halves[1];
    return ASCF_OK;
}

ascf_status comm_check_alike(const communicator *self, uint64_t checksum, const char *what,
                             ascf_error *error) {
    uint64_t first = checksum;
    TRY(comm_broadcast(self, 0, &first, sizeof first, error));
    return comm_agree(self,
                      checksum == first ? ASCF_OK
                                        : REFUSE("rank %d differs from rank 0 about %s; give all "
                                                 "the same command, build and libraries",
                                                 self->rank, what),
                      error);
}

ascf_status comm_maximum(const communicator *self, double *values, int count, ascf_error *error) {
    return reduce(self, values, count, MPI_DOUBLE, MPI_MAX, error);
}

ascf_status comm_sum_inexact(const communicator *self, double *values, int count,
                             ascf_error *error) {
    return reduce(self, values, count, MPI_DOUBLE, MPI_SUM, error);
}

ascf_status comm_union(const communicator *self, void *bits, int bytes, ascf_error *error) {
    return reduce(self, bits, bytes, MPI_BYTE, MPI_BOR, error);
}
