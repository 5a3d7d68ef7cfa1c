#include "integrator/levels.h"

#include "integrator/leapfrog.h"

ascf_status level_plan_create(level_plan *self, int64_t block_size, ascf_error *error) {
    ALLOCATE(self->level, block_size);
    ALLOCATE(self->changes, block_size);
    ALLOCATE(self->misplaced, block_size);
    ALLOCATE(self->crossing, block_size);
    return ASCF_OK;
}

void level_plan_release(level_plan *self) {
    memory_release(&self->level);
    memory_release(&self->changes);
    memory_release(&self->misplaced);
    memory_release(&self->crossing);
}

void levels_list(const block_levels *self, int levels, int first, int count, unsigned char *level) {
    memset(level, 0, (size_t)count);
    for (int k = 1; k < levels && self->deeper[k] > first; k++)
        memset(level, k, (size_t)MIN(self->deeper[k] - first, count));
}

/* The leavers are listed without a branch, since which they are cannot be predicted. */
void level_plan_note(level_plan *self, const substep *now, const span *piece, int first,
                     const unsigned char *old_level) {
    static const unsigned char level_zero[PIECE] = {0};
    const unsigned char *from = now->tick > 0 ? old_level : level_zero, *to = self->level + first;
    int leaving[PIECE] = {0}, count = 0;
    for (int i = 0; i < piece->count; i++) {
        leaving[count] = i;
        count += to[i] != from[i];
    }
    for (int j = 0; j < count; j++) {
        const int i = leaving[j];
        self->changes[self->change_count++] = (level_change){piece->points[i], from[i], to[i]};
    }
}

static void count_levels(block_levels *self, const span *active, const substep *now,
                         const level_plan *plan) {
    int gain[MAX_LEVELS] = {0}, deeper_gain = 0;
    if (now->tick == 0)
        *self = (block_levels){{(int)active->count}};
    for (int i = 0; i < plan->change_count; i++) {
        gain[plan->changes[i].from]--;
        gain[plan->changes[i].to]++;
    }
    for (int k = now->levels - 1; k >= now->first_active; k--) {
        deeper_gain += gain[k];
        self->deeper[k] += deeper_gain;
    }
}

#define SWAP(array, i, j)                                                                          \
    do {                                                                                           \
        char held_[sizeof *(array)];                                                               \
        memcpy(held_, &(array)[i], sizeof held_);                                                  \
        memcpy(&(array)[i], &(array)[j], sizeof held_);                                            \
        memcpy(&(array)[j], held_, sizeof held_);                                                  \
    } while (0)

void levels_regroup(block_levels *self, const span *active, const substep *now, level_plan *plan) {
    count_levels(self, active, now, plan);
    if (plan->change_count == 0)
        return;
    /* The places in level k's part that hold another level are misplaced[next[k]] up to last[k]. */
    unsigned char *level = plan->level;
    int *misplaced = plan->misplaced, count = 0, next[MAX_LEVELS], last[MAX_LEVELS];
    for (int k = now->levels - 1; k >= now->first_active; k--) {
        next[k] = count;
        for (int i = self->deeper[k + 1], end = self->deeper[k]; i < end; i++) {
            misplaced[count] = i;
            count += level[i] != k;
        }
        last[k] = count;
    }
    for (int k = now->levels - 1; k > now->first_active; k--)
        for (; next[k] < last[k]; next[k]++) {
            const int i = misplaced[next[k]];
            while (level[i] != k) {
                const int j = misplaced[next[level[i]]];
                next[level[i]]++;
                SWAP(active->points, i, j);
                SWAP(active->velocity, i, j);
                SWAP(active->id, i, j);
                SWAP(level, i, j);
            }
        }
}

span level_plan_crossing(const level_plan *self, const substep *now, int level) {
    span list = {0, self->crossing};
    for (const level_change *one = self->changes; one < self->changes + self->change_count; one++) {
        const int sign = now->tick > 0 ? (one->to >= level) - (one->from >= level)
                                       : MIN(one->to, now->levels - 1) == level;
        list.points[list.count] = one->point;
        list.points[list.count].mass *= sign;
        list.count += sign != 0;
    }
    return list;
}
