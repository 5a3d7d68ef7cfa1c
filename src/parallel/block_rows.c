#include "parallel/block_rows.h"

/* How many integers each rank has, and where they start in the table. */
typedef struct {
    int *count, *first;
} shares;

static void shares_release(shares *self) {
    memory_release(&self->count);
    memory_release(&self->first);
}

static ascf_status shares_create(shares *self, const particles *all, int ranks, int width,
                                 ascf_error *error) {
    ALLOCATE(self->count, ranks);
    ALLOCATE(self->first, ranks + 1);
    for (int rank = 0; rank < ranks; rank++) {
        const int64_t end = divide_up(particles_first_of(all, rank + 1, ranks), all->block_size);
        self->first[rank + 1] = (int)end * width;
        self->count[rank] = self->first[rank + 1] - self->first[rank];
    }
    return ASCF_OK;
}

static ascf_status copy_rows(const particles *all, int width, const int32_t *from, int32_t *to) {
    for (int i = 0; i < all->local_blocks * width; i++)
        to[i] = from[i];
    return ASCF_OK;
}

ascf_status block_rows_gather(const particles *all, const communicator *ranks, int width,
                              const int32_t *own, int32_t *whole, ascf_error *error) {
    if (ranks->size == 1)
        return copy_rows(all, width, own, whole);
    SCOPED(shares_release) shares of = {0};
    ON_ROOT(ranks, shares_create(&of, all, ranks->size, width, error));
    TRY_MPI(MPI_Gatherv(own, all->local_blocks * width, MPI_INT32_T, whole, of.count, of.first,
                        MPI_INT32_T, 0, ranks->comm));
    return ASCF_OK;
}

ascf_status block_rows_scatter(const particles *all, const communicator *ranks, int width,
                               const int32_t *whole, int32_t *own, ascf_error *error) {
    if (ranks->size == 1)
        return copy_rows(all, width, whole, own);
    SCOPED(shares_release) shares of = {0};
    ON_ROOT(ranks, shares_create(&of, all, ranks->size, width, error));
    TRY_MPI(MPI_Scatterv(whole, of.count, of.first, MPI_INT32_T, own, all->local_blocks * width,
                         MPI_INT32_T, 0, ranks->comm));
    return ASCF_OK;
}
