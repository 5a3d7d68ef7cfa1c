/* Reading a component's particles from a file: selecting, checking and converting them.
 *
 * Each rank reads only its own blocks, in bounded chunks. If particles are picked by ID or by
 * place, the ranks first count the matches in equal shares of the file. Every function that takes
 * an input is collective.
 */
#ifndef ASCF_FILES_PARTICLES_INPUT_H
#define ASCF_FILES_PARTICLES_INPUT_H

#include "files/particles/catalogue.h"
#include "files/particles/summary.h"

/* All of a file, for a restart. Its `caller_verifies` is set. */
input_request input_request_for(const char *file);

typedef struct {
    const communicator *ranks;
    const logger *log;
    input_request request;
    catalogue catalogue;
    scaling scale;
    double box[3];          /* In the file's own coordinates; 0 if it is not periodic. */
    bool in_frame;          /* The particles go into the request's frame, and a cut only selects. */
    double frame_offset[3]; /* From its origin to the cut's centre, in the file's coordinates. */
    double frame_velocity[3]; /* It is taken from every velocity. */
    bool wanted[MAX_TYPES];
    int64_t stored;           /* Particles of the wanted types. */
    int64_t count;            /* Those that are selected. */
    int64_t *matches;         /* In each rank's share, if there is a selection. */
    particle_summary summary; /* Made when they are read, if there is a log. */
} particle_input;

/* Reads the headers into `catalogue`, and no more. */
ascf_status input_describe(particle_input *self, const input_request *request,
                           const unit_system *units, const communicator *ranks, const logger *log,
                           ascf_error *error);

/* Does that, works out the units and counts the particles. If `units` is NULL they keep the file's.
 * `log` must be NULL on all ranks or on none. */
ascf_status input_open(particle_input *self, const input_request *request, const unit_system *units,
                       bool needs_velocities, const communicator *ranks, const logger *log,
                       ascf_error *error);
void input_release(particle_input *self);

/* The two halves of input_open that follow input_describe. The cut may be moved between them, and
 * the second may be repeated. */
ascf_status input_interpret(particle_input *self, const unit_system *units, bool needs_velocities,
                            ascf_error *error);
ascf_status input_select(particle_input *self, ascf_error *error);

/* Fills this rank's share of `all`, which has been divided and allocated. */
ascf_status input_read(particle_input *self, particles *all, ascf_error *error);

/* For an open input: checks the memory, divides, allocates and reads. */
ascf_status input_load(particle_input *self, particles *all, ascf_error *error);

/* The stored positions of the particles with these IDs, which are in rising order. One that is not
 * in the file is at -INFINITY. */
ascf_status input_locate(particle_input *self, const uint64_t *ids, int count, vector3 *positions,
                         ascf_error *error);

/* The shortest of the offsets that a periodic box makes equal. */
static inline double nearest_image(double offset, double box) {
    return box > 0 ? offset - box * round(offset / box) : offset;
}

#endif
