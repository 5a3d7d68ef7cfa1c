/* The frame that moves with a halo through an expanding universe, and does not turn.
 *
 * Its origin is at the comoving place X(t). A particle at the comoving place x has the physical
 * position r = a (x - X), and obeys
 *
 *     r'' = -grad Phi - (a X'' + 2 a' X') + omega_lambda H0^2 r
 *
 * Phi is the potential of all the matter around the origin. That includes the mean density, so of
 * the term (a'' / a) r only the cosmological constant's part is left.
 */
#ifndef ASCF_MODELS_HALO_FRAME_H
#define ASCF_MODELS_HALO_FRAME_H

#include "base/base.h"

/* It borrows its arrays. All is in one system of units, without factors of h. */
typedef struct {
    int64_t count; /* 0 if there is no such frame. */
    double *time, *scale_factor;
    double *origin;     /* X, as [count][3]. It does not jump at the faces of a periodic box. */
    double lambda_term; /* omega_lambda H0^2 */
} halo_frame;

typedef struct {
    double position[3];     /* X */
    double velocity[3];     /* The peculiar velocity, a X'. */
    double acceleration[3]; /* The peculiar acceleration, a X'' + 2 a' X'. */
    double jerk[3];         /* Its rate of change. */
} frame_origin;

frame_origin halo_frame_origin(const halo_frame *self, double time);

#endif
