/* How libascf reports an outcome. The library never prints and never exits. */
#ifndef ASCF_STATUS_H
#define ASCF_STATUS_H

/* Marks the functions that the shared library exports. */
#ifdef __cplusplus
#define ASCF_API extern "C" __attribute__((visibility("default")))
#else
#define ASCF_API __attribute__((visibility("default")))
#endif

/* Text that belongs to the library. */
typedef const char *ascf_text;

/* The values are also the exit statuses of the ascf program. */
typedef enum ascf_status {
    ASCF_OK = 0,
    ASCF_FAILED = 1,    /* The machine or the physics failed: a full disk, a diverging run. */
    ASCF_BAD_INPUT = 2, /* The settings or an input file must change. */
    ASCF_STOPPED = 75   /* A run stopped early and is ready to resume. */
} ascf_status;

/* Receives one message for a person whenever a call fails. Its size will not change. */
typedef struct ascf_error {
    char message[2048];
} ascf_error;

#endif
