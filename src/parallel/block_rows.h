/* A row of `width` integers for each block, between the ranks that own the blocks and rank 0, which
 * alone has the whole table. Both are collective. */
#ifndef ASCF_PARALLEL_BLOCK_ROWS_H
#define ASCF_PARALLEL_BLOCK_ROWS_H

#include "parallel/particles.h"

ascf_status block_rows_gather(const particles *all, const communicator *ranks, int width,
                              const int32_t *own, int32_t *whole, ascf_error *error);
ascf_status block_rows_scatter(const particles *all, const communicator *ranks, int width,
                               const int32_t *whole, int32_t *own, ascf_error *error);

#endif
