#include "parallel/particles.h"

#include <inttypes.h>
#include <limits.h>

#include "numerics/exact_sum.h"

/* At these sizes the fixed cost of a block is about a tenth of its particles', or a fifth with
 * levels. Larger ones would share 10,000 particles a rank unevenly. */
enum { PLAIN_BLOCK = 3072, BLOCK_WITH_LEVELS = 2944 };

/* A small component has about sqrt(total) / ROOT_PER_BLOCK blocks, and a power of two. With levels
 * it keeps such large blocks until it is big enough for a cluster. */
enum { ROOT_PER_BLOCK = 32, LARGEST_DEFAULT = 8192, BLOCKS_FOR_A_CLUSTER = 128 };
/* An exact sum takes a limited number of terms, so a huge component gets larger blocks. */
enum { MOST_BLOCKS = EXACT_MAX_TERMS / 2, MOST_DEFAULT_BLOCKS = MOST_BLOCKS / 2 };
/* So that a product which should be whole is not rounded down. */
#define STAGGER_SLACK 1e-6

int64_t particles_default_block_size(int64_t total, bool with_levels) {
    int64_t blocks = 1;
    while (square((double)blocks * (double)ROOT_PER_BLOCK) < (double)total ||
           divide_up(total, blocks) > LARGEST_DEFAULT)
        blocks *= 2;
    int64_t size = divide_up(total, blocks);
    if (!with_levels)
        size = MIN(size, PLAIN_BLOCK);
    else if (blocks >= BLOCKS_FOR_A_CLUSTER)
        size = BLOCK_WITH_LEVELS;
    return MIN(MAX(size, divide_up(MAX(total, 1), MOST_DEFAULT_BLOCKS)), MAX_BLOCK_SIZE);
}

/* A rank's first block is (blocks rank + this) / ranks. */
static int64_t offset_for(const particles *self, int ranks) {
    return ranks - 1 - (int64_t)(self->stagger * ranks + STAGGER_SLACK);
}

int64_t particles_first_of(const particles *self, int rank, int ranks) {
    return MIN((self->blocks * rank + offset_for(self, ranks)) / ranks * self->block_size,
               self->total);
}

void particles_stagger(particles *self, int index, int count, int rank, int ranks) {
    self->stagger = (double)index / count;
    self->first = particles_first_of(self, rank, ranks);
    self->local.count = particles_first_of(self, rank + 1, ranks) - self->first;
    self->local_blocks = (int)divide_up(self->local.count, self->block_size);
}

ascf_status particles_divide(particles *self, int64_t total, int64_t block_size, int rank,
                             int ranks, ascf_error *error) {
    *self = (particles){.total = total, .block_size = block_size};
    if (block_size < 1)
        self->block_size = particles_default_block_size(total, false);
    self->blocks = divide_up(total, self->block_size);
    if (self->blocks > MOST_BLOCKS)
        return REFUSE("%" PRId64 " particles in blocks of %" PRId64 " are more than the %d blocks "
                      "that memory and the exact sums allow for",
                      total, self->block_size, MOST_BLOCKS);
    particles_stagger(self, 0, 1, rank, ranks);
    return ASCF_OK;
}

ascf_status span_create(span *self, int64_t count, ascf_error *error) {
    self->count = count;
    ALLOCATE(self->points, count);
    ALLOCATE(self->velocity, count);
    ALLOCATE(self->id, count);
    return ASCF_OK;
}

ascf_status span_from_arrays(span *self, int64_t count, const double *positions,
                             const double *velocities, const double *masses, const uint64_t *ids,
                             ascf_error *error) {
    TRY(span_create(self, count, error));
    for (int64_t i = 0; i < count; i++) {
        memcpy(self->points[i].position, positions + 3 * i, sizeof(vector3));
        if (velocities)
            memcpy(self->velocity[i], velocities + 3 * i, sizeof(vector3));
        self->points[i].mass = masses[i];
        self->id[i] = ids ? ids[i] : (uint64_t)i + 1;
    }
    return ASCF_OK;
}

void span_release(span *self) {
    memory_release(&self->points);
    memory_release(&self->velocity);
    memory_release(&self->id);
}

/* An energy is a product of three such values, and must be finite. */
#define LARGEST_VALUE 1e100

const char *particle_fault(const point_mass *point, const double velocity[3]) {
    const double *x = point->position;
    if (!isfinite(point->mass))
        return "a mass that is not finite";
    if (point->mass < 0)
        return "a negative mass";
    if (!isfinite(x[0] + x[1] + x[2]))
        return "a position that is not finite";
    if (!isfinite(velocity[0] + velocity[1] + velocity[2]))
        return "a velocity that is not finite";
    if (dot(x, x) + dot(velocity, velocity) + square(point->mass) > square(LARGEST_VALUE))
        return "a mass, position or velocity that is too large to compute with";
    return NULL;
}

ascf_status particles_sum(const particles *self, const communicator *ranks, block_sums *add,
                          const void *context, double *totals, int count, ascf_error *error) {
    wide_sum exact[MOST_SUMS] = {{{0}, 0}};
    for (int b = 0; b < self->local_blocks; b++) {
        const span block = particles_block(self, b);
        double sums[MOST_SUMS] = {0};
        add(&block, context, sums);
        for (int k = 0; k < count; k++)
            wide_sum_add(&exact[k], sums[k]);
    }
    TRY(comm_sum(ranks, exact, (size_t)count * sizeof *exact, error));
    for (int k = 0; k < count; k++)
        totals[k] = wide_sum_value(&exact[k]);
    return ASCF_OK;
}

