#include "integrator/levels/pool.h"

/* The room of one block stays in the cache. But fields that change are slow to set for each time,
 * and then the pool takes up to this share of the rank's particles. */
enum { POOL_SHARE = 8 };

ascf_status pool_create(pool *self, const simulation *sim, bool keeps_blocks_apart,
                        ascf_error *error) {
    int64_t room = simulation_largest_block(sim);
    int blocks = 1;
    for (const component *c = sim->components; c < sim->components + sim->component_count; c++) {
        if (keeps_blocks_apart)
            room = MAX(room, c->particles.local.count / POOL_SHARE);
        blocks = MAX(blocks, c->particles.local_blocks);
    }
    self->keeps_blocks_apart = keeps_blocks_apart;
    ALLOCATE(self->parts, blocks);
    return span_create(&self->room, room, error);
}

void pool_release(pool *self) {
    span_release(&self->room);
    memory_release(&self->parts);
}

static void copy_in(pool_part *part, const particles *all, const block_levels *levels,
                    const substep *now) {
    const span *to = &part->particles;
    int64_t next[MAX_LEVELS] = {0};
    for (int k = now->last_shared + 1; k < now->levels; k++)
        next[k] = part->levels.deeper[k + 1];
    for (int b = part->first_block; b < part->end_block; b++)
        for (int k = now->levels - 1; k > now->last_shared; k--) {
            const int64_t first = b * all->block_size + levels[b].deeper[k + 1];
            const int64_t ahead = b + 2 < all->local_blocks ? all->block_size : 0;
            const int count = levels[b].deeper[k] - levels[b].deeper[k + 1];
            for (int64_t from = first, i = next[k]; from < first + count; from++, i++) {
                to->points[i] = all->local.points[from];
                memcpy(to->velocity[i], all->local.velocity[from], sizeof(vector3));
                to->id[i] = (uint64_t)from;
                __builtin_prefetch(&all->local.points[from + ahead]);
                __builtin_prefetch(&all->local.velocity[from + ahead]);
            }
            next[k] += count;
        }
}

int pool_fill(pool *self, const particles *all, const block_levels *levels, int first_block,
              const substep *now) {
    const int first = now->last_shared + 1, most_blocks = self->keeps_blocks_apart ? 1 : INT32_MAX;
    int b = first_block;
    int64_t used = 0;
    self->part_count = 0;
    while (b < all->local_blocks && used + levels[b].deeper[first] <= self->room.count) {
        const int64_t room = MIN(all->block_size, self->room.count - used);
        pool_part *part = &self->parts[self->part_count++];
        *part = (pool_part){.first_block = b};
        for (; b < all->local_blocks && b - part->first_block < most_blocks &&
               part->levels.deeper[first] + levels[b].deeper[first] <= room;
             b++)
            for (int k = 0; k < now->levels; k++)
                part->levels.deeper[k] += levels[b].deeper[MAX(k, first)];
        part->end_block = b;
        part->particles = span_part(&self->room, used, part->levels.deeper[first]);
        used += part->particles.count;
        copy_in(part, all, levels, now);
    }
    return b;
}

void pool_return(const pool_part *part, const particles *all) {
    const span *from = &part->particles;
    for (int64_t i = 0; i < from->count; i++) {
        all->local.points[from->id[i]] = from->points[i];
        memcpy(all->local.velocity[from->id[i]], from->velocity[i], sizeof(vector3));
    }
}

int pool_deepest(const pool *self, int least) {
    int deepest = least;
    for (const pool_part *part = self->parts; part < self->parts + self->part_count; part++)
        while (part->levels.deeper[deepest + 1] > 0)
            deepest++;
    return deepest;
}
