/* One component's particles, spread over the ranks in whole blocks.
 *
 * Blocks are cut by global index, and their size depends on the input alone. So a block's share of
 * any sum is the same on whichever rank holds it. Adding those shares exactly is what gives the
 * same bits on any number of ranks. No rank ever holds more than its own blocks.
 */
#ifndef ASCF_PARALLEL_PARTICLES_H
#define ASCF_PARALLEL_PARTICLES_H

#include "base/point.h"
#include "parallel/communicator.h"

typedef double vector3[3];

/* Consecutive particles. */
typedef struct {
    int64_t count;
    point_mass *points;
    vector3 *velocity;
    uint64_t *id;
} span;

typedef struct {
    int64_t total, block_size, blocks;
    double stagger; /* From 0 to 1: which ranks get the blocks that do not go round. */
    int64_t first;  /* The global index of this rank's first particle. */
    int local_blocks;
    span local;
} particles;

/* Without and with the spare bytes for particles_interleave. */
enum { BYTES_PER_PARTICLE = 64, BYTES_WHILE_INTERLEAVING = 80 };

/* Large blocks are faster, and many blocks can feed many ranks. With levels they are larger, since
 * each has to be visited for its few particles on the deep ones. */
int64_t particles_default_block_size(int64_t total, bool with_levels);

/* Works out which particles are this rank's. A block size of -1 is the default without levels. */
ascf_status particles_divide(particles *self, int64_t total, int64_t block_size, int rank,
                             int ranks, ascf_error *error);
/* Divides them anew as number `index` of `count` components, so that different ranks get the odd
 * blocks of each. They must not have been given memory yet. */
void particles_stagger(particles *self, int index, int count, int rank, int ranks);
/* The global index at which a rank's particles start. */
int64_t particles_first_of(const particles *self, int rank, int ranks);

ascf_status span_create(span *self, int64_t count, ascf_error *error);
/* Copies arrays of [count][3] and [count]. NULL velocities are zero, and NULL IDs count from 1. */
ascf_status span_from_arrays(span *self, int64_t count, const double *positions,
                             const double *velocities, const double *masses, const uint64_t *ids,
                             ascf_error *error);
void span_release(span *self);

static inline span span_part(const span *whole, int64_t first, int64_t count) {
    return (span){MIN(count, whole->count - first), whole->points + first, whole->velocity + first,
                  whole->id + first};
}

static inline span particles_block(const particles *self, int local_block) {
    return span_part(&self->local, local_block * self->block_size, self->block_size);
}

/* What is wrong with a particle that a user gives, such as "a negative mass"; or NULL. */
const char *particle_fault(const point_mass *point, const double velocity[3]);

/* Exact global sums. `add` puts one block's share in `sums`, which starts at zero. */
enum { MOST_SUMS = 12 };
typedef void block_sums(const span *block, const void *context, double *sums);
ascf_status particles_sum(const particles *self, const communicator *ranks, block_sums *add,
                          const void *context, double *totals, int count, ascf_error *error);

ascf_status particles_mass(const particles *self, const communicator *ranks, double *mass,
                           ascf_error *error);
ascf_status particles_scale_mass(particles *self, const communicator *ranks, double mass,
                                 ascf_error *error);

/* Takes out the velocity of the centre of mass. */
ascf_status particles_bring_to_rest(particles *self, const communicator *ranks, ascf_error *error);

/* Deals the particles out to the blocks like cards, so that a file sorted by radius or energy
 * gives every rank its share of the short time steps. Needs 16 spare bytes per particle. */
ascf_status particles_interleave(particles *self, const communicator *ranks, ascf_error *error);

#endif
