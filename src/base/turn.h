/* HDF5 is usually built for one thread at a time, so threads take turns to reach it. TAKE_TURN
 * waits for the turn, and keeps it to the end of the block. A thread that has it may take it again.
 */
#ifndef ASCF_BASE_TURN_H
#define ASCF_BASE_TURN_H

#include "base/base.h"

#define TAKE_TURN SCOPED(turn_end) __attribute__((unused)) const bool turn_ = turn_begin()

bool turn_begin(void);
void turn_end(const bool *begun);

#endif
