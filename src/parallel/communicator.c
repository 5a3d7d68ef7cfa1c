#include "parallel/communicator.h"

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
    int length = 0;
    return MPI_Get_processor_name(name.text, &length) == MPI_SUCCESS ? name
                                                                     : (host_name){"unknown"};
}

ascf_status comm_create(communicator *self, MPI_Comm parent, int size, ascf_error *error) {
    *self = (communicator){MPI_COMM_NULL, 0, 0};
    TRY_MPI(MPI_Comm_rank(parent, &self->rank));
    const bool member = size == 0 || self->rank < size;
    TRY_MPI(MPI_Comm_split(parent, member ? 0 : MPI_UNDEFINED, self->rank, &self->comm));
    if (member) {
        TRY_MPI(MPI_Comm_set_errhandler(self->comm, MPI_ERRORS_RETURN));
        TRY_MPI(MPI_Comm_size(self->comm, &self->size));
    }
    return ASCF_OK;
}

void comm_release(communicator *self) {
    if (self->size > 0)
        (void)MPI_Comm_free(&self->comm); /* Nothing could be done about a failure. */
    self->size = 0;
}

ascf_status comm_first_failure(const communicator *self, ascf_status mine, ascf_error *error) {
    int first = mine == ASCF_OK ? self->size : self->rank;
    TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, self->comm));
    if (first == self->size)
        return ASCF_OK;
    TRY(comm_broadcast(self, first, &mine, sizeof mine, error));
    TRY(comm_broadcast(self, first, error, sizeof *error, error));
    return mine;
}

ascf_status comm_broadcast(const communicator *self, int root, void *data, size_t bytes,
                           ascf_error *error) {
    const size_t most = 1U << 30;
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
    TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, data, (int)(bytes / sizeof(int64_t)), MPI_UINT64_T, MPI_SUM,
                          self->comm));
    return ASCF_OK;
}

/* In halves, so that no sum overflows. */
ascf_status comm_checksum(const communicator *self, uint64_t *checksum, ascf_error *error) {
    int64_t halves[2] = {(int64_t)(*checksum >> 32), (int64_t)(*checksum & UINT32_MAX)};
    TRY(comm_sum(self, halves, sizeof halves, error));
    *checksum = ((uint64_t)halves[0] << 32) + (uint64_t)halves[1];
    return ASCF_OK;
}

ascf_status comm_maximum(const communicator *self, double *values, int count, ascf_error *error) {
    TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, self->comm));
    return ASCF_OK;
}
