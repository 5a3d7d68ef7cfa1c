#include "integrator/levels/saved_levels.h"

#include "parallel/block_rows.h"

ascf_status saved_levels_list(const integrator *self, int index, int32_t **counts,
                              ascf_error *error) {
    const communicator *ranks = &self->sim->ranks;
    const particles *all = &self->sim->components[index].particles;
    const int width = self->deposits.last_level;
    SCOPED_MEMORY int32_t *own = NULL;
    ALLOCATE_TOGETHER(ranks, own, all->local_blocks * width);
    ALLOCATE_TOGETHER(ranks, *counts, ranks->rank == 0 ? all->blocks * width : 0);
    for (int i = 0; i < all->local_blocks * width; i++)
        own[i] = self->levels[index][i / width].deeper[i % width + 1];
    return block_rows_gather(all, ranks, width, own, *counts, error);
}

static ascf_status restore_blocks(integrator *self, int index, const int32_t *counts,
                                  ascf_error *error) {
    const component *owner = &self->sim->components[index];
    const int last = self->deposits.last_level;
    for (int b = 0; b < owner->particles.local_blocks; b++) {
        const span block = particles_block(&owner->particles, b);
        block_levels *levels = &self->levels[index][b];
        for (int k = 1; k <= last; k++) {
            levels->deeper[k] = *counts++;
            if (levels->deeper[k] < 0 || levels->deeper[k] > levels->deeper[k - 1])
                return REFUSE("the snapshot's levels do not agree with its blocks");
        }
        for (int k = 1; k <= last; k++) {
            const span group = levels_group(levels, &block, k, last);
            if (group.count > 0 && !deposits_restore_end(&self->deposits, &self->work.projector,
                                                         owner->expansion->index, &group, k))
                return REFUSE("the coefficients of %s are not finite", owner->name);
        }
    }
    return ASCF_OK;
}

ascf_status saved_levels_restore(integrator *self, int index, int last_shared,
                                 const int32_t *counts, ascf_error *error) {
    const simulation *sim = self->sim;
    const particles *all = &sim->components[index].particles;
    SCOPED_MEMORY int32_t *own = NULL;
    if (last_shared >= sim->most_levels)
        return REFUSE("the snapshot's kept levels do not agree with its settings");
    self->deposits.last_level = last_shared;
    ALLOCATE_TOGETHER(&sim->ranks, own, all->local_blocks * last_shared);
    TRY(block_rows_scatter(all, &sim->ranks, last_shared, counts, own, error));
    return comm_agree(&sim->ranks, restore_blocks(self, index, own, error), error);
}
