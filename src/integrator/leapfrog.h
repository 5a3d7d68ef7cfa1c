/* The leapfrog's two moves, for particles that each have their own step. */
#ifndef ASCF_INTEGRATOR_LEAPFROG_H
#define ASCF_INTEGRATOR_LEAPFROG_H

#include "gravity/rigid/rigid.h"
#include "parallel/particles.h"

/* This many particles stay in the nearest cache from their first kick to their drift. */
enum { PIECE = RIGID_PIECE };

/* v += a t */
void leapfrog_kick(const span *piece, const field_value *values, kick_times times);

/* Two kicks, which are rounded apart, and a drift: v += a closing; v += a opening + shift;
 * x += v drift. The drift is by level, as the opening kick is. */
void leapfrog_move(const span *piece, const field_value *values, kick_times closing,
                   kick_times opening, const double *drift, const double shift[3]);

#endif