static void add_momentum(const span *block, const void *context, double *sums) {
    (void)context;
    for (int64_t i = 0; i < block->count; i++) {
        sums[0] += block->points[i].mass;
        FOR_AXES (k)
            sums[1 + k] += block->points[i].mass * block->velocity[i][k];
    }
}

ascf_status particles_mass(const particles *self, const communicator *ranks, double *mass,
                           ascf_error *error) {
    TRY(particles_sum(self, ranks, add_momentum, NULL, mass, 1, error));
    return isfinite(*mass) ? ASCF_OK : REFUSE("the total mass is not finite");
}

ascf_status particles_scale_mass(particles *self, const communicator *ranks, double mass,
                                 ascf_error *error) {
    double present = 0;
    TRY(particles_mass(self, ranks, &present, error));
    for (int64_t i = 0; i < self->local.count; i++) {
        double *own = &self->local.points[i].mass;
        *own = present > 0 ? *own * mass / present : mass / (double)self->total;
    }
    return ASCF_OK;
}

ascf_status particles_bring_to_rest(particles *self, const communicator *ranks, ascf_error *error) {
    double sums[4];
    TRY(particles_sum(self, ranks, add_momentum, NULL, sums, 4, error));
    if (sums[0] > 0)
        for (int64_t i = 0; i < self->local.count; i++)
            FOR_AXES (k)
                self->local.velocity[i][k] -= sums[1 + k] / sums[0];
    return ASCF_OK;
}

/* Messages for MPI_Alltoallv, one value of each particle at a time. */
typedef struct {
    int *sent, *sent_at, *received, *received_at, *cursor;
    uint64_t *outgoing, *incoming;
} exchange;

static void exchange_release(exchange *x) {
    free(x->sent);
    free(x->outgoing);
    free(x->incoming);
}

static ascf_status exchange_create(exchange *x, int64_t count, ptrdiff_t ranks, ascf_error *error) {
    if (count > INT_MAX)
        return REFUSE("time-step levels allow 2^31 particles of a component on each rank");
    ALLOCATE(x->sent, 5 * ranks);
    x->sent_at = x->sent + ranks;
    x->received = x->sent + 2 * ranks;
    x->received_at = x->sent + 3 * ranks;
    x->cursor = x->sent + 4 * ranks;
    ALLOCATE(x->outgoing, count);
    ALLOCATE(x->incoming, count);
    return ASCF_OK;
}

/* The rank that is dealt a particle. The last block is short, and drops out when it is full. */
static int dealt_to(const particles *self, int64_t index, int ranks) {
    const int64_t full_rounds = self->total - (self->blocks - 1) * self->block_size;
    const int64_t rest = index - full_rounds * self->blocks;
    const int64_t block = rest < 0 ? index % self->blocks : rest % (self->blocks - 1);
    return (int)(((block + 1) * ranks - offset_for(self, ranks) - 1) / self->blocks);
}

static ascf_status deal_values(const particles *self, const communicator *ranks, const exchange *x,
                               void *first, size_t stride, ascf_error *error) {
    memcpy(x->cursor, x->sent_at, (size_t)ranks->size * sizeof(int));
    for (int64_t i = 0; i < self->local.count; i++)
        memcpy(&x->outgoing[x->cursor[dealt_to(self, self->first + i, ranks->size)]++],
               (char *)first + (size_t)i * stride, sizeof(uint64_t));
    if (ranks->size > 1)
        TRY_MPI(MPI_Alltoallv(x->outgoing, x->sent, x->sent_at, MPI_UINT64_T, x->incoming,
                              x->received, x->received_at, MPI_UINT64_T, ranks->comm));
    /* They arrive in the order in which they were dealt. */
    const uint64_t *next = ranks->size > 1 ? x->incoming : x->outgoing;
    for (int64_t round = 0; round < self->block_size; round++)
        for (int64_t i = round; i < self->local.count; i += self->block_size)
            memcpy((char *)first + (size_t)i * stride, next++, sizeof(uint64_t));
    return ASCF_OK;
}

ascf_status particles_interleave(particles *self, const communicator *ranks, ascf_error *error) {
    SCOPED(exchange_release) exchange x = {0};
    TOGETHER(ranks, exchange_create(&x, self->local.count, ranks->size, error));
    for (int64_t i = 0; i < self->local.count; i++)
        x.sent[dealt_to(self, self->first + i, ranks->size)]++;
    if (ranks->size > 1)
        TRY_MPI(MPI_Alltoall(x.sent, 1, MPI_INT, x.received, 1, MPI_INT, ranks->comm));
    for (int r = 1; r < ranks->size; r++) {
        x.sent_at[r] = x.sent_at[r - 1] + x.sent[r - 1];
        x.received_at[r] = x.received_at[r - 1] + x.received[r - 1];
    }
    const span *local = &self->local;
    FOR_AXES (k) {
        TRY(deal_values(self, ranks, &x, &local->points->position[k], sizeof(point_mass), error));
        TRY(deal_values(self, ranks, &x, &local->velocity[0][k], sizeof(vector3), error));
    }
    TRY(deal_values(self, ranks, &x, &local->points->mass, sizeof(point_mass), error));
    return deal_values(self, ranks, &x, local->id, sizeof(uint64_t), error);
}
