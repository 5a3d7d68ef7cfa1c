#include "base/turn.h"

#include <pthread.h>

/* The library's only globals, since HDF5's state is global. Locking a plain mutex cannot fail. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t first_use = PTHREAD_ONCE_INIT;
static _Thread_local int depth;

/* The thread that had the turn does not exist in the child. */
static void after_fork(void) {
    if (depth == 0)
        (void)pthread_mutex_init(&mutex, NULL);
}

static void prepare_for_forks(void) {
    (void)pthread_atfork(NULL, NULL, after_fork); /* It fails only without memory. */
}

bool turn_begin(void) {
    (void)pthread_once(&first_use, prepare_for_forks);
    if (depth++ == 0)
        (void)pthread_mutex_lock(&mutex);
    return true;
}

void turn_end(const bool *begun) {
    if (*begun && --depth == 0)
        (void)pthread_mutex_unlock(&mutex);
}
