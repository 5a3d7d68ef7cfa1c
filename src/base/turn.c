#include "base/turn.h"

#include <pthread.h>

/* The library's only globals, since HDF5's state is global. Locking a plain mutex cannot fail. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t first_use = PTHREAD_ONCE_INIT;
static _Thread_local int depth;

/* A fork waits for the turn, so that the child finds HDF5 at rest. */
static void before_fork(void) {
    (void)turn_begin();
}

static void after_fork(void) {
    turn_end(&(bool){true});
}

static void prepare_for_forks(void) {
    (void)pthread_atfork(before_fork, after_fork, after_fork); /* It fails only without memory. */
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
