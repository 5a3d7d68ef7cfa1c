/* Making a sketch from a run's first particles: what moves together, and its profile. */
#ifndef ASCF_AIM_SURVEY_H
#define ASCF_AIM_SURVEY_H

#include "aim/sketch.h"
#include "run/run.h"

typedef struct {
    double mass;
    int64_t count;
} component_census;

/* `sample` has its settings. It is left with external fields, which the sketch borrows, and with no
 * particles. Collective. */
ascf_status survey(sketch *self, run *sample, component_census components[MAX_COMPONENTS],
                   ascf_error *error);

#endif
