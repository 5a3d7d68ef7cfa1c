/* The dynamical times of a whole run, from which its step is chosen and judged. */
#ifndef ASCF_ANALYSIS_DYNAMICAL_TIMES_H
#define ASCF_ANALYSIS_DYNAMICAL_TIMES_H

#include "integrator/forces.h"

/* The dynamical times that shares of the particles fall below: of all, and of each component. */
typedef struct {
    double thousandth, median;
    double thousandth_of[MAX_COMPONENTS], hundredth_of[MAX_COMPONENTS];
    double of_bodies; /* The shortest, in each other's fields and the external ones. */
} dynamical_times;

/* For the particles where they are now, with the external fields of `time`. Collective. */
ascf_status dynamical_times_at(forces *fields, double time, dynamical_times *times,
                               ascf_error *error);
/* The same, as if the fields that have yet to grow had done so where they are. */
ascf_status dynamical_times_when_grown(forces *fields, double time, dynamical_times *times,
                                       ascf_error *error);

#endif
