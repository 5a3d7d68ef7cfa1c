/* The snapshots in a list of files, as one series. Only the headers are read. */
#ifndef ASCF_FILES_PARTICLES_SNAPSHOT_LIST_H
#define ASCF_FILES_PARTICLES_SNAPSHOT_LIST_H

#include "files/particles/input.h"

typedef struct {
    const char *path;
    int64_t snapshot; /* Its number in its file. */
    double time;      /* As the header has it. */
    uint64_t identity;
} listed_snapshot;

typedef struct {
    listed_snapshot *items;
    size_t count, capacity;
    bool comoving;
    bool settles_doubt; /* The others show what a header that fits both kinds is. */
} snapshot_list;

/* A snapshot that is named by several of its pieces is listed once. Cosmological snapshots and
 * others are refused together. Collective. */
ascf_status snapshot_list_make(snapshot_list *self, const char **paths, int count,
                               const input_request *request, const communicator *ranks,
                               const logger *log, ascf_error *error);
void snapshot_list_release(snapshot_list *self);

/* Leaves the first where it is. After it come the later ones in order, and then the earlier ones
 * backwards. Gives the place of the first of those. */
size_t snapshot_list_sort_outwards(snapshot_list *self);

/* The request for one of them. */
input_request snapshot_list_request(const snapshot_list *self, size_t index,
                                    const input_request *request);

#endif
