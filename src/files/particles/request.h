/* What the user says about a particle file: which particles to take, and what its header lacks. */
#ifndef ASCF_FILES_PARTICLES_REQUEST_H
#define ASCF_FILES_PARTICLES_REQUEST_H

#include "base/units.h"
#include "models/halo_frame.h"

/* In the order of the setting's choices, false and true. */
typedef enum { COMOVING_AS_HEADER = -1, COMOVING_NO, COMOVING_YES } comoving_choice;

typedef enum {
    TO_MOVE,   /* A cut is brought to rest. */
    TO_EXPAND, /* Velocities are left as they are. */
    TO_INSPECT /* A cosmological file needs no cut, and a file needs no masses. */
} input_purpose;

/* Numbers that are not set are NAN, integers and choices -1, and texts empty. */
typedef struct {
    char file[PATH_SIZE], types[PATH_SIZE], columns[PATH_SIZE];
    int64_t first_id, last_id;
    int64_t snapshot;                 /* Of a file that holds several, from 0. */
    double cut_centre[3], cut_radius; /* In the file's own coordinates. */
    double mass;                      /* The total to which the masses are scaled. */

    /* These override the header's. The units do if they are physical. */
    comoving_choice comoving;
    unit_system file_units;
    double h, omega_matter, omega_lambda, scale_factor, box;

    /* The rest is not the user's to set. */
    input_purpose purpose;
    bool massless;           /* They are to be test particles, so the file needs no masses. */
    bool caller_verifies;    /* It checks ascf's checksum as it reads, as a restart does. */
    const halo_frame *frame; /* If set, a cosmological file is put in this frame. */
} input_request;

#endif
