#include "parallel/shared_basis.h"

static ascf_status make_room(ladder *received, ascf_error *error) {
    ALLOCATE(received->panels, received->panel_count);
    ALLOCATE(received->radial, received->panel_count * (received->nmax + 1));
    return ASCF_OK;
}

ascf_status basis_create_shared(basis *functions, const model *source, int nmax, int lmax,
                                const communicator *ranks, ascf_error *error) {
    TOGETHER(ranks,
             basis_create_part(functions, source, nmax, lmax, ranks->rank, ranks->size, error));
    if (functions->thick) /* Each rank has built all of it, but perhaps rounded otherwise. */
        return comm_broadcast(ranks, 0, functions->thick->numbers,
                              functions->thick->number_count * sizeof(double), error);
    for (int l = 0; l <= lmax; l++) {
        ladder *shared = &functions->multipole[l];
        const int owner = l % ranks->size;
        TRY(comm_broadcast(ranks, owner, shared, offsetof(ladder, panels), error));
        TOGETHER(ranks, ranks->rank == owner ? ASCF_OK : make_room(shared, error));
        const size_t count = (size_t)shared->panel_count;
        TRY(comm_broadcast(ranks, owner, shared->panels, count * sizeof(panel), error));
        TRY(comm_broadcast(ranks, owner, shared->radial,
                           count * (size_t)(nmax + 1) * sizeof(radial_function), error));
    }
    return ASCF_OK;
}
