/* The choices in replaying a coefficient file. */
#ifndef ASCF_FILES_NATIVE_REPLAY_H
#define ASCF_FILES_NATIVE_REPLAY_H

#define INTERPOLATION_NAMES "linear|smooth"
typedef enum {
    INTERPOLATION_AS_FILE = -1,
    INTERPOLATION_LINEAR,
    INTERPOLATION_SMOOTH
} interpolation;

/* Which of the terms in models/halo_frame.h act beside gravity. */
#define FRAME_TERM_NAMES "all|centre|cosmological|none"
typedef enum {
    FRAME_TERMS_UNSET = -1,
    FRAME_TERMS_ALL,
    FRAME_TERMS_CENTRE,
    FRAME_TERMS_COSMOLOGICAL,
    FRAME_TERMS_NONE
} frame_terms;

#endif
