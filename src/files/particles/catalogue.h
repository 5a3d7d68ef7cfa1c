/* A snapshot in any format and any number of pieces, as one list of particles, type after type. */
#ifndef ASCF_FILES_PARTICLES_CATALOGUE_H
#define ASCF_FILES_PARTICLES_CATALOGUE_H

#include "files/disk.h"
#include "files/particles/format.h"

typedef struct {
    /* A piece's name is prefix, number, suffix; a single file's is the prefix. */
    path_name prefix;
    char suffix[NAME_SIZE];
    int first_number, format;
    piece_header header; /* The first piece's, but with `total` counted from all of them. */
    int64_t (*counts)[MAX_TYPES];
    reader_options options;
} catalogue;

/* `name` is a file, any of its pieces, their stem, or their directory. Rank 0 reads the headers.
 * Collective. */
ascf_status catalogue_open(catalogue *self, const char *name, const reader_options *options,
                           const communicator *ranks, ascf_error *error);
void catalogue_release(catalogue *self);

const char *catalogue_format_name(const catalogue *self);
path_name catalogue_piece_name(const catalogue *self, int piece);

/* The file that `name` stands for, or its first piece; empty if there is none. */
path_name catalogue_find(const char *name);

/* Fills `into` from particle `first` of a type, as stored. Missing IDs count from 1 through the
 * whole snapshot. Not collective. */
ascf_status catalogue_read(catalogue *self, int type, int64_t first, const span *into,
                           ascf_error *error);

#endif
