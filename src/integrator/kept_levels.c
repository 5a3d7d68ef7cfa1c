#include "integrator/kept_levels.h"

#include "parallel/block_rows.h"

static int levels_to_keep(const integrator *self) {
    return self->sums.has_slopes ? schedule_last_shared(self->sim->schedule) : 0;
}

void kept_levels_begin_cycle(integrator *self) {
    const simulation *sim = self->sim;
    if (self->kept_levels != levels_to_keep(self))
        self->kept_levels = 0;
    for (int c = 0; self->kept_levels > 0 && c < sim->component_count; c++)
        if (component_has_field(&sim->components[c]))
            level_slope_start_from_ends(&self->expansions.of[c].slope, self->kept_levels + 1);
}

/* The local levels count as the last shared one, with which they were deposited. */
void kept_levels_end_cycle(integrator *self) {
    const simulation *sim = self->sim;
    self->kept_levels = levels_to_keep(self);
    for (int c = 0; self->kept_levels > 0 && c < sim->component_count; c++)
        for (int b = 0; b < sim->components[c].particles.local_blocks; b++)
            for (int k = self->kept_levels + 1; k < MAX_LEVELS; k++)
                self->levels[c][b].deeper[k] = 0;
}

ascf_status kept_levels_list(const integrator *self, int index, int32_t **counts,
                             ascf_error *error) {
    const communicator *ranks = &self->sim->ranks;
    const particles *all = &self->sim->components[index].particles;
    const int width = self->kept_levels;
    SCOPED_MEMORY int32_t *own = NULL;
    ALLOCATE_TOGETHER(ranks, own, all->local_blocks * width);
    ALLOCATE_TOGETHER(ranks, *counts, ranks->rank == 0 ? all->blocks * width : 0);
    for (int i = 0; i < all->local_blocks * width; i++)
        own[i] = self->levels[index][i / width].deeper[i % width + 1];
    return block_rows_gather(all, ranks, width, own, *counts, error);
}

static ascf_status restore_block(integrator *self, int index, int b, const int32_t *counts,
                                 ascf_error *error) {
    const component *owner = &self->sim->components[index];
    const span block = particles_block(&owner->particles, b);
    const substep shared = {self->kept_levels + 1};
    block_levels *levels = &self->levels[index][b];
    *levels = (block_levels){{(int)block.count}};
    for (int k = 1; k < shared.levels; k++) {
        levels->deeper[k] = counts[k - 1];
        if (levels->deeper[k] < 0 || levels->deeper[k] > levels->deeper[k - 1])
            return REFUSE("the snapshot's levels do not agree with its blocks");
    }
    for (int k = 1; k < shared.levels && component_has_field(owner); k++) {
        const span group = levels_group(levels, &block, &shared, k);
        const particle_list list = {group.points, (int)group.count, centre_frame(&owner->centre)};
        if (group.count > 0 &&
            !projector_add(&self->expansions.projector, &owner->solver, &list,
                           SLOPE_UNIT * component_mass_unit(owner),
                           level_slope_end(&self->expansions.of[index].slope, k)))
            return REFUSE("the coefficients of %s are not finite", owner->name);
    }
    return ASCF_OK;
}

static ascf_status restore_blocks(integrator *self, int index, const int32_t *own,
                                  ascf_error *error) {
    for (int b = 0; b < self->sim->components[index].particles.local_blocks; b++)
        TRY(restore_block(self, index, b, own + (ptrdiff_t)b * self->kept_levels, error));
    return ASCF_OK;
}

ascf_status kept_levels_restore(integrator *self, int index, const int32_t *counts,
                                ascf_error *error) {
    const simulation *sim = self->sim;
    const particles *all = &sim->components[index].particles;
    SCOPED_MEMORY int32_t *own = NULL;
    if (self->kept_levels >= SLOPE_MOST_LEVELS || !simulation_may_have_local_levels(sim) ||
        simulation_digits(sim) > 1)
        return REFUSE("the snapshot's kept levels do not agree with its settings");
    ALLOCATE_TOGETHER(&sim->ranks, own, all->local_blocks * self->kept_levels);
    TRY(block_rows_scatter(all, &sim->ranks, self->kept_levels, counts, own, error));
    return comm_agree(&sim->ranks, restore_blocks(self, index, own, error), error);
}
