#include "integrator/levels/block_levels.h"

#include <endian.h>

#include "integrator/leapfrog.h"

ascf_status level_plan_create(level_plan *self, int64_t block_size, ascf_error *error) {
    ALLOCATE(self->level, block_size);
    ALLOCATE(self->changes, block_size);
    ALLOCATE(self->due, block_size);
    ALLOCATE(self->misplaced, block_size);
    ALLOCATE(self->away, block_size);
    ALLOCATE(self->crossing, block_size);
    return ASCF_OK;
}

void level_plan_release(level_plan *self) {
    memory_release(&self->level);
    memory_release(&self->changes);
    memory_release(&self->due);
    memory_release(&self->misplaced);
    memory_release(&self->away);
    memory_release(&self->crossing);
}

void levels_list(const block_levels *self, int levels, int first, int count, unsigned char *level) {
    memset(level, 0, (size_t)count);
    for (int k = 1; k < levels && self->deeper[k] > first; k++)
        memset(level, k, (size_t)MIN(self->deeper[k] - first, count));
}

/* Lists the places at which two arrays of levels differ. Those are few and cannot be predicted, so
 * eight are compared at a time: adding 127 sets the top bit of a byte that is not zero, and the
 * product gathers those bits. */
static int list_differences(const unsigned char *a, const unsigned char *b, int count,
                            int *places) {
    const uint64_t ones = 0x0101010101010101, to_bits = 0x0102040810204080;
    int found = 0;
    for (int first = 0; first < count; first += 64) {
        const int some = MIN(count - first, 64);
        uint64_t bits = 0;
        int i = 0;
        for (; i + 8 <= some; i += 8) {
            uint64_t x = 0, y = 0;
            memcpy(&x, a + first + i, sizeof x);
            memcpy(&y, b + first + i, sizeof y);
            bits |= (((le64toh(x ^ y) + 0x7F * ones) >> 7 & ones) * to_bits >> 56) << i;
        }
        for (; i < some; i++)
            bits |= (uint64_t)(a[first + i] != b[first + i]) << i;
        for (; bits; bits &= bits - 1)
            places[found++] = first + __builtin_ctzll(bits);
    }
    return found;
}

void level_plan_note(level_plan *self, const span *piece, int first,
                     const unsigned char *old_level) {
    const unsigned char *from = old_level, *to = self->level + first;
    int leaving[PIECE];
    const int count = list_differences(from, to, (int)piece->count, leaving);
    for (int j = 0; j < count; j++) {
        const int i = leaving[j];
        __builtin_prefetch(&piece->id[i]); /* It is about to be moved. */
        self->changes[self->change_count++] = (level_change){piece->points[i], from[i], to[i]};
    }
}

static void count_levels(block_levels *self, const substep *now, const level_plan *plan) {
    int gain[MAX_LEVELS] = {0}, deeper_gain = 0;
    for (int i = 0; i < plan->change_count; i++) {
        gain[plan->changes[i].from]--;
        gain[plan->changes[i].to]++;
    }
    for (int k = MAX_LEVELS - 1; k > now->first_active; k--) {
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

/* Which of some places hold a particle of level k. There is no branch, which could not be foreseen.
 */
static void list_places_on(const int *places, int count, const unsigned char *level, int k,
                           int *found) {
    for (int n = 0; n < count; n++) {
        *found = places[n];
        found += level[places[n]] == k;
    }
}

/* The shallowest level's part comes last. The strangers in it change places with its own particles
 * that are away, and so on for each deeper level. */
void levels_regroup(block_levels *self, const span *active, const substep *now, level_plan *plan) {
    count_levels(self, now, plan);
    if (plan->change_count == 0)
        return;
    unsigned char *level = plan->level;
    int *misplaced = plan->misplaced;
    levels_list(self, now->levels, 0, (int)active->count, plan->due);
    int count = list_differences(level, plan->due, (int)active->count, misplaced);
    for (int n = 0; n < count; n++)
        __builtin_prefetch(&active->id[misplaced[n]]);
    for (int k = now->first_active; count > 0; k++) {
        const int end = count;
        while (count > 0 && misplaced[count - 1] >= self->deeper[k + 1])
            count--;
        list_places_on(misplaced, count, level, k, plan->away);
        for (int n = count, taken = 0; n < end; n++) {
            const int i = misplaced[n];
            if (level[i] == k) /* An earlier exchange has put it right. */
                continue;
            const int j = plan->away[taken++];
            SWAP(active->points, i, j);
            SWAP(active->velocity, i, j);
            SWAP(active->id, i, j);
            SWAP(level, i, j);
        }
    }
}

span level_plan_crossing(const level_plan *self, int level) {
    span list = {0, self->crossing};
    for (const level_change *one = self->changes; one < self->changes + self->change_count; one++) {
        const int sign = (one->to >= level) - (one->from >= level);
        list.points[list.count] = one->point;
        list.points[list.count].mass *= sign;
        list.count += sign != 0;
    }
    return list;
}
